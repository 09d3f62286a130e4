"""Inside any closed surface that emits 1 and has albedo ρ, term k is ρ^k."""

import numpy as np
import pytest

import pathtracer as pt
from tests.physics.stage import PLAIN_BALLAST
from tests.physics.support import assert_mean, ball_mesh, render

TERMS = 4
CAMERA = pt.Camera(position=(0.1, 0.2, 0.3), look_at=(1, 0.5, -1), fov=100)
SQUASH = {"scale": (1, 0.7, 1.6), "rotate": 25, "axis": (1, 2, 3)}
MIRROR = {"scale": (-1, 1, 1.5), "rotate": 40}
ENCLOSURES = {
    "box": [pt.Box(flip_normals=True)],
    "mirrored-box": [pt.Box(flip_normals=True, transform=MIRROR)],
    "mesh": [ball_mesh(60, flip_normals=True)],
    "sphere": [pt.Sphere(flip_normals=True)],
    "ellipsoid": [pt.Sphere(flip_normals=True, transform=SQUASH)],
    "mirrored-ellipsoid": [pt.Sphere(flip_normals=True, transform=MIRROR)],
    "cluttered": [
        pt.Box(flip_normals=True),
        pt.Sphere(center=(0.5, 0.3, -0.5), radius=0.3),
        pt.Box(min=(-0.8, -0.8, -0.8), max=(0.4, -0.4, 0)),
    ],
}


def furnace(shapes, albedo):
    glowing = [shape.replace(emission=1, material=pt.Lambert(albedo=albedo)) for shape in shapes]
    glowing += PLAIN_BALLAST
    return pt.Scene(camera=CAMERA, shapes=glowing, render={"size": (32, 32), "terms": TERMS})


def assert_geometric_series(result, albedo):
    for k in range(TERMS + 1):
        assert_mean(result.terms[k], albedo**k, precision=0.01)
    assert_mean(result.rest, albedo ** (TERMS + 1) / (1 - albedo), precision=0.02)
    assert_mean(result.image, 1 / (1 - albedo))


@pytest.mark.large_kernel
def test_the_built_in_furnace_halves_with_each_bounce(backend):
    result = render(pt.load("furnace"), backend, size=(32, 32), spp=64, terms=TERMS)
    assert_geometric_series(result, 0.5)


@pytest.mark.parametrize("enclosure", ENCLOSURES)
def test_the_shape_of_the_furnace_does_not_matter(enclosure):
    assert_geometric_series(render(furnace(ENCLOSURES[enclosure], 0.5), spp=64), 0.5)


@pytest.mark.parametrize(("strategy", "enclosure"), [("light", "sphere"), ("bsdf", "cluttered")])
def test_each_strategy_alone_gives_the_series(strategy, enclosure):
    result = render(furnace(ENCLOSURES[enclosure], 0.5), spp=64, strategy=strategy)
    assert_geometric_series(result, 0.5)


def test_russian_roulette_keeps_long_paths_unbiased():
    albedo = np.array([0.97, 0.8, 0.6])
    assert_geometric_series(render(furnace(ENCLOSURES["box"], albedo), spp=64), albedo)


@pytest.mark.parametrize("bounces", [0, 1, 3])
def test_a_bounce_limit_keeps_both_halves_of_its_last_term(bounces):
    result = render(furnace(ENCLOSURES["box"], 0.5), spp=16, max_bounces=bounces)
    assert_mean(result.image, 2 - 0.5**bounces)
