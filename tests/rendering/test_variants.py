"""The kernel that models share gives the very samples of each model's own."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pathtracer as pt
from pathtracer.backend.kernel import Kernel
from pathtracer.layout.features import ANY_MODEL, Features
from pathtracer.packing.pack import pack
from pathtracer.rendering.variants import Variants
from tests.physics.support import ball_mesh

CAMERA = pt.Camera(position=(0, 1.5, 4), look_at=(0, 0, 0))
SQUARE = np.array([(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)])
TEXTURE = pt.Bitmap(pixels=np.random.default_rng(0).integers(0, 255, (4, 4, 3), np.uint8))
FLOOR = pt.Quad(corners=3 * SQUARE - (0, 1, 0), material=pt.Principled(base_color=TEXTURE))
LAMP = pt.Quad(corners=np.add(SQUARE[::-1], (0, 3, 0)), emission=9)
GLASS = pt.Principled(transmission=1, roughness=0)
WINDOW = pt.Quad(corners=np.add(SQUARE, (0, 2, 0)), material=GLASS.replace(thin=True, opacity=0.8))
MODELS = {
    "a few triangles under one lamp": {"shapes": [FLOOR, LAMP, pt.Box(material=pt.Principled())]},
    "a smooth mesh under points": {
        "shapes": [ball_mesh(60, smooth=True, material=pt.Principled(metallic=1, roughness=0.3))],
        "lights": [pt.PointLight(position=(x, 3, 2), intensity=9) for x in (-2, 2)],
    },
    "glass and a pane under the sky": {
        "shapes": [FLOOR, LAMP, WINDOW, pt.Box(material=GLASS)],
        "lights": [pt.AmbientLight()],
    },
}
KERNEL, OWN = Kernel("module", "name", (0,)), Features(lobes=(2,))


def choice_on(is_cpu, compiled=()):
    started = []
    device = SimpleNamespace(
        is_cpu=is_cpu,
        has_compiled=lambda kernel: kernel.constants[0] in compiled,
        start_compiling=lambda kernel: started.append(kernel.constants[0]),
    )
    return Variants(OWN, True, device), started


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_both_kernels_give_the_same_bits(name, monkeypatch):
    scene = pt.Scene(camera=CAMERA, **MODELS[name])
    packed = pack(scene)
    assert packed.is_model and packed.features.covering(ANY_MODEL) == ANY_MODEL != packed.features
    images = []
    for features in (packed.features, ANY_MODEL):
        monkeypatch.setattr(Variants, "choose", with_features(features))
        images.append(pt.render(scene, backend="cpu", size=(32, 32), spp=40).image)
    assert images[0].mean() > 0.01
    assert_array_equal(*images)


def with_features(features):
    return lambda _, kernel: replace(kernel, constants=(features, *kernel.constants))


def test_all_that_gltf_can_ask_for_fits_the_shared_kernel():
    everything = {"transmission": 0.5, "metallic": TEXTURE, "clearcoat": 1, "sheen_color": 0.5}
    materials = [
        pt.Principled(roughness=roughness, normal_map=TEXTURE, opacity=0.5, **everything)
        for roughness in (0, 0.5, TEXTURE)
    ]
    packed = pack(pt.Scene(camera=CAMERA, shapes=[LAMP, *(pt.Box(material=m) for m in materials)]))
    assert packed.is_model and packed.features.covering(ANY_MODEL) == ANY_MODEL
    assert not pack(pt.load("cornell-box")).is_model


@pytest.mark.parametrize("far", [None, 99])
@pytest.mark.parametrize("material", [pt.Lambert(), pt.Principled()], ids=["scene", "model"])
def test_the_kernel_that_compiles_while_packing_is_the_one_that_runs(material, far, monkeypatch):
    chosen, choose = [], Variants.choose

    def note(variants, kernel):
        chosen.append(choose(variants, kernel))
        if len(chosen) == 2:
            raise InterruptedError  # before it waits for the compiler
        return chosen[-1]

    monkeypatch.setattr(Variants, "choose", note)
    monkeypatch.setattr("pathtracer.backend.device.Device.start_compiling", lambda *_: None)
    scene = pt.Scene(camera=CAMERA.replace(far=far), shapes=[LAMP.replace(material=material)])
    with pytest.raises(InterruptedError):
        pt.render(scene, backend="cpu", size=(4, 4), spp=1)
    assert chosen[0] == chosen[1]
    assert chosen[0].constants[0].far_plane == (far is not None)


def test_a_cpu_starts_shared_and_compiles_its_own_for_a_long_render():
    choice, started = choice_on(True, compiled := [])
    choice.expect(1)
    assert (choice.choose(KERNEL).constants, started) == ((ANY_MODEL, 0), [])
    choice.expect(60)
    assert (choice.choose(KERNEL).constants, started) == ((ANY_MODEL, 0), [OWN])
    compiled.append(OWN)
    assert choice.choose(KERNEL).constants == (OWN, 0)


def test_a_gpu_changes_at_a_fixed_sample_count_whatever_is_compiled():
    choice, _ = choice_on(False, [OWN])
    for spp, features in [(0, ANY_MODEL), (2047, ANY_MODEL), (2048, OWN)]:
        choice.note_progress(spp, 2**20)
        assert choice.choose(KERNEL).constants[0] == features
