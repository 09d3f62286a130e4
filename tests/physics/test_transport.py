"""Light that passes surfaces: refraction, absorption and cut-outs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from tests.physics.models import dielectric_fresnel
from tests.physics.stage import (
    MATTE,
    RADIANCE,
    SQUARE,
    assert_black,
    card,
    irradiance,
    looking,
    shoot,
)
from tests.physics.support import assert_mean, ball_mesh, polygon_irradiance

WHITE_SKY = pt.AmbientLight()
ABSORPTION = np.array([0.1, 0.7, 1.5])


def slab(depth, **fields):
    return pt.Box(min=(-4, -4, -depth), max=(4, 4, 0), material=pt.Glass(**fields))


@pytest.mark.parametrize("degrees", [0, 35, 70])
def test_a_ray_bends_by_snell_and_fades_by_beer_and_lambert(degrees):
    """A small lamp lies inside the glass, just where the refracted ray should arrive."""
    ior, length, sine = 1.5, 1.2, np.sin(np.radians(degrees))
    outside, inside = (np.array([s, 0, -np.sqrt(1 - s**2)]) for s in (sine, sine / ior))
    lamp = pt.Sphere(center=(length + 0.01) * inside, radius=0.01, emission=RADIANCE)
    shapes = [slab(2, ior=ior, absorption=ABSORPTION), lamp]
    passed = (1 - dielectric_fresnel(ior, -outside[2:])[0]) / ior**2
    result = shoot(shapes, [], looking(-outside, outside), spp=64)
    assert_mean(result.terms[1], RADIANCE * passed * np.exp(-ABSORPTION * length))


@pytest.mark.parametrize("depth", [0.5, 2])
def test_a_slab_passes_the_sum_of_its_inner_reflections(depth):
    once = np.exp(-ABSORPTION * depth)
    result = shoot([slab(depth, absorption=ABSORPTION), card(-3, emission=1)], spp=128)
    assert_mean(result.terms[2], 0.96**2 * once, precision=0.01)
    assert_mean(result.image, 0.96**2 * once / (1 - (0.04 * once) ** 2), precision=0.01)


def test_a_thin_pane_passes_as_much_as_a_slab_in_one_scattering():
    result = shoot([card(material=pt.Glass(thin=True)), card(-1, emission=1)], spp=64)
    assert_mean(result.terms[1], 0.96 / 1.04)


LOSSLESS = {
    "glass-ball": pt.Sphere(material=pt.Glass()),
    "glass-cube": pt.Box(material=pt.Glass(), transform={"rotate": 40, "axis": (1, 2, 0)}),
    "glass-gem": ball_mesh(30, material=pt.Glass(ior=2.4), transform={"scale": (-1, 1, 1)}),
    "soap-bubble": pt.Sphere(material=pt.Glass(thin=True)),
    "white-plastic": pt.Sphere(material=pt.Plastic(diffuse=1)),
    "rough-metal": pt.Sphere(material=pt.Conductor(f0=1, roughness=1)),
    "veil": pt.Sphere(material=pt.Lambert(albedo=1, opacity=0.5)),
}


@pytest.mark.parametrize("name", LOSSLESS)
def test_what_absorbs_nothing_vanishes_in_a_furnace(name):
    assert_mean(shoot([LOSSLESS[name]], [WHITE_SKY], spp=256).image, 1.0, precision=0.002)


def test_radiance_inside_glass_is_higher_by_the_squared_index():
    camera = pt.Camera(position=(0, 0, 0.2), look_at=(1, 0, 0))
    assert_mean(shoot([LOSSLESS["glass-ball"]], [WHITE_SKY], camera, spp=64).image, 1.5**2)


def test_the_strategies_agree_through_rough_glass():
    shapes = [card(material=pt.Glass(alpha=0.4)), card(-1, emission=RADIANCE)]
    expected = shoot(shapes, strategy="bsdf", spp=1024).image.mean(axis=(0, 1), dtype=float)
    for strategy in ("light", "mis"):
        seen = shoot(shapes, strategy=strategy, spp=256).image.mean(axis=(0, 1), dtype=float)
        assert_allclose(seen, expected, rtol=0.015)


def veil(**fields):
    return pt.Lambert(albedo=0, **fields)


ALPHA = pt.Bitmap(pixels=np.full((2, 2, 4), (255, 255, 255, 102), np.uint8), channel="a")
VEILS = {  # and the share of light that passes
    "constant": (veil(opacity=0.3), 0.7),
    "alpha-channel": (veil(opacity=ALPHA), 0.6),
    "under-the-cutoff": (veil(opacity=ALPHA, opacity_cutoff=0.5), 1),
    "absent": (veil(opacity=0), 1),
}


@pytest.mark.parametrize("name", VEILS)
def test_passing_a_cut_out_is_no_scattering(name):
    material, passed = VEILS[name]
    shapes = [card(emission=RADIANCE), card(1, material=material), card(2, material=material)]
    assert_mean(shoot(shapes, spp=128, max_bounces=0).terms[0], passed**2 * RADIANCE, 0.01)


@pytest.mark.parametrize("strategy", ["mis", "light", "bsdf"])
@pytest.mark.parametrize("name", VEILS)
def test_a_cut_out_casts_a_partial_shadow(name, strategy):
    material, passed = VEILS[name]
    panel = np.add(SQUARE[::-1], (0, 1, 0))
    shapes = [pt.Quad(corners=panel, emission=1), pt.Sphere(radius=0.5, material=material)]
    image = irradiance(shapes, strategy=strategy, max_bounces=1)
    assert_mean(image, passed * polygon_irradiance(panel), precision=0.01)


def test_over_the_cutoff_a_surface_is_solid():
    solid = card(1, material=veil(opacity=ALPHA, opacity_cutoff=0.3))
    assert_black(shoot([card(emission=1), solid]).image)


def test_what_is_not_cut_out_reflects():
    sheet = card(material=MATTE.replace(opacity=0.25))
    result = shoot([sheet], [WHITE_SKY], spp=256)
    assert_mean(result.terms[0], 0.75)
    assert_mean(result.terms[1], 0.25 * np.array(MATTE.albedo), precision=0.01)


def test_many_clear_layers_hide_nothing():
    layers = [card(0.01 * k, material=veil(opacity=0)) for k in range(1, 100)]
    assert_mean(shoot([card(emission=RADIANCE), *layers], spp=1).terms[0], RADIANCE)
