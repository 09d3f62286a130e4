"""Renders that share their kernels, and statistics that allow for light that many pixels share."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

import pathtracer as pt
from pathtracer.layout.features import ANY_MODEL, Features
from pathtracer.layout.lights import Light
from pathtracer.layout.materials import Lobe
from pathtracer.packing import subpaths
from tests.physics.support import spare_features

METHODS = ("light-tracing", "bdpt", "photon-mapping", "metropolis")
PHOTONS_ALONE = "photons-alone"
"""Photon mapping without splats or connections, so that merging has to find all indirect light."""

OPTICS = Features(
    lobes=(Lobe.LAMBERT.value, Lobe.MIRROR.value, Lobe.SMOOTH_GLASS.value),
    lights=(Light.TRIANGLE.value, Light.POINT.value, Light.DIRECTIONAL.value),
    light_tree=True,
    vertex_data=True,
    see_through=True,
    panes=True,
)
EVERYTHING = replace(
    ANY_MODEL,
    lobes=tuple(int(kind) for kind in Lobe if kind < Lobe.MEASURED),
    lights=tuple(int(kind) for kind in Light if kind != Light.TUBE),
    quadrics=True,
    bulbs=True,
    scattering=True,
    priorities=True,
)
LONGEST = 6  # vertices between the light and the camera, in `weight_kernel`
WEIGHTS_IN_A_ROW = 2 * LONGEST + 3
RUNS = 16
_STANDARD_ERRORS = 6  # more than elsewhere, since the error is itself estimated from few runs


def runs(scene, method, features=OPTICS, first_seed=0, **settings):
    """Independent pictures, by run and then by term, the rest last."""
    settings = {"size": (32, 32), "terms": 3, **settings}
    strategies = {"_SPLATS": subpaths._SPLATS}
    if method == PHOTONS_ALONE:
        method, strategies = "photon-mapping", {"_SPLATS": False, "_CONNECTIONS": 0}
    pictures = []
    with (
        spare_features(features),
        patch.multiple(subpaths, **strategies),
    ):
        camera = pt.Renderer(scene, backend="cpu", editable=True, method=method, **settings)
        for seed in range(first_seed, first_seed + RUNS):
            camera.restart(seed=seed)
            camera.run()
            result = camera.result()
            assert result.invalid_samples == 0
            pictures.append([*result.terms, result.rest])
    return np.array(pictures, float)


def _mean_and_error(figures):
    return figures.mean(axis=0), figures.std(axis=0, ddof=1) / np.sqrt(len(figures))


def assert_estimates(figures, expected, precision=0.005, bias=2e-4):
    """The runs' figures, on the first axis, estimate `expected` with a relative `precision`."""
    mean, error = _mean_and_error(figures)
    report = f"{mean} ± {error}, expected {expected}"
    assert (abs(mean - expected) <= _STANDARD_ERRORS * error + bias * expected).all(), (
        f"wrong: {report}"
    )
    assert (error <= precision * np.max(expected)).all(), f"too noisy to tell: {report}"


def assert_same_light(actual, expected, precision=0.005, bias=1e-3):
    """In each term, each quarter of the picture and each channel, as a share of all the light."""
    (mean, error), (goal, goal_error) = (_mean_and_error(_summary(p)) for p in (actual, expected))
    whole, error = goal[0], np.hypot(error, goal_error)
    with np.printoptions(precision=4, suppress=True, linewidth=150):
        report = f"\n{goal / whole}\ndiffers by\n{(mean - goal) / whole}\n±\n{error / whole}"
    assert (abs(mean - goal) <= _STANDARD_ERRORS * error + bias * goal + 1e-5 * whole).all(), (
        f"wrong: {report}"
    )
    assert error[0] <= precision * whole, f"too noisy to tell: {report}"


def _summary(pictures):
    image = pictures.sum(axis=1)
    count, height, width, _ = image.shape
    quarters = image.reshape(count, 2, height // 2, 2, width // 2, 3).mean(axis=(2, 4, 5)) / 4
    parts = image.mean(axis=(1, 2, 3)), pictures.mean(axis=(2, 3, 4)), image.mean(axis=(1, 2)) / 3
    return np.column_stack([*parts, quarters.reshape(count, 4)])
