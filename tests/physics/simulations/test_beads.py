"""Particles and tubes against closed forms, and against ordinary shapes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from pathtracer.rendering.probes import RayProbe
from pathtracer.scene.transform import normalized
from tests.physics.simulations.support import BLACK, FLAT_VIEW, SKY, along, shoot
from tests.physics.support import assert_mean, assert_same_mean

RANDOM = np.random.default_rng(1)
CENTERS, RADII = RANDOM.uniform(-0.8, 0.8, (60, 3)), RANDOM.uniform(0.03, 0.2, 60)
COLOURS = RANDOM.random((60, 3))
BENT = np.array([(-0.7, -0.5, 0), (0, 0.4, 0.2), (0.05, 0.4, 0.2), (0.6, -0.3, -0.2)])
WHITE_FLOOR = pt.Disk(center=(0, -1, 0), radius=0.01, material=pt.Lambert(albedo=1))
AT_THE_FLOOR = along((0.2, -0.9, 0), (-0.2, -0.1, 0))


def test_random_particles_pass_light_as_beer_and_lambert_say(backend="cpu"):
    count, radius = 200_000, 0.0025
    positions = np.random.default_rng(2).uniform(-1.1, 1.1, (count, 3))
    dust = pt.Particles(positions=positions, radius=radius, material=BLACK)
    image = shoot([dust], backend=backend, spp=256, adaptive=False).image
    assert_mean(image, (1 - np.pi * radius**2 / 2.2**2) ** count, precision=0.003)


@pytest.mark.parametrize("radii", [(0.1,) * 4, (0.3, 0.05, 0.25, 0.0), (0.002,) * 4])
def test_rays_stop_on_the_surface_that_a_moving_sphere_sweeps(radii):
    """Measured against a row of many spheres, beside particles that share the tree."""
    shapes = [
        pt.Tubes(positions=BENT, radius=radii),
        pt.Particles(positions=[(0, -0.6, 0)], radius=0.1),
    ]
    steps = np.linspace(0, 3, 24_001)
    row = np.array([np.interp(steps, range(4), column) for column in [*BENT.T, radii]]).T
    random = np.random.default_rng(3)
    aims = row[random.integers(len(row), size=400)]
    origins = 3 * normalized(random.normal(size=(400, 3)))
    ways = normalized(aims[:, :3] + 1.5 * max(radii) * random.uniform(-1, 1, (400, 3)) - origins)
    distances, shape = RayProbe(pt.Scene(camera=FLAT_VIEW, shapes=shapes)).intersect(origins, ways)

    towards = np.vstack([row[:, :3], (0, -0.6, 0)]) - origins[:, None]
    middles = np.einsum("rsk,rk->rs", towards, ways)
    depths = np.append(row[:, 3], [0.1]) ** 2 - (towards**2).sum(axis=2) + middles**2
    expected = np.where(depths > 0, middles - np.sqrt(abs(depths)), np.inf).min(axis=1)
    assert 100 < (shape == 0).sum() < 380
    is_clear = abs(depths.max(axis=1)) > 1e-7  # of the notches between the spheres of the row
    assert is_clear.mean() > 0.95
    assert_allclose(distances[is_clear], expected[is_clear], atol=1e-4)


@pytest.mark.parametrize(
    "dress",
    [
        lambda colour: {"material": pt.Lambert(albedo=colour)},
        lambda colour: {"material": pt.Glass(tint=colour, absorption=2)},
        lambda colour: {"emission": 3 * colour if isinstance(colour, np.ndarray) else 3},
    ],
    ids=["matte", "glass", "glowing"],
)
def test_particles_look_like_spheres_in_their_colours(dress):
    spheres = [
        pt.Sphere(center=c, radius=r, **dress(colour))
        for c, r, colour in zip(CENTERS, RADII, COLOURS, strict=True)
    ]
    particles = pt.Particles(positions=CENTERS, radius=RADII, colors=COLOURS, **dress(0.1))
    wall = pt.Disk(center=(0, 0, -1.1), normal=(0, 0, 1), radius=3)
    first, second = (
        shoot([particles, wall], spp=256).image,
        shoot([*spheres, wall], spp=256, seed=1).image,
    )
    assert_same_mean(first, second)
    assert abs(first - second).mean() < 0.03 * second.mean()


def test_a_particle_has_a_spheres_texture_coordinates():
    paint = pt.Lambert(albedo=pt.Bitmap(pixels=np.random.default_rng(4).random((4, 8, 3))))
    ball = pt.Particles(positions=[(0, 0, 0)], radius=0.9, material=paint)
    assert_allclose(
        shoot([ball]).image, shoot([pt.Sphere(radius=0.9, material=paint)]).image, atol=0.02
    )


def test_particles_stay_round_under_any_transform_and_in_copies():
    group = pt.Group(shapes=[pt.Particles(positions=[(0.2, 0, 0)], radius=0.1, material=BLACK)])
    places = [{"translate": (0, y, 0), "scale": 2} for y in (-0.7, 0.7)]
    copies = [pt.Instance(group=group, transform=t) for t in [*places, {"scale": (0.5, 2, 1)}]]
    covered = 1 - shoot(copies, size=(64, 64)).image[..., 0]
    assert covered.mean() * 4 == pytest.approx(np.pi * (2 * 0.2**2 + 0.1**2), rel=0.01)
    rows, columns = np.indices((24, 64)).reshape(2, -1)
    spreads = np.cov(rows, columns, aweights=covered[20:44].ravel().clip(0))
    assert spreads[0, 0] == pytest.approx(spreads[1, 1], rel=0.05)


def test_white_tubes_and_glass_tubes_vanish_in_a_furnace():
    white = pt.Tubes(positions=BENT, radius=(0.3, 0.1, 0.2, 0.1), material=pt.Lambert(albedo=1))
    glass = pt.Tubes(
        positions=[(-0.8, -0.8, 1), (0, -0.7, 1), (0.8, -0.6, 1)], radius=0.2, material=pt.Glass()
    )
    assert_mean(shoot([white, glass]).image, 1.0)


def test_a_straight_tube_has_no_walls_at_its_joints():
    line = np.linspace((0, 0, -1), (0, 0, 1), 9)
    ink = pt.Tubes(positions=line, radius=0.3, material=pt.Glass(ior=1, absorption=0.5))
    image = shoot([ink], camera=along((0.18, 0, 5), (0, 0, -1))).image
    assert_mean(image, np.exp(-0.5 * (2 + 2 * 0.24)))


@pytest.mark.parametrize("strategy", ["mis", "light", "bsdf"])
def test_a_glowing_tube_gives_the_light_of_its_outline(strategy, backend="cpu"):
    """Seen along its axis from its wide end, a cone hides behind the sphere there."""
    line, radii = [(0, -0.5, 0), (0, -0.3, 0), (0, 0.2, 0)], (0.3, 0.25, 0.05)
    lamp = pt.Tubes(positions=line, radius=radii, emission=2, colors=[(1, 0.5, 0.25)] * 3)
    lit = shoot([lamp, WHITE_FLOOR], [], AT_THE_FLOOR, strategy=strategy, spp=512, backend=backend)
    assert_mean(lit.terms[1], 2 * np.array([1, 0.5, 0.25]) * (0.3 / 0.5) ** 2, precision=0.01)


def test_sampling_a_bent_tube_finds_the_light_that_rays_do():
    lamp = pt.Tubes(positions=BENT, radius=(0.3, 0.1, 0.2, 0.25), emission=2, colors=COLOURS[:4])
    sampled, hit = (
        shoot([lamp, WHITE_FLOOR], [], AT_THE_FLOOR, strategy=way, spp=512, seed=seed).terms[1]
        for seed, way in enumerate(["light", "bsdf"])
    )
    assert_same_mean(sampled, hit)


@pytest.mark.slow
def test_a_camera_inside_a_particle_is_in_its_medium():
    drops = pt.Particles(
        positions=[(0, 0, 0), (3, 0, 0)], radius=1, interior=pt.Medium(absorption=0.7)
    )
    camera = pt.Camera(position=(0, 0, 0), look_at=(0, 0, 1), fov=20)
    scene = pt.Scene(camera=camera, shapes=[drops], lights=SKY)
    assert_allclose(
        pt.render(scene, size=(4, 4), spp=1, backend="cpu").image, np.exp(-0.7), rtol=1e-3
    )


def test_no_particles_and_particles_without_size_show_nothing():
    none = pt.Particles(positions=np.zeros((0, 3)), radius=1)
    dead = pt.Particles(positions=CENTERS, radius=0 * RADII)
    assert_allclose(shoot([none, dead, pt.Tubes(positions=[(0, 0, 0)])], spp=1).image, 1)


@pytest.mark.slow
def test_glass_particles_with_a_priority_flow_together():
    row = [(0, 0, z) for z in (-0.5, 0, 0.5)]
    drop = pt.Particles(positions=row, radius=0.4, material=pt.Glass(absorption=0.5), priority=1)
    scene = pt.Scene(camera=along((0, 0, 5), (0, 0, -1)), shapes=[drop], lights=SKY)
    result = pt.render(scene, backend="cpu", size=(32, 32), terms=2)
    assert_mean(result.terms[2], 0.96**2 * np.exp(-0.5 * 1.8))
