"""Solutions and renders that share their kernels."""

from dataclasses import replace

import numpy as np

import pathtracer as pt
from pathtracer.layout.features import Features
from pathtracer.layout.lights import Light
from pathtracer.layout.materials import Lobe
from tests.physics.light_side.support import EVERYTHING
from tests.physics.support import spare_features

METHODS = ("radiosity", "point-based")
PLAIN = Features(lobes=(Lobe.LAMBERT.value,), lights=(Light.TRIANGLE.value,), light_tree=True)
ANYTHING = replace(EVERYTHING, light_groups=True)


def _sharing(call, scene, features, settings):
    with spare_features(features):
        return call(scene, **{"backend": "cpu", "editable": True, "patches": 1000} | settings)


def solve(scene, features=PLAIN, **settings):
    return _sharing(pt.solve_radiosity, scene, features, settings)


def render(scene, method, features=PLAIN, **settings):
    settings = {"size": (32, 32), "spp": 64, "terms": 3, "method": method} | settings
    result = _sharing(pt.render, scene, features, settings)
    assert result.invalid_samples == 0
    return result


def between_shapes(solution, first, second, is_counted=True):
    """The form factor from the patches of one shape that are counted to all of another's."""
    patches = solution.patches
    areas = patches.areas * ((patches.shapes == first) & is_counted)
    return areas @ (solution.form_factors @ (patches.shapes == second).astype(float)) / areas.sum()


def tile_errors(image, expected, tiles=8):
    """Relative, of the tiles that have light."""
    means, goals = (
        np.mean(i.reshape(tiles, len(i) // tiles, tiles, -1, 3), axis=(1, 3, 4), dtype=float)
        for i in (image, expected)
    )
    return means[goals > 0] / goals[goals > 0] - 1
