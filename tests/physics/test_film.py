"""How samples become a picture: terms, passes, pixel filters and the noise estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from tests.physics.support import render


@pytest.fixture(scope="module")
def box():
    scene = pt.load("cornell-box")
    return scene.replace(render=scene.render.replace(size=(24, 16), spp=32, terms=4))


def test_the_terms_add_up_to_the_total(box, backend):
    result = render(box, backend)
    assert all(part.any() for part in (*result.terms, result.rest))
    assert_allclose(sum(result.terms) + result.rest, result.image, rtol=1e-4, atol=1e-6)


def test_recording_terms_does_not_change_the_picture(box):
    assert_allclose(render(box, terms=None).image, render(box).image, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("bounces", range(5))
def test_a_bounce_limit_gives_the_partial_sum(box, bounces):
    same_samples = {"adaptive": False, "guiding": False}  # each would learn something else
    partial_sum = sum(render(box, **same_samples).terms[: bounces + 1])
    assert_allclose(
        render(box, max_bounces=bounces, **same_samples).image, partial_sum, rtol=1e-4, atol=1e-6
    )


def test_the_size_of_passes_does_not_change_the_picture(box, backend):
    renderer = pt.Renderer(box, backend=backend)
    for samples in (1, 2, 13, 16):
        renderer.step(samples)
    pieces, whole = renderer.result(), render(box, backend)
    assert pieces.spp == whole.spp == 32
    assert_allclose(pieces.image, whole.image, rtol=1e-4, atol=1e-6)
    assert_allclose(pieces.terms, whole.terms, rtol=1e-4, atol=1e-6)
    assert_allclose(pieces.variance, whole.variance, rtol=1e-2, atol=1e-5)


def test_the_variance_bounds_the_spread_between_seeds(box):
    """It assumes independent samples, so stratified ones do better, but not endlessly so."""
    results = [render(box, seed=seed) for seed in range(12)]
    spread = np.var([result.image for result in results], axis=0, ddof=1)
    estimate = np.mean([result.variance for result in results], axis=0)
    noisy = estimate > 0
    assert noisy.mean() > 0.5
    assert 0.1 < np.mean(spread[noisy] / estimate[noisy]) < 1.1


def blackman_harris(x):
    """Harris 1978, the four-term window, here three pixels wide."""
    weights = (0.35875, 0.48829, 0.14128, 0.01168)
    return sum(weight * np.cos(2 * np.pi * k * x / 3) for k, weight in enumerate(weights))


FILTERS = {  # radius in pixels, and profile
    "box": (0.5, np.ones_like),
    "tent": (1.0, lambda x: 1 - abs(x)),
    "gaussian": (2.0, lambda x: np.exp(-2 * x**2) - np.exp(-8)),
    "blackman-harris": (1.5, blackman_harris),
}
SIDE = 16


def edge_picture(edge, up=(0, 1, 0), **settings):
    """White from `edge` pixels right of the picture's centre onwards; a pixel is one unit wide."""
    camera = pt.Camera(position=(0, 0, SIDE / 2), look_at=(0, 0, 0), up=up, fov=90)
    corners = [(edge, -50, 0), (50, -50, 0), (50, 50, 0), (edge, 50, 0)]
    scene = pt.Scene(camera=camera, shapes=[pt.Quad(corners=corners, emission=1)])
    return render(scene, size=(SIDE, SIDE), terms=4, **settings)


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("edge", [0.2, 0.9])
def test_an_edge_is_blurred_by_the_integral_of_the_filter(name, edge):
    radius, profile = FILTERS[name]
    offsets = radius * ((np.arange(20_000) + 0.5) / 10_000 - 1)
    centres = np.arange(SIDE) + 0.5 - SIDE / 2
    expected = (centres[:, None] + offsets > edge) @ profile(offsets) / profile(offsets).sum()

    across = edge_picture(edge, filter=name, spp=512).image
    assert_allclose(across.mean(axis=(0, 2)), expected, atol=2e-3)
    upwards = edge_picture(edge, up=(1, 0, 0), filter=name, spp=512).image
    assert_allclose(upwards.mean(axis=(1, 2)), expected[::-1], atol=2e-3)


def test_the_variance_of_a_partly_covered_pixel_is_binomial():
    result = edge_picture(0.25, filter="box", spp=64, adaptive=False)
    covered = result.image
    assert covered[:, SIDE // 2].mean() == pytest.approx(0.75, abs=0.02)
    assert_allclose(result.variance, covered * (1 - covered) / 63, rtol=1e-3, atol=1e-7)
    assert not edge_picture(0.25, filter="box", spp=1).variance.any()
