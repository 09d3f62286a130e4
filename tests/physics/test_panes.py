"""Light samples pass through smooth thin glass, and each pane counts as one scattering."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pathtracer as pt
from pathtracer.backend.kernel import Kernel
from pathtracer.packing.pack import pack
from tests.physics.stage import (
    ALBEDO,
    AT_THE_ORIGIN,
    FLOOR,
    HEAD_ON,
    RADIANCE,
    SQUARE,
    assert_black,
    card,
    looking,
    shoot,
    staged,
)
from tests.physics.support import (
    assert_mean,
    assert_same_mean,
    ball_mesh,
    is_guided,
    render,
)
from tests.physics.test_portals import (
    SKIES,
    WINDOWS,
    finished,
    has_portals,
    light_from_the_windows,
    rectangle,
    room,
)

TINT = np.array([0.9, 0.6, 0.8])
GLASS = pt.Glass(thin=True, tint=TINT)
BLACK = pt.Lambert(albedo=0)
LAMP = pt.Disk(center=(0, 2, 0), normal=(0, -1, 0), radius=1.5, emission=RADIANCE)
NOT_CLOSED = pytest.mark.filterwarnings("ignore:.*needs a closed surface")


def flat(*texel):
    return pt.Bitmap(pixels=np.full((2, 2, 3), texel, np.float32))


def pane(height=1, material=GLASS, **fields):
    return pt.Quad(corners=8 * SQUARE + (0, height, 0), material=material, **fields)


def passed(cosine, ior=1.5):
    """Stokes: by two faces, after any number of reflections between them."""
    inside = np.sqrt(1 - (1 - cosine**2) / ior**2)
    across = (cosine - ior * inside) / (cosine + ior * inside)
    along = (ior * cosine - inside) / (ior * cosine + inside)
    reflected = (across**2 + along**2) / 2
    return (1 - reflected) / (1 + reflected)


def sun(degrees=0, **fields):
    angle = np.radians(degrees)
    direction = (np.sin(angle), -np.cos(angle), 0)
    return pt.DirectionalLight(direction=direction, irradiance=RADIANCE, **fields)


def received(shapes, lights=(), spp=4, **settings):
    """The irradiance at the origin, by term."""
    result = shoot([FLOOR, *shapes], lights, AT_THE_ORIGIN, (24, 24), spp, **settings)
    return np.array(result.terms) * np.pi / ALBEDO


@pytest.mark.parametrize("degrees", [0, 70])
@pytest.mark.parametrize("count", [1, 2])
def test_a_sun_through_panes(count, degrees):
    cosine = np.cos(np.radians(degrees))
    terms = received([pane(1 + k) for k in range(count)], [sun(degrees)], spp=32)
    assert_black(terms[: 1 + count])
    assert_mean(terms[1 + count], RADIANCE * cosine * (TINT * passed(cosine)) ** count)


@pytest.mark.large_kernel
def test_sized_lights_through_panes_by_light_group(backend):
    """One pane lies under the spot, and both under the sun."""
    beam = {"look_at": (0, 0, 0), "radius": 0.01, "light_group": "spot"}
    spot = pt.SpotLight(position=(2, 1.5, 0), intensity=RADIANCE, **beam)
    lights = [spot, sun(60, angular_diameter=0.53, light_group="sun")]
    scene = pt.Scene(camera=AT_THE_ORIGIN, shapes=[FLOOR, pane(1), pane(2)], lights=lights)
    result = render(scene, backend, size=(16, 16), spp=64, terms=3, max_bounces=3, strategy="light")
    from_spot = ALBEDO / np.pi * RADIANCE * 0.6 / 2.5**2 * TINT * passed(0.6)
    from_sun = ALBEDO / np.pi * RADIANCE / 2 * (TINT * passed(0.5)) ** 2
    assert_black(np.array(result.terms[:2]))
    assert_mean(result.terms[2], from_spot)
    assert_mean(result.light_groups["sun"], from_sun)
    assert_allclose(result.light_groups["spot"], result.image - result.light_groups["sun"], 1e-4)


def test_the_bounce_limit_counts_panes():
    assert_black(received([pane(1), pane(2)], [sun()], max_bounces=2))
    terms = received([pane(1), pane(2)], [sun()], spp=32, max_bounces=3)
    assert_mean(terms.sum(axis=0), RADIANCE * (TINT * passed(1)) ** 2)


def test_a_point_light_through_a_pane():
    light = pt.PointLight(position=(4, 3, 0), intensity=RADIANCE)
    terms = received([pane()], [light], spp=64)
    assert_mean(terms[2], RADIANCE * 0.6 / 25 * TINT * passed(0.6))


def test_light_through_the_holes_of_a_pane_is_a_term_earlier():
    terms = received([pane(material=GLASS.replace(opacity=flat(0.7)))], [sun(60)], spp=256)
    assert_mean(terms[1], RADIANCE / 2 * 0.3)
    assert_mean(terms[2], RADIANCE / 2 * 0.7 * TINT * passed(0.5))


def test_a_textured_pane_leaves_the_material_of_the_floor_alone():
    """The floor scatters after its light sample: up to the pane, which passes the sky."""
    window = pane(material=GLASS.replace(tint=flat(*TINT), ior=1), transform={"scale": (99, 1, 99)})
    sky = pt.AmbientLight(radiance=RADIANCE)
    terms = received([window], [sun(), sky], spp=64)
    assert_mean(terms[2], RADIANCE * TINT * (1 + np.pi))


@pytest.mark.parametrize("strategy", ["mis", "light", "bsdf"])
def test_a_lamp_through_a_pane(strategy):
    cosines = 0.8 + 0.2 * (np.arange(1000) + 0.5) / 1000
    expected = RADIANCE * TINT * 2 * np.pi * 0.2 * np.mean(passed(cosines) * cosines)
    terms = received([pane(), LAMP], spp=256, strategy=strategy)
    assert_black(terms[1])
    assert_mean(terms[2], expected)


def test_a_small_lamp_through_a_pane_is_found_with_few_samples():
    lamp = LAMP.replace(radius=0.002, emission=1e6 * RADIANCE)
    assert_mean(received([pane(), lamp], spp=64)[2], RADIANCE * TINT * np.pi * passed(1))


_PRINCIPLED = pt.Principled(
    base_color=flat(*TINT), transmission=0.8, roughness=0, thin=True, clearcoat=1, opacity=0.8
)
_TILTED = flat(0.8, 0.5, 0.9)
OBSTACLES = {
    "coated": pane(material=_PRINCIPLED),
    "with relief": pane(material=_PRINCIPLED.replace(normal_map=_TILTED, relief_shadows=True)),
    "half rough": pane(material=pt.Blend(first=GLASS, second=GLASS.replace(alpha=0.3))),
    "half solid": pane(material=pt.Blend(first=GLASS, second=pt.Glass(ior=1))),
    "one-sided part": pane(material=pt.Blend(first=GLASS, second=GLASS.replace(two_sided=False))),
    "another back": pane(back_material=pt.Glass(thin=True)),
    "glowing": pane(emission=0.2, two_sided_emission=True),
    "a coarse bubble": ball_mesh(
        30, smooth=True, material=GLASS, transform={"scale": 0.8, "translate": (0, 1, 0)}
    ),
}


@NOT_CLOSED
@pytest.mark.parametrize("name", OBSTACLES)
def test_light_samples_find_what_scattered_rays_do(name):
    both, scattered = (
        received([OBSTACLES[name], LAMP], spp=192, max_bounces=3, strategy=strategy, seed=seed)
        for seed, strategy in enumerate(["mis", "bsdf"])
    )
    assert_same_mean(both.sum(axis=0), scattered.sum(axis=0), 0.01)
    terms = np.arange(len(both))[:, None, None, None]
    assert_same_mean((terms * both).sum(axis=0), (terms * scattered).sum(axis=0), 0.01)


@NOT_CLOSED
def test_only_glass_that_is_alike_on_both_sides_is_a_pane():
    def has_panes(shape):
        return pack(pt.Scene(camera=HEAD_ON, shapes=[shape])).features.panes

    assert has_panes(pane()) and has_panes(pane(back_material=GLASS.replace()))
    for material in (pt.Glass(), GLASS.replace(alpha=0.1), GLASS.replace(two_sided=False)):
        assert not has_panes(pane(material=material))
    assert not has_panes(OBSTACLES["another back"])


def test_a_medium_behind_thin_walls_gets_light_samples():
    """Single scattering in a slab, lit and seen head on: in, scattered, and out is term 3."""
    fog = pt.Medium(scattering=0.5, absorption=0.25)
    tank = pt.Box(min=(-4, -1, -4), max=(4, 0, 4), material=GLASS, interior=fog)
    scene = pt.Scene(camera=looking((0, 1, 0), (0, -1, 0)), shapes=[tank], lights=[sun()])
    result = render(scene, size=(24, 24), spp=256, terms=3, max_bounces=3)
    scattered = 0.5 / (4 * np.pi) * (1 - np.exp(-1.5)) / 1.5
    assert_black(np.array(result.terms[:3]))
    assert_mean(result.terms[3], RADIANCE * (TINT * passed(1)) ** 2 * scattered)


def test_portals_and_guiding_see_through_glazed_windows(eager_learning):
    glass = GLASS.replace(ior=1)
    glazing = [pt.Quad(corners=rectangle(*window), material=glass) for window in WINDOWS.values()]
    scene = staged([*room().shapes, *glazing], [SKIES["panorama"]], AT_THE_ORIGIN)
    renderer = finished(scene, [256], terms=2)
    assert is_guided(renderer) and has_portals(renderer)
    assert_mean(renderer.result().terms[2], TINT * light_from_the_windows())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["whitted", "ao"])
def test_to_the_classic_methods_a_pane_casts_a_shadow(method):
    def picture(*shapes):
        settings = {"method": method, "ambient": 0, "ao_distance": 3}
        return shoot([FLOOR, *shapes], [sun()], AT_THE_ORIGIN, **settings).image

    assert picture(pane()).mean() < 0.5 * picture().mean()
    assert_array_equal(picture(pane()), picture(pane(material=BLACK)))


HIDDEN = {"visible": False}
CLEAR = TINT[0] * passed(1)
SIGHTLINES = {
    "hidden": ([card(1, **HIDDEN)], 1, 0),
    "hidden before a wall": ([card(2, **HIDDEN), card(1)], 0, 0),
    "a wall before the hidden": ([card(2), card(1, **HIDDEN)], 0, 0),
    "a hidden back": ([card(1, flip_normals=True, back_visible=False)], 1, 0),
    "the front of that": ([card(1, back_visible=False)], 0, 0),
    "a hidden pane": ([card(1, material=GLASS, **HIDDEN)], 1, 0),
    "hidden before a pane": ([card(2, **HIDDEN), card(1, material=GLASS)], CLEAR, 1),
    "hidden behind a pane": ([card(2, material=GLASS), card(1, **HIDDEN)], 0, 1),
    "holes": ([card(1, material=GLASS.replace(opacity=0.5))], 0.5 + CLEAR / 2, None),
}


@pytest.mark.parametrize("name", SIGHTLINES)
def test_a_connection_to_the_camera_passes_what_its_rays_pass(name):
    shapes, share, panes = SIGHTLINES[name]
    tracer = pt.Renderer(staged(shapes), backend="cpu")._tracer
    spots = np.random.default_rng(0).uniform(-0.9, 0.9, (4096, 2))
    ends = [tracer.packed.space.point(np.insert(spots, 2, depth, axis=1)) for depth in (5, 0)]
    rows = tracer.device.upload(np.hstack(ends).astype(np.float32).ravel())
    tracer.launch(Kernel("tests.physics.shadow_kernel", "connect", ()), rows, len(spots))
    shares, counts = rows.read().reshape(-1, 6).T[:2]
    if panes is None:
        assert_allclose([np.mean(shares * (counts == k)) for k in (0, 1)], [0.5, CLEAR / 2], 0.08)
    else:
        assert_allclose(shares, share, 1e-5)
        assert_array_equal(counts, panes)
