"""How samples become a picture: terms, passes, pixel filters and the noise estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from tests.physics.support import PLAIN, assert_same_mean, render


@pytest.fixture(scope="module")
def box():
    scene = pt.load("cornell-box")
    return scene.replace(render=scene.render.replace(size=(24, 16), spp=32, terms=4))


@pytest.mark.large_kernel
def test_each_term_is_what_one_more_bounce_adds_to_a_render_without_terms(box, backend):
    """Without learning, since each bounce limit would learn something else."""
    apart = render(box, backend, **PLAIN)
    parts = [*apart.terms, apart.rest]
    assert all(part.any() for part in parts)
    for count, bounces in enumerate([*range(5), None], 1):
        whole = render(box, backend, terms=None, max_bounces=bounces, **PLAIN)
        assert_allclose(sum(parts[:count]), whole.image, rtol=1e-4, atol=1e-6)


def test_recording_terms_does_not_change_what_is_learnt(box):
    assert_allclose(render(box, terms=None).image, render(box).image, rtol=1e-4, atol=1e-6)


def test_the_size_of_passes_does_not_change_the_picture(box, backend):
    renderer = pt.Renderer(box, backend=backend)
    for samples in (1, 2, 13, 16):
        renderer.step(samples)
    pieces, whole = renderer.result(), render(box, backend)
    assert pieces.spp == whole.spp == 32
    assert_allclose(pieces.image, whole.image, rtol=1e-4, atol=1e-6)
    assert_allclose(pieces.terms, whole.terms, rtol=1e-4, atol=1e-6)
    assert_allclose(pieces.variance, whole.variance, rtol=1e-2, atol=1e-5)


def test_work_stops_at_its_samples_with_time_to_spare(box, backend):
    renderer = pt.Renderer(box, backend=backend)
    for spp in (5, 5, 3, 5.0):
        renderer.work(3600, spp=spp)
        assert renderer.spp == 5 and renderer.is_between_passes
    assert_allclose(renderer.result().image, render(box, backend, spp=5).image, 1e-4, 1e-6)
    with pytest.raises(pt.InputError, match="spp is 0: input should be greater than or equal to 1"):
        renderer.work(1, spp=0)


def test_the_variance_is_that_of_the_samples_over_their_number(box, backend):
    """Each sample is found from how it moves the mean. After 32 the sums are carried."""
    renderer, sums = pt.Renderer(box, backend=backend, **PLAIN), [np.zeros((16, 24, 3))]
    for count in range(1, 41):
        renderer.step(1)
        sums.append(count * renderer.result().image.astype(float))
    samples, result = np.diff(sums, axis=0), renderer.result()
    mean, variance = samples.mean(axis=0), samples.var(axis=0, ddof=1) / len(samples)
    assert (variance > 1e-6).mean() > 0.5
    assert (abs(result.variance - variance) <= 1e-3 * variance + 1e-6 * mean**2).all()
    noise = np.sqrt(np.mean(variance / (mean**2 + 0.01)))
    assert (result.noise, renderer.noise) == pytest.approx((noise, noise), rel=1e-3)


def test_the_variance_is_what_independent_samples_would_give(box):
    """With m the variance of one sample and s that of the mean of n, it is (m - s) / (n - 1).

    That holds however the samples are stratified. Seeds give m and s, with no use of the film's
    squares. A long lens makes each pixel another seed.
    """
    floor = box.replace(camera=box.camera.replace(look_at=(400, 0, 100), fov=1e-3))
    single = render(floor, size=(512, 512), spp=1, terms=None, max_bounces=2, seed=1, **PLAIN)
    result = render(floor, size=(128, 128), spp=16, terms=None, max_bounces=2, **PLAIN)
    of_one, of_the_mean = ((r.image - r.image.mean(axis=(0, 1))) ** 2 for r in (single, result))
    implied = 15 * result.variance + of_the_mean
    assert_same_mean(implied, of_one.reshape(128, 128, 16, 3).mean(axis=2), precision=0.01)


def test_the_variance_errs_on_the_high_side(box):
    results = [render(box, seed=seed) for seed in range(12)]
    spread = np.var([result.image for result in results], axis=0, ddof=1)
    estimate = np.mean([result.variance for result in results], axis=0)
    noisy = estimate > 0
    assert noisy.mean() > 0.5
    assert np.mean(spread[noisy] / estimate[noisy]) < 1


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
