"""The methods that start at the lights against Mitsuba's particle tracer, on caustics."""

import warnings
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.ndimage import laplace

import pathtracer as pt
from pathtracer.layout.features import Features
from pathtracer.layout.lights import Light
from pathtracer.output.exr import read_exr
from pathtracer.testing import assert_same_render
from tests.agreement.cases import CAUSTICS, reference_file
from tests.physics.support import STANDARD_ERRORS, render, spare_features

SPP = {"light-tracing": 8192, "bdpt": 4096, "photon-mapping": 4096}
METROPOLIS_RUNS, METROPOLIS_SPP = 16, 512
TILE = 16
# With each other's kind of light, these two share their kernels.
SPARE = {
    "caustics-point": Features(lights=(Light.TRIANGLE.value,)),
    "caustics-lamp": Features(lights=(Light.POINT.value,)),
}

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::pathtracer.errors.SceneWarning")]
every_scene = pytest.mark.parametrize("name", CAUSTICS)


@cache
def ours(name, method, spp=None, seed=0):
    scene, spare = pt.load(CAUSTICS[name].file), SPARE.get(name, Features())
    with warnings.catch_warnings(), spare_features(spare):
        warnings.filterwarnings(
            "ignore", ".* in a mirror or through solid glass"
        )  # none is in view
        return render(scene, method=method, spp=spp or SPP[method], seed=seed, editable=True)


def metropolis_runs(name):
    seeds = range(METROPOLIS_RUNS)
    return np.array([ours(name, "metropolis", METROPOLIS_SPP, seed).image for seed in seeds])


def theirs(name):
    return read_exr(reference_file(name)).image


def small_errors(everywhere, in_a_sixth, height=32, width=48):
    for sign in (-1, 1):
        yield 1 + sign * everywhere
        for top, left in product(range(0, height, TILE), range(0, width, TILE)):
            gain = np.ones((height, width, 1))
            gain[top : top + TILE, left : left + TILE] += sign * in_a_sixth
            yield gain


def agree(runs, reference):
    """In tiles and as a whole. A chain ties pixels together, so only whole runs show its noise."""
    ratios = runs.mean(axis=-1) / reference.mean(axis=-1)
    tiles = ratios.reshape(len(runs), 4, 8, 6, 8).mean(axis=(2, 4)).reshape(len(runs), -1)
    tiles = np.column_stack([tiles, runs.mean(axis=(1, 2, 3)) / reference.mean()])
    error = tiles.std(axis=0, ddof=1) / np.sqrt(len(runs))
    return (abs(tiles.mean(axis=0) - 1) <= STANDARD_ERRORS * error + 0.002).all()


@every_scene
@pytest.mark.parametrize("method", SPP)
def test_the_picture_is_mitsubas(name, method, tmp_path):
    difference = tmp_path / "difference.png"
    assert_same_render(ours(name, method), reference_file(name), difference=difference)


@every_scene
@pytest.mark.parametrize("method", SPP)
def test_one_percent_in_all_or_eight_in_any_sixth_of_it_would_be_caught(name, method):
    result = ours(name, method)
    for gain in small_errors(0.01, 0.08):
        with pytest.raises(AssertionError, match="The renders differ"):
            assert_same_render(replace(result, image=gain * result.image), reference_file(name))


@every_scene
def test_metropolis_gives_it_too_and_a_small_error_would_be_caught(name):
    runs, reference = metropolis_runs(name), theirs(name)
    assert agree(runs, reference)
    for gain in small_errors(0.03, 0.08):
        assert not agree(gain * runs, reference)


@every_scene
@pytest.mark.parametrize("method", [*SPP, "metropolis"])
def test_its_edges_are_as_sharp(name, method):
    """Sums over tiles hide a blur, which adds a multiple of the picture's Laplacian.

    Filtering splats twice with a box adds about 1/24 of it.
    """
    image = ours(name, method).image if method in SPP else metropolis_runs(name).mean(axis=0)
    reference = theirs(name).mean(axis=-1)
    difference, curvature = image.mean(axis=-1) / reference - 1, laplace(reference) / reference
    assert abs((difference * curvature).sum() / (curvature**2).sum()) < 0.015
