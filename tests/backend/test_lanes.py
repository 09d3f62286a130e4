"""A kernel in lanes gives the very bits that it gives a thread at a time."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pathtracer as pt
from pathtracer.backend import compilation
from pathtracer.backend.cpu import cpu_device
from pathtracer.backend.kernel import Kernel
from pathtracer.backend.processor import instruction_level
from pathtracer.layout.film import Picture
from pathtracer.rendering.trial import render_on

KERNELS = "tests.backend.lane_kernels"
ROWS = 1001


def code_of(kernel, device):
    return (compilation.compiled(kernel, device.target) / f"{kernel.name}.ll").read_text()


@pytest.mark.parametrize("program", ["nested_loops", "many_ways", "local_arrays", "chains"])
def test_lanes_that_part_each_give_their_own_answer(program):
    numbers = np.random.default_rng(1).integers(1, 1000, 4 * ROWS + 4, np.int32)
    kernel = Kernel(KERNELS, "dealt_rows", (program,), in_lanes=True)

    def answers(lanes):
        device = cpu_device(lanes=lanes, processor="")
        table = device.upload(np.arange(4 * ROWS, dtype=np.int32))
        device.launch(kernel, device.upload(numbers), table, ROWS)
        assert (f"<{lanes} x i1>" in code_of(kernel, device)) or lanes == 1
        return table.read()

    alone = answers(1)
    assert len(np.unique(alone[::4])) > 100
    for lanes in (8, 16):
        assert_array_equal(answers(lanes), alone)


def test_code_that_cannot_be_widened_still_runs_unless_lanes_were_asked_for():
    kernel, device = Kernel(KERNELS, "halves", (0,), in_lanes=True), cpu_device(lanes=0)
    numbers = device.upload(np.arange(10, dtype=np.int32))
    device.launch(kernel, numbers, 10)
    assert_array_equal(numbers.read(), np.arange(10) // 2)
    with pytest.raises(pt.BackendError, match="UnsupportedCodeError"):
        cpu_device(lanes=16).load(kernel)


def moved(x):
    matrix = np.eye(4)
    matrix[0, 3] = x
    return matrix


def outdoors():
    """Trees, instances, quadrics, textures, cut-outs, a medium, a panorama and many lights."""
    random = np.random.default_rng(2)
    picture = pt.Bitmap(pixels=random.integers(0, 256, (8, 8, 3), np.uint8))
    leaf = pt.Principled(base_color=picture, roughness=0.3, opacity=0.6)
    corners = random.normal(0, 0.1, (60, 3, 3)) + random.normal(0, 0.3, (60, 1, 3))
    bush = pt.Mesh(
        vertices=corners.reshape(-1, 3),
        faces=np.arange(180).reshape(-1, 3),
        uvs=random.random((180, 2)),
        material=leaf,
    )
    glass = pt.Glass(roughness=0.2)
    group = pt.Group(shapes=[bush, pt.Sphere(radius=0.2, material=glass)])
    shapes = [
        *(pt.Instance(group=group, transform=moved(x)) for x in (-1, 0, 1)),
        pt.Sphere(center=(0, -50.6, 0), radius=50, material=pt.OrenNayar(albedo=0.5)),
        pt.Sphere(center=(0, 1, 0), radius=0.5, material=glass, interior=pt.Medium(scattering=2)),
        *(pt.Sphere(center=random.normal(0, 1, 3), radius=0.03, emission=50) for _ in range(12)),
        pt.Disk(center=(0, 2, 0), normal=(0, 1, 0), material=pt.Glass(thin=True, tint=picture)),
    ]
    sky = pt.Environment(pixels=random.random((8, 16, 3)).astype(np.float32) ** 8)
    camera = pt.Camera(position=(0, 1, 4), look_at=(0, 0.2, 0))
    spot = pt.SpotLight(position=(0, 3, 0), look_at=(0, 0, 0), radius=0.2)
    sun = pt.DirectionalLight(direction=(0, -1, 0), angular_diameter=5)
    return pt.Scene(camera=camera, shapes=shapes, lights=[sky, spot, sun])


@pytest.mark.parametrize(
    ("scene", "widths"),
    [
        (lambda: pt.load("cornell-box"), (16,)),
        pytest.param(lambda: pt.load("cornell-box"), (8, 32), marks=pytest.mark.slow),
        pytest.param(outdoors, (16,), marks=pytest.mark.slow),
    ],
    ids=["cornell-box", "other widths", "outdoors"],
)
def test_the_number_of_lanes_changes_no_bit_of_a_render(scene, widths):
    scene, settings = scene(), pt.Settings(size=(37, 29), spp=40, terms=2)

    def pictures(target):
        film = render_on(cpu_device(**target), scene, settings)
        return np.hstack([film.picture(kind) for kind in (*Picture, 0, 1, 2)])

    targets = [{"lanes": lanes} for lanes in (1, *widths)]
    targets.append({"lanes": 16, "processor": ""})  # made by Taichi's own LLVM
    if instruction_level() == "x86-64-v4":  # whose code differs throughout
        targets.append({"lanes": 8, "processor": "x86-64-v3"})
    with ThreadPoolExecutor() as pool:  # so that they compile side by side
        alone, *others = pool.map(pictures, targets)
    assert (alone > 0).any(axis=0).all()
    for target, other in zip(targets[1:], others, strict=True):
        assert_array_equal(other, alone, str(target))


@pytest.mark.parametrize("wanted", ["3", "0", "many"])
def test_a_bad_number_of_lanes_is_explained(wanted, monkeypatch):
    monkeypatch.setenv("PATHTRACER_LANES", wanted)
    with pytest.raises(pt.BackendError, match="set it to 1, 8, 16 or 32"):
        cpu_device()
