import numpy as np
import pytest

import pathtracer as pt
from pathtracer.packing.lights.panorama import sampling_weights


def even_sky(rows, columns):
    return np.ones((rows, columns, 3), np.float32)


def test_a_smooth_sky_gets_a_small_grid():
    assert sampling_weights(pt.Environment(pixels=even_sky(512, 1024))).shape == (64, 128)


@pytest.mark.parametrize("columns", [1024, 1500, 2048])
def test_a_sun_keeps_a_fine_grid_and_its_place_in_it(columns):
    pixels = 0 * even_sky(512, columns)
    pixels[200, 901] = 1e5
    weights = sampling_weights(pt.Environment(pixels=pixels))
    assert weights.shape == (511, 1024)
    middle = np.average(np.arange(1024) + 0.5, weights=weights.sum(axis=0)) / 1024
    assert middle == pytest.approx(901.5 / columns, abs=0.3 / 1024)
