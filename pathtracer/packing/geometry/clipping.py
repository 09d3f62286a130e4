"""Gives long, slanting triangles several small boxes in place of one that is mostly empty."""

import numpy as np

from pathtracer.packing.geometry.space import box_areas
from pathtracer.scene.values import Array

_ROUNDS = 6
_LARGE = 4.0  # times the mean area of all boxes
_LOOSE = 6.0  # times the area of its triangle; a box has twice that at the least
_MOST_ADDED = 20_000  # in a round
_MARGIN = 2**-22


def clip_boxes(corners: Array, boxes: Array) -> tuple[Array, Array]:
    """Shrinks some of `boxes`. Gives the boxes that cover the rest, and the triangle in each."""
    areas = box_areas(boxes)
    least = _LARGE * areas.mean() if len(areas) else 0
    owners = np.flatnonzero(areas > least)
    owners = owners[np.argsort(-areas[owners], kind="stable")[:_MOST_ADDED]]
    count, pieces = len(owners), boxes[owners]
    a, b, c = corners[owners].transpose(1, 0, 2)
    filled = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    for _ in range(_ROUNDS):
        areas = box_areas(pieces)
        cut = np.flatnonzero(areas > np.maximum(least, _LOOSE * filled))[:_MOST_ADDED]
        pieces[cut], upper = _halves(corners[owners[cut]], pieces[cut])
        filled[cut] /= 2
        owners, filled = np.append(owners, owners[cut]), np.append(filled, filled[cut])
        pieces = np.concatenate([pieces, upper])
    boxes[owners[:count]] = pieces[:count]
    return pieces[count:], owners[count:]


def _halves(corners: Array, boxes: Array) -> list[Array]:
    """Cut across the longest side, and shrunk to what lies of the triangle on each side."""
    rows, axis = np.arange(len(boxes)), (boxes[:, 1] - boxes[:, 0]).argmax(axis=1)
    starts = corners.astype(np.float64)
    heights = (starts[rows, :, axis] - boxes[rows, :, axis].mean(axis=1, keepdims=True))[..., None]
    next_heights = np.roll(heights, 1, axis=1)
    crosses = heights * next_heights < 0
    share = heights / np.where(crosses, heights - next_heights, 1)
    points = np.hstack([starts, starts + share * (np.roll(starts, 1, axis=1) - starts)])
    margin = _MARGIN * np.abs(starts).max(axis=1)
    halves = []
    for is_on_side in (heights <= 0, heights >= 0):
        counts = np.hstack([is_on_side, crosses])
        low = points.min(axis=1, where=counts, initial=np.inf) - margin
        high = points.max(axis=1, where=counts, initial=-np.inf) + margin
        halves.append(np.stack([low, high], axis=1).clip(boxes[:, :1], boxes[:, 1:]))
    return [half.astype(np.float32) for half in halves]
