"""Affine transforms, given as steps or as a matrix and held as a 4x4 matrix."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from pathtracer.scene.values import Array, direction, is_number, numbers, triple, written_as

IDENTITY: Array = numbers(np.eye(4), (4, 4), "a matrix")
_OFF_DIAGONAL = 1 - np.eye(3)
_STEP_KEYS = ("scale", "rotate", "axis", "translate")


def scaling(factors: Any) -> Array:
    return np.diag([*triple([factors] * 3 if is_number(factors) else factors), 1.0])


def translation(offset: Any) -> Array:
    matrix = np.eye(4)
    matrix[:3, 3] = triple(offset)
    return matrix


def rotation(degrees: float, axis: Any) -> Array:
    """Anticlockwise, seen from the tip of `axis` (Rodrigues' formula)."""
    x, y, z = normalized(direction(axis))
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    angle = np.radians(degrees)
    matrix = np.eye(4)
    matrix[:3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return matrix


def normalized(vectors: Any) -> Array:
    """Unit vectors along the last axis; zero vectors stay zero."""
    array = np.asarray(vectors, dtype=np.float64)
    length = np.sqrt(np.einsum("...i,...i", array, array))[..., None]
    return np.asarray(array / np.where(length > 0, length, 1))


def transform_points(matrix: Array, points: Any) -> Array:
    if not (matrix[:3, :3] * _OFF_DIAGONAL).any():
        moved = np.multiply(points, matrix.diagonal()[:3], dtype=np.float64)
        moved += matrix[:3, 3]
        return np.asarray(moved)
    # Not a matrix product, which BLAS makes slow for a shape this thin.
    x, y, z = np.moveaxis(np.asarray(points), -1, 0).astype(np.float64)
    return np.stack([a * x + b * y + c * z + d for a, b, c, d in matrix[:3]], axis=-1)


def transform_normals(matrix: Array, normals: Array) -> Array:
    return normalized(normals @ np.linalg.inv(matrix[:3, :3]))


def _step(step: Any) -> Array:
    if not isinstance(step, Mapping):
        return numbers(step, (4, 4), "a table of scale, rotate and translate, or a 4x4 matrix")
    for key in step:
        if key not in _STEP_KEYS:
            raise ValueError(f"unknown step {key!r}; the choices are {', '.join(_STEP_KEYS)}")
    matrix = np.eye(4)
    if "rotate" in step or "axis" in step:
        angle = float(numbers(step.get("rotate", 0), (), "`rotate` as one angle, about `axis`"))
        matrix = rotation(angle, step.get("axis", (0, 1, 0)))
    matrix[:3, 3] = triple(step.get("translate", (0, 0, 0)))
    if "scale" in step:
        factors = step["scale"]
        matrix[:3, :3] *= triple([factors] * 3 if is_number(factors) else factors)
    return matrix


def to_matrix(value: Any) -> Array:
    """One table acts as scale, rotate, translate; in a list, the first step acts first."""
    is_list = isinstance(value, list | tuple) and (
        not value or any(isinstance(step, Mapping) for step in value)
    )
    matrix = IDENTITY
    for step in value if is_list else [value]:
        matrix = _step(step) @ matrix
    (a, b, c, _), (d, e, f, _), (g, h, i, _), (*last, corner) = matrix.tolist()
    if not (max(map(abs, last)) <= 1e-8 and abs(corner - 1) <= 1.001e-5):
        raise ValueError("the last row of the matrix must be [0, 0, 0, 1]")
    volume = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    if abs(volume) <= 1e-12 * math.hypot(a, d, g) * math.hypot(b, e, h) * math.hypot(c, f, i):
        raise ValueError("the transform flattens space; give every axis a scale other than 0")
    return numbers(matrix, (4, 4), "a matrix")


Transform = Annotated[Array, PlainValidator(to_matrix), written_as("transform")]
