"""Each sample is uniform, and a pixel's samples are spread more evenly than chance would."""

from itertools import combinations

import numpy as np
import pytest

from pathtracer.backend.kernel import Kernel
from pathtracer.layout.frame import FRAME, LATTICE_STEPS
from pathtracer.packing.lattice import GENERATOR
from pathtracer.rendering.selection import choose, open_device

STEPS = LATTICE_STEPS + 3


def numbers(backend, pixels, spp):
    device, frame = open_device(choose(backend)), np.zeros(1, FRAME)
    frame["lattice"] = np.array(GENERATOR, np.uint32).view(np.int32)
    table = device.zeros(pixels * spp * STEPS * 5, np.float32)
    kernel = Kernel("tests.kernels.function_kernels", "draw_numbers", (STEPS,))
    device.launch(kernel, device.upload(frame.view(np.int32)), table, spp, pixels * spp)
    return table.read().reshape(pixels, spp, STEPS, 5).astype(float)


def gain(is_inside):
    """How many times less variance there is than with independent samples."""
    return is_inside.var() / is_inside.shape[1] / is_inside.mean(axis=1).var()


def test_the_numbers_of_one_sample_are_uniform_and_independent(backend):
    drawn = numbers(backend, 20_000, 4)[:, 3].reshape(20_000, -1)
    assert 0 <= drawn.min() <= drawn.max() < 1
    pairs = combinations((4 * drawn).astype(int).T, 2)
    counts = np.array([np.bincount(4 * a + b, minlength=16) for a, b in pairs])
    assert np.abs(counts - 1250).max() < 5 * 1250**0.5


def test_a_power_of_two_of_samples_is_evenly_spaced_in_each_dimension(backend):
    gaps = np.diff(np.sort(numbers(backend, 5, 64), axis=1), axis=1)
    np.testing.assert_allclose(gaps, 1 / 64, atol=1e-6)


@pytest.mark.parametrize(
    ("spp", "least"), [(16, 1.3), (256, 4), pytest.param(4096, 12, marks=pytest.mark.slow)]
)
def test_each_pair_measures_a_disk_better_than_chance(spp, least):
    pairs = numbers("cpu", 200, spp)[..., :4].reshape(200, spp, -1, 2)
    is_inside = np.linalg.norm(pairs - (0.45, 0.52), axis=-1) < 0.4
    assert min(gain(disk) for disk in np.moveaxis(is_inside, 2, 0)) > least


def test_the_first_two_bounces_are_stratified_together():
    directions = numbers("cpu", 400, 256)[:, :, 1:3, 2:4]
    halves = directions.sum(axis=-1) > 1
    assert gain(halves[..., 0] ^ halves[..., 1]) > 1.5  # which neither bounce tells alone
