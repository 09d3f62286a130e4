"""The radiance of one point of a matte floor, under lights whose irradiance is known."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import pathtracer as pt
from pathtracer.scene.transform import normalized, transform_points
from tests.physics.stage import ALBEDO, AT_THE_ORIGIN, FAN, FLOOR, PLAIN_BALLAST, RADIANCE, SQUARE
from tests.physics.support import assert_mean, ball_mesh, polygon_irradiance, render

UP = np.array([0.0, 1.0, 0.0])


def sphere_case(center, radius):
    distance = np.linalg.norm(center)
    irradiance = np.pi * (radius / distance) ** 2 * center[1] / distance
    return [pt.Sphere(center=center, radius=radius)], irradiance


def setting_sphere_case():
    """Its centre is on the horizon."""
    angle = np.arcsin(0.8)
    return [pt.Sphere(center=(1, 0, 0), radius=0.8)], angle - np.sin(angle) * np.cos(angle)


def ellipsoid_case(**transform):
    """An ellipsoid lights a point as its outline does, which is the image of a circle."""
    sphere = pt.Sphere(transform=transform)
    eye = transform_points(np.linalg.inv(sphere.transform), np.zeros(3))
    across = np.linalg.svd(eye[None])[2][1:]
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    circle = np.stack([np.cos(turn), np.sin(turn)], axis=1) @ across
    outline = eye / (eye @ eye) + np.sqrt(1 - 1 / (eye @ eye)) * circle
    return [sphere], polygon_irradiance(transform_points(sphere.transform, outline))


def quad_case(corners=SQUARE[::-1], **transform):
    quad = pt.Quad(corners=corners, transform=transform)
    return [quad], polygon_irradiance(transform_points(quad.transform, corners))


def convex_case(shape, vertices):
    """The near and the far side of a convex body each cover its outline once."""
    points = transform_points(shape.transform, vertices)
    return [shape], sum(map(polygon_irradiance, points[ConvexHull(points).simplices])) / 2


def together(*cases):
    return [shape for shapes, _ in cases for shape in shapes], sum(value for _, value in cases)


MIRRORED = {"scale": (-0.6, 0.4, 0.9), "rotate": 20, "axis": (1, 1, 0), "translate": (0.3, 1.3, 0)}
BALL = ball_mesh(40, smooth=True, transform={"translate": (0.4, 1.5, 0.2)})
CUBE = np.concatenate([SQUARE + UP, SQUARE - UP])
TRAPEZIUM = np.array([(0.4, 0, -1), (1, 0, 1), (-1, 0, 1), (-0.2, 0, -1)])
DART = np.array([(0, 0, -1), (1, 0, 1), (0, 0, 0.2), (-1, 0, 1)])
LARGE = {
    "square": quad_case(translate=(0.3, 1, -0.2)),
    "square-touching": quad_case(translate=(0.3, 0.02, -0.2)),
    "square-tilted": quad_case(rotate=50, axis=(1, 0, 1), translate=(0.2, 1.3, 0)),
    "square-mirrored": quad_case(**MIRRORED),
    "trapezium": quad_case(TRAPEZIUM, translate=(0, 1, 0)),
    "dart": quad_case(DART, translate=(0, 0.7, 0)),
    "dart-from-its-tip": quad_case(np.roll(DART, 1, axis=0), translate=(0, 0.7, 0)),
    "box-mirrored": convex_case(pt.Box(transform=MIRRORED), CUBE),
    "smooth-mesh": convex_case(BALL, BALL.vertices),
    "smooth-mesh-mirrored": convex_case(BALL.replace(transform=MIRRORED), BALL.vertices),
    "sphere": sphere_case((0.5, 1.5, -0.3), 0.8),
    "sphere-touching": sphere_case((0, 1.03, 0), 1),
    "sphere-setting": setting_sphere_case(),
    "sphere-around": ([pt.Sphere(center=(0.5, 0.3, 0), flip_normals=True)], np.pi),
    "ellipsoid": ellipsoid_case(scale=(1, 0.3, 0.6), rotate=30, axis=(0, 0, 1), translate=UP),
    "ellipsoid-mirrored": ellipsoid_case(**MIRRORED),
    "unequal-lights": together(
        sphere_case((-1, 1, 0), 0.5), quad_case(scale=0.6, translate=(1, 0.8, 0))
    ),
}
SMALL = {
    "square-far": quad_case(translate=(30, 100, 0)),
    "square-remote": quad_case(translate=(3e3, 1e4, 0)),
    "square-edge-on": quad_case(translate=(20, 0.5, 0)),
    "sliver": quad_case(scale=(1, 1, 1e-4), translate=(0, 1, 0.3)),
    "sphere-far": sphere_case((30, 100, 0), 1),
    "sphere-remote": sphere_case((3e3, 1e4, 0), 1),
    "ellipsoid-far": ellipsoid_case(scale=(1, 0.3, 0.6), translate=(30, 100, 0)),
}


def floor_radiance(lights, floor=FLOOR, spp=128, **settings):
    shapes = [light.replace(emission=RADIANCE) for light in lights]
    shapes.append(floor.replace(material=pt.Lambert(albedo=ALBEDO)))
    scene = pt.Scene(camera=AT_THE_ORIGIN, shapes=[*shapes, *PLAIN_BALLAST])
    return render(scene, size=(24, 24), spp=spp, terms=4, **settings).image


def assert_irradiance(image, irradiance):
    assert_mean(image, ALBEDO / np.pi * RADIANCE * irradiance, precision=0.01)


@pytest.mark.parametrize("strategy", ["mis", "light", "bsdf"])
@pytest.mark.parametrize("case", LARGE)
def test_large_lights_under_every_strategy(case, strategy):
    lights, irradiance = LARGE[case]
    assert_irradiance(floor_radiance(lights, strategy=strategy), irradiance)


@pytest.mark.parametrize("case", SMALL)
def test_lights_of_small_solid_angle(case):
    lights, irradiance = SMALL[case]
    assert_irradiance(floor_radiance(lights), irradiance)


@pytest.mark.parametrize("case", ["square", "square-mirrored", "sphere", "ellipsoid-mirrored"])
def test_the_back_of_a_light_is_dark(case):
    (light,), _ = LARGE[case]
    assert not floor_radiance([light.replace(flip_normals=True)], spp=4).any()


def test_the_back_of_the_floor_reflects_too():
    lights, irradiance = LARGE["square"]
    assert_irradiance(floor_radiance(lights, FLOOR.replace(flip_normals=True)), irradiance)


def test_a_blocker_casts_its_exact_shadow():
    (light,), whole = quad_case(translate=(0, 1, 0))
    (blocker,), hidden = quad_case(scale=0.2, translate=(0.1, 0.5, 0))
    # Turned away and without a material, it is black towards the floor.
    assert_irradiance(floor_radiance([light, blocker.replace(flip_normals=True)]), whole - hidden)


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 1, 1)])
def test_the_cosine_is_taken_with_the_interpolated_normal(scale):
    corners = FLOOR.corners
    normals = normalized(UP + corners * (0.2, 0, 0.1))
    floor = pt.Mesh(vertices=corners, faces=FAN, normals=normals, transform={"scale": scale})
    # The origin lies in the first triangle or the second: the one with no negative coordinate.
    for face in map(list, FAN):
        weights = np.linalg.solve((corners[face] + UP).T, UP)
        if (weights >= 0).all():
            normal = normalized(weights @ normalized(normals[face] / scale))
    light = SQUARE[::-1] * 0.5 + (0.8, 1, 0)
    image = floor_radiance([pt.Quad(corners=light)], floor)
    assert_irradiance(image, polygon_irradiance(light, normal))
