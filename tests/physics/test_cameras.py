"""Where each kind of camera puts a glowing square."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from tests.physics.stage import CARD, assert_black, card, shoot
from tests.physics.support import assert_mean

WIDTH, HEIGHT = 32, 24
CAMERA = pt.Camera(position=(0, 0, 4), look_at=(0, 0, 0), fov=90)
SPANS = {"vertical": 24, "horizontal": 32, "diagonal": 40, "smaller": 24, "larger": 32}


def moments(camera, center=(1, 0.5, 0), side=1.0, spp=64):
    """The square's area, centre (right of and above the middle) and variance, in pixels."""
    square = pt.Quad(corners=CARD * side / 2 + center, emission=1)
    image = shoot([square], [], camera, (WIDTH, HEIGHT), spp).terms[0][..., 0].astype(float)
    places = np.meshgrid(np.arange(WIDTH) - (WIDTH - 1) / 2, (HEIGHT - 1) / 2 - np.arange(HEIGHT))
    mean = np.array([np.average(place, weights=image) for place in places])
    squares = np.array([np.average(place**2, weights=image) for place in places])
    return image.sum(), mean, squares - mean**2


def assert_square(camera, pixels_per_unit, center, depth=0):
    area, mean, _ = moments(camera, (1, 0.5, depth))
    assert area == pytest.approx(pixels_per_unit**2, rel=0.01)
    assert_allclose(mean, center, atol=0.05)


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("axis", SPANS)
def test_the_field_of_view_spans_its_axis(axis, projection):
    scale = SPANS[axis] / 8
    assert_square(CAMERA.replace(fov_axis=axis, projection=projection), scale, (scale, scale / 2))


@pytest.mark.parametrize("depth", [-20, 0, 3])
def test_an_orthographic_view_does_not_shrink_with_distance(depth):
    assert_square(CAMERA.replace(projection="orthographic", extent=4), 6, (6, 3), depth)


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_shift_and_mirroring_move_the_picture(projection):
    camera = CAMERA.replace(projection=projection)
    assert_square(camera.replace(shift=(0.25, -0.125)), 3, (3 - 8, 1.5 + 3))
    assert_square(camera.replace(mirrored=True), 3, (-3, 1.5))


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_near_is_a_plane_that_cuts_away_what_is_before_it(projection):
    shapes = [card(emission=1, transform={"scale": 9}), card(2 / 9, transform={"scale": 9})]
    camera = CAMERA.replace(projection=projection)
    assert_black(shoot(shapes, [], camera.replace(near=1.95)).terms[0])
    assert_mean(shoot(shapes, [], camera.replace(near=2.05)).terms[0], 1.0)


def test_a_lens_is_sharp_at_its_focus():
    lens = CAMERA.replace(aperture_radius=1)
    for actual, expected in zip(moments(lens), moments(CAMERA), strict=True):
        assert_allclose(actual, expected, rtol=0.02)


@pytest.mark.parametrize("focus", [2, 12])
def test_a_lens_blurs_by_its_circle_of_confusion(focus):
    """A disk of radius r adds r²/4 to the variance along each axis, and no light."""
    area, mean, variance = moments(CAMERA.replace(aperture_radius=2, focus_distance=focus), spp=512)
    radius = 2 * abs(1 / focus - 1 / 4) * HEIGHT / 2
    assert area == pytest.approx(9, rel=0.02)
    assert_allclose(mean, (3, 1.5), atol=0.08)
    assert_allclose(variance, radius**2 / 4 + (9 + 1) / 12, rtol=0.03)
