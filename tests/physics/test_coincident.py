"""Surfaces in one plane: each case in both orders, level and tilted, and in all forms of shape."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from pathtracer.packing.coincidence import separate_coincident
from pathtracer.packing.geometry.arrangement import Arrangement
from pathtracer.rendering.probes import RayProbe
from pathtracer.scene.transform import normalized, rotation, scaling, transform_points, translation
from tests.physics.directions import random_directions
from tests.physics.stage import CARD, FAN, HEAD_ON, assert_black, card, looking, shoot
from tests.physics.support import assert_mean, ball_mesh, polygon_irradiance, render

RED, GREEN, BLUE = (pt.Lambert(albedo=0.8 * row) for row in np.eye(3))
BLACK, WHITE, GLASS = pt.Lambert(albedo=0), pt.Lambert(albedo=1), pt.Glass(ior=1.5)
SKY = [pt.AmbientLight(radiance=1)]
TILTED = translation((0.3, -0.2, 0.1)) @ rotation(37, (1, 2, 3))
FRONT, BACK = looking((0.2, 0.1, 3), (0, 0, -1)), looking((0.2, 0.1, -3), (0, 0, 1))
TURNED = {"rotate": 180, "axis": (0, 1, 0)}


@pytest.fixture(params=["level", "level, reversed", "tilted", "tilted, reversed"])
def see(request):
    """Renders shapes and camera in a pose and an order, neither of which may matter."""
    pose = TILTED if "tilted" in request.param else np.eye(4)

    def seen(shapes, camera=FRONT, lights=(), **settings):
        shapes = [shape.replace(transform=pose @ shape.transform) for shape in shapes]
        position, look_at = transform_points(pose, [camera.position, camera.look_at])
        camera = camera.replace(position=position, look_at=look_at, up=pose[:3, :3] @ camera.up)
        ordered = shapes[::-1] if "reversed" in request.param else shapes
        return shoot(ordered, lights, camera, **settings)

    return seen


def grid(cells, size=1.0, **fields):
    """A card of many triangles, in float32 as a file would give it."""
    x, y = np.meshgrid(*[np.linspace(-size, size, cells + 1)] * 2)
    first = (np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)).ravel()
    quads = first[:, None] + (0, 1, cells + 2, cells + 1)
    vertices = np.stack([x, y, 0 * x], axis=-1).reshape(-1, 3).astype(np.float32)
    return pt.Mesh(vertices=vertices, faces=quads[:, FAN].reshape(-1, 3), **fields)


def wall(**fields):
    return pt.Quad(corners=4 * CARD, **fields)


def block(near, far, size=2, **fields):
    return pt.Box(min=(-size, -size, far), max=(size, size, near), **fields)


def copies(shape):
    """Two, so that they share their geometry. The second is out of sight."""
    group = pt.Group(shapes=[shape])
    away = {"scale": 0.01, "translate": (9, 9, 0)}
    return [pt.Instance(group=group), pt.Instance(group=group, transform=away)]


WALLS = {
    "quad": lambda **fields: [wall(**fields)],
    "facing away": lambda **fields: [wall(flip_normals=True, **fields)],
    "mesh": lambda **fields: [grid(15, 4, **fields)],
    "disk": lambda **fields: [pt.Disk(normal=(0, 0, 1), radius=4, **fields)],
    "box": lambda **fields: [block(0, -1, 4, **fields)],
    "instance": lambda **fields: copies(wall(**fields)),
}


@pytest.mark.parametrize("form", WALLS)
def test_a_lamp_flush_with_a_wall_is_seen_and_gives_all_its_light(see, form):
    shapes = [card(emission=1), *WALLS[form](material=BLACK)]
    assert_allclose(see(shapes, spp=4).image, 1, rtol=1e-5)
    receiver = pt.Quad(corners=0.01 * CARD[::-1] + (0, 0, 1), material=WHITE)
    lit = see([*shapes, receiver], looking((0, 0, 0.5), (0, 0, 1)))
    assert_mean(lit.terms[1], polygon_irradiance(CARD - (0, 0, 1), (0, 0, 1)) / np.pi)


@pytest.mark.parametrize(
    "lamp",
    [
        grid(15, emission=1),
        pt.Disk(normal=(0, 0, 1), emission=1),
        pt.Quad(corners=5 * CARD, emission=1),
    ],
    ids=["mesh", "disk", "larger than the wall"],
)
def test_any_lamp_wins(see, lamp):
    assert_allclose(see([lamp, wall(material=BLACK)], spp=4).image, 1, rtol=1e-5)


def test_a_lamp_that_shines_both_ways_wins_on_both_sides(see):
    shapes = [card(emission=1, two_sided_emission=True), wall(material=BLACK)]
    for camera in (FRONT, BACK):
        assert_allclose(see(shapes, camera, spp=4).image, 1, rtol=1e-5)


def test_a_lamp_that_is_there_twice_shines_once(see):
    receiver = pt.Quad(corners=0.01 * CARD[::-1] + (0, 0, 1), material=WHITE)
    twice = pt.Mesh(vertices=CARD, faces=[*FAN, (1, 2, 3), (1, 3, 0)], emission=1)
    for lamps in ([card(emission=1), card(emission=1)], [twice]):
        lit = see([*lamps, receiver], looking((0, 0, 0.5), (0, 0, 1)), spp=128)
        expected = polygon_irradiance(CARD - (0, 0, 1), (0, 0, 1)) / np.pi
        assert_mean(lit.terms[1], expected, precision=0.01)


def test_a_lamp_that_stands_against_a_wall_does_not_shine_through_it(see):
    assert_black(see([block(1, 0, 1, emission=1), wall(material=BLACK)], BACK, spp=4).image)


@pytest.mark.parametrize("culled", [False, True])
@pytest.mark.parametrize("form", ["quad", "mesh", "disk", "instance"])
def test_faces_back_to_back_each_show_on_their_own_side(see, form, culled):
    rear = wall(material=GREEN, transform=TURNED, back_visible=not culled)
    shapes = [*WALLS[form](material=RED, back_visible=not culled), rear]
    assert_mean(see(shapes, FRONT, SKY).image[..., [0] * 3], 0.8)
    assert_mean(see(shapes, BACK, SKY).image[..., [1] * 3], 0.8)


def test_a_curved_mesh_that_is_doubled_within_itself_has_no_hole(see):
    ball = ball_mesh(300)
    doubled = ball.replace(faces=np.vstack([ball.faces, ball.faces[:, ::-1]]), back_visible=False)
    shapes = [doubled.replace(material=BLUE.replace(two_sided=False))]
    camera = HEAD_ON.replace(extent=1)
    assert_mean(see(shapes, camera, SKY).image[..., [2] * 3], 0.8)
    assert_black(see(shapes, camera.replace(position=(0, 0, 0.1), extent=0.5), SKY).image)


def test_the_smaller_shape_wins_and_so_does_a_shape_of_the_same_size_in_any_order(see):
    assert_mean(
        see([card(material=RED), wall(material=GREEN)], FRONT, SKY).image[..., [0] * 3], 0.8
    )
    rivals = [card(material=RED), card(material=GREEN)]
    one, other = (see(pair, FRONT, SKY).image for pair in (rivals, rivals[::-1]))
    assert_allclose(one, other)
    assert_black(np.sort(one.max(axis=(0, 1)))[:2])


CLEAR = {
    "cut-out": card(material=BLACK.replace(opacity=0.25)),
    "pane": card(material=GLASS.replace(thin=True)),
    "glass sheet": card(material=GLASS),
    "glass block": block(1, 0, 1, material=GLASS),
    "fog": block(1, 0, 1, interior=pt.Medium(absorption=0.1)),
    "unseen": card(material=WHITE, visible=False),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*needs a closed surface")
@pytest.mark.parametrize("name", CLEAR)
def test_nothing_leaks_through_a_wall_that_something_clear_is_flush_with(see, name):
    shapes = [CLEAR[name], wall(material=BLACK)]
    beyond = pt.Quad(corners=CARD - (0, 0, 0.1), emission=1)
    assert_black(see([*shapes, beyond], spp=4).image)
    sun = pt.DirectionalLight(direction=TILTED[:3, 2] + (0, 0, 1), irradiance=1)
    receiver = pt.Quad(corners=0.01 * CARD[::-1] + (0, 0, 1.5), material=WHITE)
    assert_black(see([*shapes, receiver], looking((0, 0, 1.2), (0, 0, 1)), [sun], spp=4).image)


def test_cut_outs_in_one_plane_all_count(see):
    veils = [card(material=BLACK.replace(opacity=opacity)) for opacity in (0.5, 0.5, 0.2)]
    assert_mean(see(veils, FRONT, SKY, spp=64).image, 0.5 * 0.5 * 0.8, precision=0.02)
    in_one_mesh = pt.Mesh(vertices=CARD, faces=FAN * 2, material=veils[0].material)
    assert_mean(see([in_one_mesh], FRONT, SKY, spp=64).image, 0.25, precision=0.02)
    assert_mean(see(copies(veils[0])[:1] * 2, FRONT, SKY, spp=64).image, 0.25, precision=0.02)


def test_a_decal_shows_the_wall_where_it_is_clear(see):
    shapes = [card(material=RED.replace(opacity=0.25)), wall(material=GREEN)]
    result = see(shapes, FRONT, SKY, spp=64, layers=["albedo"])
    assert_allclose(result.layers["albedo"].mean(axis=(0, 1)), (0.2, 0.6, 0), atol=0.015)


def through_faces(count):
    """Head on, with all the bounces between them (Stokes 1862)."""
    return 0.96 / (1 + (count - 1) * 0.04)


@pytest.mark.parametrize("shared", [False, True])
def test_glass_that_touches_glass_or_a_lamp_has_a_film_of_air(see, shared):
    brick = block(1, 0, material=GLASS)
    brick = pt.Instance(group=pt.Group(shapes=[brick])) if shared else brick
    shapes = [brick, brick.replace(transform={"translate": (0, 0, -1)}), card(-1, emission=1)]
    assert_mean(see(shapes, spp=64).image, through_faces(4))


@pytest.mark.slow
def test_glass_faces_that_are_doubled_make_a_thin_slab(see):
    doubled = pt.Mesh(vertices=4 * CARD, faces=[*FAN, (3, 2, 1), (3, 1, 0)], material=GLASS)
    grazing = looking((0, 2, 1), (0, -2, -1))  # from glass into air, this would all be reflected
    pane = see(
        [
            wall(material=GLASS.replace(thin=True)),
            wall(emission=1, transform={"translate": (0, 0, -1)}),
        ],
        grazing,
        spp=64,
    )
    assert 0.7 < pane.image.mean() < 0.9
    slab = see([doubled, wall(emission=1, transform={"translate": (0, 0, -1)})], grazing, spp=64)
    assert_allclose(slab.image.mean(), pane.image.mean(), rtol=0.02)


@pytest.mark.parametrize("filling", [WHITE, pt.Glass(ior=1.33)], ids=["opaque", "liquid"])
def test_smooth_meshes_that_share_a_curved_wall_keep_all_light(filling):
    ball = ball_mesh(150)
    ball = ball.replace(normals=ball.vertices, material=GLASS)
    inner = ball.replace(transform={"scale": 0.8})
    shapes = [ball, inner.replace(flip_normals=True), inner.replace(material=filling)]
    assert_allclose(shoot(shapes, SKY, spp=128).image.mean(), 1, atol=0.004)


def test_media_that_touch_or_share_a_face_are_each_crossed(see):
    def ink(near, far, absorption, size=2):
        return block(near, far, size, interior=pt.Medium(absorption=absorption))

    touching = [ink(1, 0, 0.3), ink(0, -1, 0.5), card(-1, emission=1)]
    assert_allclose(see(touching, spp=4).image, np.exp(-0.8), rtol=1e-3)
    nested = [ink(1, -1, 0.3), ink(1, 0.5, 2, size=1), card(-2, emission=1)]
    assert_allclose(see(nested, spp=4).image, np.exp(-0.3 * 1.5 - 2 * 0.5), rtol=1e-3)


def test_curved_shapes_in_one_place_follow_the_rule_too(see):
    for shape in (pt.Sphere(), pt.Cylinder(start=(0, -1, 0))):
        pair = [shape.replace(emission=1), shape.replace(material=BLACK)]
        assert_allclose(see(pair, spp=4).image, 1, rtol=1e-5)
    filled = [pt.Sphere(material=GLASS), pt.Sphere(interior=pt.Medium(absorption=0.5))]
    clear = np.exp(-1.0)
    expected = 0.04 + 0.96**2 * clear / (1 - 0.04 * clear)
    assert_mean(see(filled, looking((0, 0, 3), (0, 0, -1)), SKY, spp=64).image, expected)


@pytest.mark.parametrize("gap", [7e-5, 1.5e-4, 1e-3])
def test_a_gap_that_the_user_made_keeps_its_order(see, gap):
    assert_black(see([card(-gap, emission=1), wall(material=BLACK)], spp=4).image)
    poster = card(gap, material=RED, flip_normals=True)
    assert_mean(see([poster, wall(material=GREEN)], FRONT, SKY).image[..., [0] * 3], 0.8)


@pytest.mark.parametrize(("scale", "shift"), [(1e-4, 0), (1e4, 0), (1, 100)])
@pytest.mark.parametrize("seed", range(3))
def test_every_ray_meets_the_same_shape_first_whatever_the_pose_and_the_units(
    backend, scale, shift, seed
):
    """The pose is rounded into the vertices, as in a file."""
    rng = np.random.default_rng(seed)
    pose = translation(shift * rng.normal(size=3)) @ rotation(
        360 * rng.random(), rng.normal(size=3)
    )
    pose = pose @ scaling(scale)
    shapes = [
        shape.replace(vertices=transform_points(pose, shape.vertices).astype(np.float32))
        for shape in (grid(9, 2), grid(14, 1), grid(1, 3, flip_normals=True), grid(3, 0.5))
    ]
    probe = RayProbe(pt.Scene(camera=HEAD_ON, shapes=shapes), backend)
    targets = rng.uniform(-2.9, 2.9, (4000, 3)) * (1, 1, 0)
    ways = random_directions(rng, len(targets))
    radius = np.abs(targets).max(axis=1)
    is_plain = (np.abs(radius[:, None] - (0.5, 1, 2)).min(axis=1) > 0.05) & (abs(ways[:, 2]) > 0.05)
    origins = transform_points(pose, targets + ways * rng.uniform(0.01, 4, (len(ways), 1)))
    _, shape = probe.intersect(origins, normalized(transform_points(pose, targets) - origins))
    expected = np.where(ways[:, 2] < 0, 2, np.array([3, 1, 0, 2])[np.digitize(radius, (0.5, 1, 2))])
    assert (shape == expected)[is_plain].all()


def test_a_closed_mesh_stays_closed_when_one_of_its_faces_moves():
    room = pt.Box(transform=TILTED)
    ground = pt.Quad(corners=9 * CARD + (0, 0, -1), transform=TILTED)
    scene = pt.Scene(camera=HEAD_ON, shapes=[room, ground])
    arrangement = Arrangement(scene)
    before = arrangement.parts[0].form.vertices
    separate_coincident(scene, arrangement)
    after = arrangement.parts[0].form.vertices
    assert 0 < np.abs(after - before).max() < 3e-5 * 9
    assert len(np.unique(after, axis=0)) == 8


def test_shapes_that_only_touch_along_an_edge_stay_where_they_are():
    tiles = [grid(12, transform=TILTED @ translation((2 * k, 0, 0)), emission=1) for k in range(3)]
    scene = pt.Scene(camera=HEAD_ON, shapes=[*tiles, ball_mesh(500, material=GLASS)])
    arrangement = Arrangement(scene)
    before = list(arrangement.parts)
    separate_coincident(scene, arrangement)
    assert all(new is old for new, old in zip(arrangement.parts, before, strict=True))


def test_a_small_lamp_on_a_vast_floor_moves_by_a_small_share_of_its_own_size():
    shapes = [pt.Quad(corners=1e5 * CARD, material=BLACK), card(emission=1)]
    receiver = pt.Quad(corners=0.01 * CARD[::-1] + (0, 0, 1), material=WHITE)
    lit = shoot([*shapes, receiver], (), looking((0, 0, 0.5), (0, 0, 1)), spp=64)
    assert_mean(lit.terms[1], polygon_irradiance(CARD - (0, 0, 1), (0, 0, 1)) / np.pi)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["local", "whitted"])
def test_the_classic_methods_see_the_same_scene(method):
    scene = pt.Scene(camera=FRONT, shapes=[wall(material=BLACK), card(emission=1)])
    assert_allclose(render(scene, size=(4, 4), spp=1, method=method).image, 1)


@pytest.mark.large_kernel
def test_glass_on_a_lamp_on_each_backend(backend):
    shapes = [block(1, 0, material=GLASS), block(0, -1, material=GLASS), card(-1, emission=1)]
    result = render(pt.Scene(camera=FRONT, shapes=shapes), backend, size=(16, 16), spp=64)
    assert_mean(result.image, through_faces(4))
