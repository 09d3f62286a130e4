"""Model files as scenes: framing, light, STL, and placing them in a scene file."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from pathtracer.cli import main
from pathtracer.errors import InputError
from pathtracer.formats import load, open_scene
from pathtracer.scene import Lambert, Mirror, VertexColors

CORNERS = "".join(f"v {x} {y} {z}\n" for x in (-1, 1) for y in (-1, 1) for z in (-1, 1))
ROOM = CORNERS + "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\n"
FRONT = "f 2 6 8 4\n"
LAMP = "mtllib m.mtl\nv 0 .9 0\nv .5 .9 0\nv 0 .9 .5\nusemtl lamp\n"
TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1.5, 0]]
ASCII_STL = (
    "solid a\nfacet normal 0 0 0\n outer loop\n  vertex 0 0 0\n  vertex 1 0 0\n"
    "  vertex 0 1.5E0 0\n endloop\nendfacet\nendsolid a\n"
)
BINARY_STL = struct.pack("<I12fH", 1, 0, 0, 0, *np.ravel(TRIANGLE), 0)
CAMERA = "[camera]\nposition = [0, 0, 4]\nlook_at = [0, 0, 0]\n"
PLACE = '[[shapes]]\ntype = "model"\nfile = "m.obj"\n'


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    write("m.mtl", "newmtl lamp\nKe 9 9 9\nnewmtl red\nKd 1 0 0\nnewmtl glow\nKe 0.1\n")
    return write


@pytest.mark.parametrize("size", [(100, 100), (300, 100), (100, 300)])
@pytest.mark.parametrize("scale", [(1, 1, 1), (9, 1, 1), (1e-4, 9e-4, 1e-4)])
def test_a_model_fills_the_picture_and_fits(write, size, scale):
    points = np.vstack([np.eye(3), np.zeros(3)]) * scale
    text = "".join(f"v {x} {y} {z}\n" for x, y, z in points) + "f 1 2 3\nf 1 2 4\n"
    camera = open_scene(write("m.obj", text), size=size)[0].camera
    x, y, depth = np.array(camera.axes()) @ (points - camera.position).T
    half = np.tan(np.radians(camera.fov / 2)) * np.divide(size, min(size))
    assert camera.fov_axis == "smaller"
    assert 0.85 < np.abs(np.column_stack([x, y]) / depth[:, None] / half).max() < 1


@pytest.mark.parametrize(("face", "forward"), [("f 1 5 6 2", (0, 1, 0)), ("f 2 6 8 4", (0, 0, -1))])
def test_flat_models_are_seen_from_their_front(write, face, forward):
    camera = load(write("m.obj", CORNERS + face)).camera
    np.testing.assert_allclose(camera.axes()[2], forward, atol=1e-9)


@pytest.mark.parametrize(("face", "both_sides"), [("f 9 10 11", False), ("f 11 10 9", True)])
def test_a_room_is_seen_through_its_opening_by_its_own_lamp(write, face, both_sides):
    scene = load(write("m.obj", ROOM + LAMP + face))
    distance = 1 + 1 / np.tan(np.radians(scene.camera.fov / 2))
    np.testing.assert_allclose(scene.camera.position, (0, 0, distance), atol=1e-9)
    assert not scene.lights
    assert scene.shapes[1].emission == (9, 9, 9)
    assert scene.shapes[1].two_sided_emission == both_sides


def test_a_closed_room_is_seen_from_inside_only_if_it_has_a_lamp(write):
    lit = load(write("m.obj", ROOM + FRONT + LAMP + "f 9 10 11"))
    assert np.abs(lit.camera.position).max() < 1
    assert np.abs(load(write("m.obj", ROOM + FRONT)).camera.position).max() > 1


def test_a_faint_glow_does_not_count_as_light(write):
    scene = load(write("m.obj", "mtllib m.mtl\nusemtl glow\n" + ROOM + FRONT))
    assert [light.name for light in scene.lights] == ["studio"]


def test_env_takes_the_place_of_the_studio(write, tmp_path):
    Image.new("RGB", (4, 2), "red").save(tmp_path / "sky.png")
    (light,) = load(write("m.obj", ROOM), env=tmp_path / "sky.png").lights
    assert light.pixels[0, 0].tolist() == [255, 0, 0]


def test_the_command_line_says_what_was_supplied(write, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["info", str(write("M.STL", ASCII_STL))])
    assert stop.value.code == 0
    assert "Supplied a camera facing the model and studio lighting" in capsys.readouterr().err


def test_ply_colours_are_shown(write):
    header = "".join(f"property float {name}\n" for name in ("x", "y", "z", "r", "g", "b"))
    text = (
        f"ply\nformat ascii 1.0\nelement vertex 3\n{header}element face 1\n"
        "property list uchar int vertex_indices\nend_header\n"
        "0 0 0 1 0 0\n1 0 0 0 1 0\n0 1 0 0 0 1\n3 0 1 2\n"
    )
    scene = load(write("m.ply", text))
    assert scene.material_of(scene.shapes[0]) == Lambert(albedo=VertexColors())
    np.testing.assert_allclose(scene.shapes[0].colors, np.eye(3))


@pytest.mark.parametrize(
    "content",
    [
        ASCII_STL,
        ASCII_STL.upper().replace("\n", "\r\n").encode("utf-16"),
        ASCII_STL.replace("1.5E0", "1,5"),
        bytes(80) + BINARY_STL,
        b"solid with facets".ljust(80) + BINARY_STL,
        b"solid with facets".ljust(80) + BINARY_STL + b"\n",
    ],
    ids=["ascii", "utf-16", "comma", "binary", "binary-solid", "binary-padded"],
)
def test_stl(write, content):
    assert load(write("m.stl", content)).shapes[0].vertices.tolist() == TRIANGLE


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (ASCII_STL[:-12], "cut short"),
        (ASCII_STL.replace("1 0 0", "1 x 0"), "m.stl:5: expected three numbers"),
        (ASCII_STL.replace("1 0 0", "1 nan 0"), "facet 0 is not finite"),
        ("solid\nendsolid\n", "no geometry"),
        (bytes(80) + BINARY_STL[:-9], "cut short"),
    ],
    ids=["cut", "word", "nan", "empty", "binary-cut"],
)
def test_bad_stl(write, content, expected):
    with pytest.raises(InputError, match=expected):
        load(write("m.stl", content))


@pytest.mark.filterwarnings("ignore::pathtracer.errors.SceneWarning")
@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.sampled_from([ASCII_STL.encode(), bytes(80) + BINARY_STL]),
    st.integers(0, 130),
    st.binary(max_size=4),
)
def test_damaged_stl_is_read_or_refused(tmp_path_factory, data, at, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.stl"
    path.write_bytes(data[:at] + noise + data[at + len(noise) :])
    try:
        outcome = str(load(path).shapes[0].faces.tolist())
    except InputError as error:
        outcome = str(error)
    assert outcome == "[[0, 1, 2]]" or outcome.startswith(str(path))


def test_placed_models_share_geometry_and_take_materials(write):
    write("m.obj", "mtllib m.mtl\n" + ROOM + "usemtl red\n" + FRONT)
    text = CAMERA + '[materials.red]\ntype = "mirror"\n' + PLACE
    text += PLACE + "transform = { translate = [3, 0, 0] }\n" + PLACE + 'material = "red"\n'
    text += PLACE + 'materials.default = { type = "lambert", albedo = 0.1 }\n'
    scene = load(write("s.toml", text))
    own, moved, all_over, in_part = scene.shapes
    assert own.group is moved.group
    assert moved.transform[0, 3] == 3

    def materials(instance):
        return [scene.material_of(shape) for shape in instance.group.shapes]

    assert materials(own)[1] == Lambert(albedo=(1, 0, 0))
    assert materials(all_over) == [Mirror(), Mirror()]
    assert materials(in_part) == [Lambert(albedo=0.1), Lambert(albedo=(1, 0, 0))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PLACE + 'material = "gold"', r"s.toml:7: shapes\[0\].material: unknown material 'gold'"),
        (PLACE + 'materials.defalt = { type = "mirror" }', "s.toml:7: .*did you mean 'default'"),
        (PLACE + "transfrom = {}", "s.toml:7: .*did you mean 'transform'"),
        (PLACE.replace("m.obj", "n.obj"), "s.toml:6: .*no such file"),
        (PLACE.replace("m.obj", "s.toml"), "s.toml:6: .*model files end in"),
        (PLACE.replace("model", "modle"), "s.toml:5: .*did you mean 'model'"),
    ],
    ids=["material", "name", "key", "missing", "itself", "type"],
)
def test_faults_in_a_placement_name_their_line(write, text, expected):
    write("m.obj", ROOM)
    with pytest.raises(InputError, match=expected):
        load(write("s.toml", CAMERA + text))


def test_info_counts_the_triangles_of_every_copy(write, capsys):
    write("m.obj", ROOM)
    with pytest.raises(SystemExit):
        main(["info", str(write("s.toml", CAMERA + 2 * PLACE)), "--json"])
    assert '"triangles": 20,' in capsys.readouterr().out
