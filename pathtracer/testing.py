"""Regression tests for your own scenes."""

import os

import numpy as np

from pathtracer.output.compare import DEFAULT_TOLERANCE, compare
from pathtracer.output.exr import LayeredImage, read_exr
from pathtracer.output.files import PathLike
from pathtracer.output.images import write_image
from pathtracer.rendering.result import Result, layered
from pathtracer.scene.values import Array

__all__ = ["assert_same_render"]


def assert_same_render(
    actual: Result | Array | PathLike,
    reference: Result | Array | PathLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    difference: PathLike | None = None,
) -> None:
    """Raises AssertionError if two renders differ by more than their noise explains.

    Each is a Result, a (height, width, 3) array or the path of an EXR file. A relative difference
    up to `tolerance` always passes. On failure, a picture of it is written to `difference`.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    comparison = compare(_picture(actual), _picture(reference), tolerance)
    if comparison.same:
        return
    if difference is None:
        raise AssertionError(str(comparison))
    write_image(difference, comparison.picture())
    raise AssertionError(f"{comparison}\n  picture          {difference}")


def _picture(render: Result | Array | PathLike) -> LayeredImage:
    if isinstance(render, Result):
        return layered(render)
    if isinstance(render, str | os.PathLike):
        return read_exr(render)
    return LayeredImage(np.asarray(render))
