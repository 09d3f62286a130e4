"""The comparison on synthetic renders, whose true image is known."""

import numpy as np
import pytest

from pathtracer.errors import InputError
from pathtracer.output.compare import compare
from pathtracer.output.exr import LayeredImage
from pathtracer.output.images import read_image
from pathtracer.testing import assert_same_render
from tests.output.support import halving_series

TRUTH = np.geomspace(0.01, 1, 64)[:, None, None] * np.ones((64, 64, 1)) * (1, 0.7, 0.3)
TRUTH[8:11, 26:38] = 17


def noisy(seed, spp=256, truth=TRUTH):
    """The mean of exponentially distributed samples."""
    return truth * np.random.default_rng(seed).gamma(spp, 1 / spp, (*truth.shape[:2], 1))


def with_fireflies(seed, spp, rate):
    """A share `rate` of the samples is 500 times as bright as the pixel."""
    hits = np.random.default_rng([seed, 1]).poisson(rate * spp, (64, 64, 1))
    variance = TRUTH**2 * (1 + hits * 500**2 / spp) / spp
    image = noisy(seed, spp) + TRUTH * hits * 500 / spp
    return LayeredImage(image, {"variance": variance}, {"spp": spp})


def same(a, b, **options):
    return compare(LayeredImage(a), LayeredImage(b), **options).same


@pytest.mark.parametrize(("first", "second"), [(256, 256), (1, 1), (1, 10**6), (10**6, 16)])
def test_noise_raises_no_alarm(first, second):
    assert all(same(noisy(seed, first), noisy(seed + 100, second)) for seed in range(25))


@pytest.mark.parametrize("rate", [1e-6, 1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("spp", [64, 16384])
def test_fireflies_raise_no_alarm(rate, spp):
    for seed in range(10):
        a, b = with_fireflies(seed, 64, rate), with_fireflies(seed + 100, spp, rate)
        assert compare(a, b).same
        assert same(a.image, b.image)


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_tiny_images_can_pass_and_fail(size):
    truth = np.ones((size, size, 3))
    assert all(same(noisy(s, 10**7, truth), noisy(s + 100, 10**7, truth)) for s in range(25))
    assert not same(2 * truth, truth)


def test_a_stored_variance_decides_where_pixels_are_too_few():
    truth = np.ones((2, 2, 3))
    a, b, bright = (
        LayeredImage(gain * noisy(seed, 256, truth), {"variance": truth / 256}, {"spp": 256})
        for seed, gain in enumerate((1, 1, 1.5))
    )
    assert compare(a, b).same
    assert not compare(bright, b).same


def test_rounding_raises_no_alarm():
    assert same(TRUTH * (1 + 1e-6), TRUTH)
    assert same(TRUTH.astype(np.float16), TRUTH)
    assert same(0 * TRUTH, 0 * TRUTH)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_a_gain_is_caught_and_measured_at_any_brightness(scale):
    pictures = LayeredImage(1.02 * scale * noisy(0)), LayeredImage(scale * noisy(1))
    comparison = compare(*pictures)
    assert not comparison.same
    assert comparison.mean_difference == pytest.approx([0.02] * 3, abs=0.004)
    assert compare(*pictures, tolerance=0.02).same


def test_a_local_fault_in_one_channel_is_caught_and_located():
    faulty = noisy(0)
    faulty[42:48, 18:24, 2] *= 0.5
    comparison = compare(LayeredImage(faulty), LayeredImage(noisy(1)))
    worst = comparison.worst
    assert not comparison.same
    assert worst.channel == "B"
    assert worst.x <= 21 < worst.x + worst.width <= 32
    assert worst.y <= 45 < worst.y + worst.height <= 48
    assert comparison.failed[45, 21]
    assert not comparison.failed[:32].any()


def test_a_noisy_part_does_not_hide_a_faint_gain():
    a, b = (np.vstack([noisy(seed, 2)[:16], noisy(seed, 1024)[16:]]) for seed in (0, 1))
    assert same(a, b)
    assert not same(1.01 * a, b)


def test_a_small_missing_lamp_is_caught():
    assert not same(0 * TRUTH, np.where(TRUTH == 17, TRUTH, 0))


def test_a_firefly_does_not_hide_a_fault_elsewhere():
    faulty = noisy(0)
    faulty[32:, :32] *= 1.1
    faulty[2, 60] = 1e3
    assert not same(faulty, noisy(1))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_pixels_that_are_not_finite_fail(value):
    broken = TRUTH.copy()
    broken[3, 4, 0] = value
    with pytest.raises(AssertionError, match=r"not finite +1 pixel"):
        assert_same_render(broken, broken)


def test_the_assertion_takes_results_arrays_and_paths(tmp_path):
    result, picture = halving_series(), tmp_path / "difference.png"
    result.save(tmp_path / "a.exr")
    assert_same_render(result, str(tmp_path / "a.exr"), difference=picture)
    assert not picture.exists()
    with pytest.raises(AssertionError, match="differ"):
        assert_same_render(2 * result.image, tmp_path / "a.exr", difference=picture)
    red, _, blue = read_image(picture).image[2, 3]
    assert red > blue


def test_what_cannot_be_compared_is_bad_input():
    with pytest.raises(InputError, match="64x64 and 64x32"):
        assert_same_render(TRUTH, TRUTH[:32])
    with pytest.raises(InputError, match="shape"):
        assert_same_render(TRUTH[0], TRUTH[0])
    with pytest.raises(InputError, match="tolerance"):
        assert_same_render(TRUTH, TRUTH, tolerance=float("nan"))
