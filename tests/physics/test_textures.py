"""Textures on a card that fills the view, and normals that differ from the surface's own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import map_coordinates

import pathtracer as pt
from pathtracer.packing.pack import pack
from pathtracer.scene.transform import normalized
from tests.physics.stage import CARD, CARD_UVS, FAN, HEAD_ON, card, looking, shoot
from tests.physics.support import assert_mean, ball_mesh

SIDE = 12
BYTES = np.random.default_rng(1).integers(0, 256, (3, 4, 4), dtype=np.uint8)
VALUES = BYTES / 255
RGB = VALUES[..., :3]
U, V = np.meshgrid((np.arange(SIDE) + 0.5) / SIDE, 1 - (np.arange(SIDE) + 0.5) / SIDE)
WHITE = pt.Lambert(albedo=1)


def from_srgb(value):
    """IEC 61966-2-1."""
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def sheet(**fields):
    return pt.Mesh(**{"vertices": CARD, "faces": FAN, "uvs": CARD_UVS, **fields})


def glow(texture, spp=4, **fields):
    return shoot([sheet(emission=texture, **fields)], size=(SIDE, SIDE), spp=spp).terms[0]


def nearest(pixels, **fields):
    return pt.Bitmap(pixels=pixels, filter="nearest", **fields)


def enlarged(texels):
    return np.broadcast_to(texels, (3, 4, 3)).repeat(4, axis=0).repeat(3, axis=1)


DECODED = {
    "floats": (nearest(RGB), RGB),
    "floats-as-srgb": (nearest(RGB, color_space="srgb"), from_srgb(RGB)),
    "bytes": (nearest(BYTES), from_srgb(RGB)),
    "bytes-as-linear": (nearest(BYTES[..., :3], color_space="linear"), RGB),
    "16-bit": (nearest(BYTES.astype(np.uint16) * 257), from_srgb(RGB)),
    "grey": (nearest(BYTES[..., 0]), from_srgb(VALUES[..., :1])),
    "grey-and-alpha": (nearest(BYTES[..., :2]), from_srgb(VALUES[..., :1])),
    "green": (nearest(VALUES, channel="g"), VALUES[..., 1:2]),
    "alpha": (nearest(BYTES, channel="a"), VALUES[..., 3:]),
    "factor": (nearest(RGB, factor=(2, 3, 0)), RGB * (2, 3, 0)),
    "product": (pt.Product(textures=[nearest(RGB), nearest(BYTES)]), RGB * from_srgb(RGB)),
}


@pytest.mark.parametrize("name", DECODED)
def test_a_bitmap_is_decoded_and_seen_upright(name):
    texture, texels = DECODED[name]
    assert_allclose(glow(texture), enlarged(texels), rtol=2e-3, atol=1e-4)


@pytest.mark.parametrize(
    ("channel", "expected"), [("b", VALUES[..., 2]), (None, RGB @ (0.2126, 0.7152, 0.0722))]
)
def test_bytes_that_give_a_number_are_not_srgb(channel, expected):
    weight = nearest(BYTES, channel=channel)
    blend = pt.Blend(first=pt.Lambert(albedo=0), second=WHITE, weight=weight)
    sun = pt.DirectionalLight(direction=(0, 0, -1), irradiance=np.pi)
    image = shoot([card(material=blend)], [sun], size=(SIDE, SIDE), spp=256).image
    assert_allclose(image, enlarged(expected[..., None]), rtol=0.02)


def test_a_bitmap_of_bytes_takes_four_bytes_a_texel():
    def size(side):
        picture = pt.Bitmap(pixels=np.zeros((side, side, 3), np.uint8))
        shapes = [card(material=pt.Lambert(albedo=picture), emission=1)] * 2
        return sum(table.nbytes for table in pack(pt.Scene(camera=HEAD_ON, shapes=shapes)).tables)

    assert 3 * 512**2 <= size(512) - size(1) <= 4.01 * 512**2


WRAPPED = {
    "repeat": lambda index, count: index % count,
    "mirror": lambda index, count: np.minimum(index % (2 * count), (-1 - index) % (2 * count)),
    "clamp": lambda index, count: index.clip(0, count - 1),
}


@pytest.mark.parametrize("wrap", [*((name, name) for name in WRAPPED), ("clamp", "mirror")])
def test_wrap_modes(wrap):
    texture = nearest(RGB, wrap=wrap, uv_transform={"scale": (3, 4), "translate": (-1, -2)})
    columns = WRAPPED[wrap[0]](np.arange(SIDE) - 4, 4)
    rows = WRAPPED[wrap[1]](np.arange(SIDE) - 6, 3)
    assert_allclose(glow(texture), RGB[::-1][rows][:, columns][::-1], rtol=2e-3, atol=1e-4)


@pytest.mark.parametrize(("wrap", "mode"), [("repeat", "grid-wrap"), ("clamp", "nearest")])
def test_bilinear_filtering_blends_linear_values_between_texel_centres(wrap, mode):
    texels = BYTES[:2, :3, 0]  # their centres lie on pixels' edges, so a pixel's mean is exact
    places = [2 * (1 - V) - 0.5, 3 * U - 0.5]
    expected = map_coordinates(from_srgb(texels / 255), places, order=1, mode=mode)
    assert_allclose(glow(pt.Bitmap(pixels=texels, wrap=wrap), 256)[..., 0], expected, atol=2e-3)


def test_uvs_turn_anticlockwise_and_may_come_from_the_second_set():
    expected = np.rot90(enlarged(RGB), -1)
    turned = nearest(RGB, uv_transform={"rotate": 90})
    assert_allclose(glow(turned), expected, rtol=2e-3, atol=1e-4)
    second = np.roll(CARD_UVS, -1, axis=0)
    assert_allclose(glow(nearest(RGB, uv_set=1), uvs2=second), expected, rtol=2e-3, atol=1e-4)
    assert_allclose(glow(nearest(RGB), uvs2=second), enlarged(RGB), rtol=2e-3, atol=1e-4)


def test_a_checker_has_its_first_colour_at_the_origin():
    checker = pt.Checker(colors=RGB[0, :2], uv_transform={"scale": 2, "translate": (-1, -1)})
    squares = (4 * U).astype(int) + (4 * V).astype(int)
    assert_allclose(glow(checker), RGB[0, squares % 2], rtol=1e-3)


def test_vertex_colours_are_interpolated_and_white_where_there_are_none():
    colors = np.column_stack([CARD_UVS, np.ones(4), 1 - CARD_UVS[:, 0]])
    expected = np.stack([U, V, np.ones_like(U)], axis=-1)
    assert_allclose(glow(pt.VertexColors(factor=2), 256, colors=colors), 2 * expected, atol=5e-3)
    assert_allclose(
        glow(pt.VertexColors(channel="a"), 256, colors=colors)[..., 1], 1 - U, atol=3e-3
    )
    assert_allclose(glow(pt.VertexColors()), 1, rtol=1e-4)


def test_a_sphere_is_wrapped_as_a_globe():
    globe = pt.Sphere(emission=nearest(RGB))
    for (row, column), place in {
        (1, 0): (1, 0, -1),
        (0, 2): (-1, 4, 1),
        (2, 3): (1, -4, 1),
    }.items():
        seen = shoot([globe], [], looking(place, np.negative(place)), size=(1, 1), spp=1)
        assert_allclose(seen.terms[0][0, 0], RGB[row, column], rtol=1e-3)


def normal_map(normal):
    return pt.Bitmap(pixels=np.tile((normalized(normal) + 1) / 2, (2, 2, 1)))


RAMP = pt.Bitmap(pixels=0.6 * U + 0.2 * V, wrap="clamp")
LEANING = WHITE.replace(normal_map=normal_map((0.3, 0.2, 1)))
TILTED = {  # and the normal that results
    "normal-map": (sheet(material=LEANING), (0.3, 0.2, 1)),
    "strength": (sheet(material=LEANING.replace(normal_strength=(0.5, -1))), (0.15, -0.2, 1)),
    "mirrored-uvs": (sheet(material=LEANING, uvs=CARD_UVS * (-1, 1)), (-0.3, 0.2, 1)),
    "mirrored": (sheet(material=LEANING, transform={"scale": (1, -1, 1)}), (0.3, -0.2, 1)),
    "bytes": (
        sheet(material=WHITE.replace(normal_map=nearest(np.uint8([[[170, 102, 245]]])))),
        np.array([170, 102, 245]) / 127.5 - 1,
    ),
    "bump": (sheet(material=WHITE.replace(bump_map=RAMP, bump_height=0.5)), (-0.15, -0.05, 1)),
    "bump-enlarged": (
        sheet(material=WHITE.replace(bump_map=RAMP), transform={"scale": 3}),
        (-0.1, -0.1 / 3, 1),
    ),
}


@pytest.mark.parametrize("name", TILTED)
def test_a_mirror_reflects_about_the_mapped_normal(name):
    shape, normal = TILTED[name]
    keys = ("normal_map", "normal_strength", "bump_map", "bump_height")
    mirror = pt.Mirror(**{key: getattr(shape.material, key) for key in keys})
    normal = normalized(normal)
    lamp = pt.Sphere(center=4 * normal[2] * normal - (0, 0, 2), radius=0.01, emission=1)
    camera = looking((0, 0, 0.5), (0, 0, -1))
    assert_mean(shoot([shape.replace(material=mirror), lamp], [], camera).terms[1], 1.0)


COARSE = ball_mesh(60, smooth=True)


@pytest.mark.parametrize("material", [WHITE, pt.Mirror(), pt.Conductor(f0=1, roughness=0.4)])
@pytest.mark.parametrize("shape", ["coarse-mesh", "steep-map"])
def test_shading_normals_leave_no_black_patches_in_a_furnace(shape, material):
    steep = material.replace(normal_map=normal_map((1, 0, 1)))
    ball = pt.Sphere(material=steep) if shape == "steep-map" else COARSE.replace(material=material)
    image = shoot([ball], [pt.AmbientLight()], size=(32, 32), spp=64).image
    assert image.min() > 0.5
    assert 0.9 < image.mean() < 1.01


def test_the_terminator_of_a_coarse_mesh_has_no_steps():
    """Lit from the side, a true ball's radiance is x: a facet's own shadow would cut it off."""
    sun = pt.DirectionalLight(direction=(-1, 0, 0), irradiance=np.pi)
    ball = COARSE.replace(material=WHITE, normals=COARSE.vertices)
    camera = HEAD_ON.replace(extent=1)
    image = shoot([ball], [sun], camera, size=(64, 64), spp=64).terms[1][..., 0]
    assert image[:, -1].min() > 0.35
    assert max(abs(np.diff(image, axis=axis)).max() for axis in (0, 1)) < 0.06
