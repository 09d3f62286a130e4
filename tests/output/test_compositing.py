"""Layers, light groups, transparency and denoising, all on the Cornell box's kernel but one."""

import sys
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import OpenEXR
import pytest
from PIL import Image

import pathtracer as pt
from pathtracer.cli import main
from pathtracer.errors import BackendError
from pathtracer.output import figures
from pathtracer.output.denoise import check_denoiser
from pathtracer.output.exr import read_exr
from pathtracer.output.tone import to_display
from pathtracer.rendering.tracer import Tracer
from pathtracer.scene.settings import LAYERS
from pathtracer.testing import assert_same_render
from tests.output.support import halving_series

BOX = pt.load("cornell-box")
SMALL = {"size": (48, 48), "backend": "cpu"}
ALBEDO, GLOW = (0.2, 0.4, 0.6), (0.5, 0.25, 0.125)


def channels(path):
    file = OpenEXR.File(str(path), separate_channels=True)
    return {name: channel.pixels for name, channel in file.channels().items()}


def command(line):
    with pytest.raises(SystemExit) as stopped:
        main(f"render cornell-box --size 16 --spp 4 --backend cpu {line}".split())
    return stopped.value.code


@pytest.fixture(scope="module")
def cards():
    """Of eight columns, a lamp at depth 2 covers 2.5 on the left, and a card at 4 the last two."""

    def card(left, right, depth, **fields):
        corners = [(left, -9), (right, -9), (right, 9), (left, 9)]
        return pt.Quad(corners=[(x, y, -depth) for x, y in corners], **fields)

    scene = pt.Scene(
        camera=pt.Camera(position=(0, 0, 0), look_at=(0, 0, -1), fov=90),
        shapes=[
            card(-9, -0.75, 2, emission=GLOW, material=pt.Lambert(albedo=0.5)),
            card(2, 9, 4, material=pt.Lambert(albedo=ALBEDO)),
        ],
    )
    settings = {"size": (8, 8), "filter": "box", "adaptive": False, "transparent": True}
    return pt.render(scene, backend="cpu", spp=64, layers=LAYERS, **settings)


def test_layers_match_the_geometry(cards, tmp_path):
    cards.save(tmp_path / "a.exr")
    alpha = np.array([1, 1, 0.5, 0, 0, 0, 1, 1])
    expected = {
        "A": alpha,
        "Z": [2, 2, 2, 0, 0, 0, 4, 4],
        "id": [1, 1, 1, 0, 0, 0, 2, 2],
        "samples": [64] * 8,
        "normal.X": 0 * alpha,
        "normal.Y": 0 * alpha,
        "normal.Z": alpha,
    }
    for colour, value in zip("RGB", ALBEDO, strict=True):
        expected[f"albedo.{colour}"] = alpha * ([0.5] * 4 + [value] * 4)
    found = channels(tmp_path / "a.exr")
    for name, row in expected.items():
        np.testing.assert_allclose(found[name], np.tile(row, (8, 1)), atol=1e-4, err_msg=name)
    for name in LAYERS:
        np.testing.assert_array_equal(read_exr(tmp_path / "a.exr").layers[name], cards.layers[name])


def test_png_alpha_is_straight_and_exr_alpha_premultiplied(cards, tmp_path):
    for name in ("a.png", "a.jpg", "a.exr"):
        cards.save(tmp_path / name)
    row, glow = np.asarray(Image.open(tmp_path / "a.png"))[4], to_display(np.array(GLOW))
    assert row[1:4].tolist() == [[*glow, 255], [*glow, 128], [0, 0, 0, 0]]
    np.testing.assert_allclose(read_exr(tmp_path / "a.exr").image[4, 2], np.divide(GLOW, 2))


def test_light_groups_add_up_and_each_is_its_lamp_alone():
    lamp, floor, *others = BOX.shapes
    shapes = [lamp.replace(light_group="key"), floor.replace(emission=(0, 0, 0.3)), *others]
    result = pt.render(BOX.replace(shapes=shapes), spp=32, terms=1, **SMALL)
    assert set(result.light_groups) == {"key", "default"}
    np.testing.assert_allclose(sum(result.light_groups.values()), result.image, 1e-4, 1e-6)
    assert not result.light_groups["default"][..., :2].any()
    assert_same_render(result.light_groups["key"], pt.render(BOX, spp=32, seed=1, **SMALL).image)


def test_any_group_name_comes_back_whole(tmp_path):
    names = ["R", "variance", "a.b", "a%2Eb", "a\0b", "a\0c", "a.R", "💡" * 60, "." * 60, "[b]$x$"]
    result = halving_series()
    groups = {name: result.image + k for k, name in enumerate(names)}
    replace(result, light_groups=groups).save(tmp_path / "a.exr")
    layers = read_exr(tmp_path / "a.exr").layers
    found = {unquote(name[6:]): v for name, v in layers.items() if name.startswith("light-")}
    np.testing.assert_equal(found, groups)
    np.testing.assert_array_equal(layers["variance"], result.variance)


def test_the_command_writes_every_layer(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert command("--layers all --terms 0 --transparent --denoise -o a.exr -o a.png") == 0
    colours = ["", "albedo.", "raw.", "rest.", "term-0.", "variance."]
    expected = {"A", "Z", "id", "samples", "normal.X", "normal.Y", "normal.Z"}
    assert set(channels("a.exr")) == expected | {name + c for name in colours for c in "RGB"}
    assert Image.open("a.png").mode == "RGBA"
    assert command("--layers alpha,depth -o b.png") == 0
    assert Image.open("b.png").mode == "RGB"
    assert command("--layers alpha,deep") == 2
    assert "choose among alpha" in capsys.readouterr().err


def test_denoising_lowers_the_error_and_keeps_the_raw_image(tmp_path):
    reference = pt.render(BOX, spp=256, seed=1, **SMALL).image
    renderer = pt.Renderer(BOX, **SMALL)
    renderer.step(4)
    raw, clean = renderer.result(), renderer.result(denoise=True)
    before, after = (
        np.mean((to_display(each.image) - to_display(reference).astype(float)) ** 2)
        for each in (raw, clean)
    )
    assert after < before / 2
    assert (raw.raw, clean.noise, clean.layers) == (None, raw.noise, {})
    clean.save(tmp_path / "a.exr")
    picture = read_exr(tmp_path / "a.exr")
    np.testing.assert_equal((picture.image, picture.layers["raw"]), (clean.image, raw.image))
    assert_same_render(tmp_path / "a.exr", raw, tolerance=0)
    assert_same_render(replace(clean, image=2 * clean.image), raw)


def test_guides_are_traced_again_only_as_the_samples_double(monkeypatch):
    looks, look = [], Tracer.first_hits
    monkeypatch.setattr(Tracer, "first_hits", lambda *given: looks.append(given[2]) or look(*given))
    renderer = pt.Renderer(BOX, backend="cpu", size=(8, 8), denoise=True)
    for _ in range(5):
        renderer.step()
        renderer.result()
    assert looks == [1, 2, 4]


def test_a_missing_denoiser_is_found_before_rendering(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pyoidn", None)
    check_denoiser.cache_clear()
    assert command("--denoise") == 2
    said = capsys.readouterr().err
    assert "pip install pyoidn" in said and "Rendering" not in said


def test_a_failing_denoiser_does_not_cost_the_render(monkeypatch):
    def fail(image, albedo, normal):
        raise BackendError("out of memory")

    monkeypatch.setattr("pathtracer.rendering.resolve.denoised", fail)
    with pytest.warns(pt.SceneWarning, match="not denoised"):
        result = pt.render(BOX, spp=1, denoise=True, **SMALL)
    assert result.image.any() and result.raw is None and not result.settings.denoise


def test_a_denoised_sheet_is_cleaner_and_labelled_but_the_files_are_raw(tmp_path, monkeypatch):
    sheets, draw = [], figures.sheet

    def sheet(columns, is_denoised):
        sheets.append((columns, is_denoised))
        return draw(columns, is_denoised)

    monkeypatch.setattr(figures, "sheet", sheet)
    renderer = pt.Renderer(BOX, backend="cpu", size=(64, 64), terms=3, spp=16)
    renderer.run()
    for name, denoise in (("raw", False), ("clean", True)):
        renderer.result(denoise=denoise).save_series(tmp_path / name)
    for name in ("term-3.png", "rest.png", "sum-2.png", "energy.json"):
        assert (tmp_path / "raw" / name).read_bytes() == (tmp_path / "clean" / name).read_bytes()
    stored = read_exr(tmp_path / "clean/term-3.exr").image
    np.testing.assert_array_equal(stored, renderer.result().terms[3])

    assert [is_denoised for _, is_denoised in sheets] == [False, True]
    renderer.run(spp=1024)
    raw, clean = (columns[3] for columns, _ in sheets)
    truth = to_display(raw.gain * renderer.result().terms[3]).astype(float)
    assert np.abs(clean.term - truth).mean() < 0.5 * np.abs(raw.term - truth).mean()
    assert (clean.gain, clean.share) == (raw.gain, raw.share)
