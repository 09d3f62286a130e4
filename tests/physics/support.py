"""Shapes, renders and statistics that several tests share."""

from unittest.mock import patch

import numpy as np
from scipy.spatial import ConvexHull

import pathtracer as pt
from pathtracer.scene.transform import normalized
from tests.physics.directions import dot, random_directions

STANDARD_ERRORS = 5
PLAIN = {"adaptive": False, "guiding": False}


def render(scene, backend="cpu", **settings):
    result = pt.render(scene, backend=backend, **settings)
    assert result.invalid_samples == 0
    return result


def spare_features(features):
    """Editable renderers made inside it compile these too, so that scenes share their kernels."""
    return patch("pathtracer.rendering.renderer.COMMON_MATERIALS", features)


def is_guided(renderer):
    return renderer._render.state.method.learner.cells.depth > 0


def ball_mesh(vertex_count, **fields):
    """A closed convex mesh inscribed in the unit sphere, facing outwards."""
    vertices = random_directions(np.random.default_rng(7), vertex_count).astype(np.float32)
    faces = ConvexHull(vertices).simplices
    a, b, c = vertices[faces].transpose(1, 0, 2)
    inward = dot(np.cross(b - a, c - a), a) < 0
    faces[inward] = faces[inward, ::-1]
    return pt.Mesh(vertices=vertices, faces=faces, **fields)


def polygon_irradiance(corners, normal=(0, 1, 0)):
    """Lambert 1760: at the origin, from a polygon of radiance 1 wholly above the horizon."""
    a = normalized(corners)
    b = np.roll(a, -1, axis=0)
    across = np.cross(a, b)
    angles = np.arctan2(np.linalg.norm(across, axis=1), dot(a, b))
    return abs(angles @ normalized(across) @ normal) / 2


def assert_mean(image, expected, precision=0.005):
    """The pixels are independent estimates of `expected`, whose spread gives their mean's error.

    That error must be under `precision` (relative), so that noise cannot excuse a wrong answer.
    """
    pixels = image.reshape(-1, 3).astype(float)
    mean, error = pixels.mean(axis=0), pixels.std(axis=0) / np.sqrt(len(pixels))
    report = f"{mean} ± {error}, expected {expected}"
    assert (abs(mean - expected) <= STANDARD_ERRORS * error + 2e-4 * expected).all(), report
    assert (error <= precision * expected).all(), f"too noisy to tell: {report}"


def assert_same_mean(first, second, precision=0.005):
    """Of two pictures with different seeds. The pixels' differences are independent, with mean 0.

    As in `assert_mean`, the error of their mean must be under `precision`.
    """
    level = second.mean(dtype=float)
    differences = np.subtract(first, second, dtype=float).mean(axis=-1) / level
    mean, error = differences.mean(), differences.std() / np.sqrt(differences.size)
    report = f"they differ by {mean:.2%} ± {error:.2%}"
    assert abs(mean) <= STANDARD_ERRORS * error + 2e-4, report
    assert error <= precision, f"too noisy to tell: {report}"
