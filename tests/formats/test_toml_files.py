import shutil
from pathlib import Path

import pytest

import pathtracer as pt

SAMPLES = Path(__file__).parent / "samples"
SAMPLE = SAMPLES / "version-1-textured.toml"


def load_changed(folder, right, wrong):
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    text = SAMPLE.read_text(encoding="utf-8")
    assert right in text
    (folder / "scene.toml").write_text(text.replace(right, wrong, 1), encoding="utf-8")
    return pt.load(folder / "scene.toml")


def test_version_1_keeps_its_meaning():
    scene = pt.load(SAMPLE)
    assert scene.materials["leaf"].diffuse.pixels.tolist() == [[[255, 0, 0, 255], [0, 128, 0, 0]]]
    assert scene.materials["inlay"].second == pt.Conductor(metal="gold")
    assert scene.materials["inlay"].weight.uv_transform.diagonal().tolist() == [4, 2, 1]
    assert scene.group_of(scene.shapes[0]).shapes[1] == pt.Cylinder(end=(0, 2, 0), radius=0.1)
    square = pt.load_mesh(SAMPLES / "square.obj")
    assert scene.shapes[1] == square.replace(material="inlay", back_material="paint")
    assert scene.lights[0] == pt.Environment(pixels=pt.load_image(SAMPLES / "leaf.png"), factor=2)


def test_a_file_named_twice_is_held_once():
    scene = pt.load(SAMPLE)
    leaf = scene.materials["leaf"]
    assert leaf.diffuse.pixels is leaf.opacity.pixels is scene.lights[0].pixels
    assert scene.shapes[1].vertices is scene.groups["twig"].shapes[0].vertices


def test_names_as_windows_takes_them(tmp_path):
    (tmp_path / "maps").mkdir()
    assert load_changed(tmp_path, '"leaf.png"', r"'Maps\..\LEAF.PNG'") == pt.load(SAMPLE)


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("leaf.png", "laef.png", r"toml:22: materials.leaf.diffuse.file: .*mean 'leaf.png'"),
        ("leaf.png", "square.obj", "toml:22: .*not an image"),
        ("leaf.png", "file:///leaf.png", "never fetched"),
        ("leaf.png", ".", "is a folder"),
        ("square.obj", "leaf.png", r"toml:35: .*end in .obj, .ply"),
        ('"square.obj"', "3", "name in quotes"),
        ('"square.obj"', '"square.obj"\nfaces = []', "`file` or `faces`, not both"),
        ('file = "square', 'filename = "square', "did you mean 'file'"),
        ('file = "leaf.png", ', "", 'or `file = "..."`'),
        ("albedo = 0.1", 'albedo = "a.jpg"', 'first.albedo: write a picture as { type = "bitmap"'),
        ("bump_height = 0.01", 'normal_map = "a.png"', "normal_map: write a picture"),
        ('"clamp"', '"clamb"', r"wrap\[0\]: .*did you mean 'clamp'"),
        ("metal =", "metall =", r"toml:30: materials.inlay.second.metall: .*did you mean 'metal'"),
        ('"conductor"', '"conducter"', "second.type: .*did you mean 'conductor'"),
        ("radius = 0.1", "radus = 0.1", r"toml:41: groups.twig.shapes\[1\].radus: .*'radius'"),
        ("colors = [0, 1]", "colors = [0]", "colors: expected a list of 2"),
        ('"paint"', '"pant"', "back_material: unknown material 'pant'"),
    ],
)
def test_mistakes(tmp_path, right, wrong, expected):
    with pytest.raises(pt.InputError, match=expected):
        load_changed(tmp_path, right, wrong)
