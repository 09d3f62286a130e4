"""The tables by which a panorama is sampled."""

from functools import reduce

import numpy as np

from pathtracer.packing.materials.textures import to_linear
from pathtracer.scene import Environment
from pathtracer.scene.values import Array

_FEWEST_CELLS, _MOST_CELLS = 32, 1024  # along each side of the grid that samples a map
_COMPENSATION = 0.5
_MOST_LOSS = 1.02  # of the second moment, to a coarser grid


def sampling_weights(source: Environment) -> Array:
    """Brightness times solid angle, on a grid evenly spaced in longitude and latitude."""
    return _coarsened(_cell_weights(source))


def sampling_tables(weights: Array) -> Array:
    return np.concatenate([_tables(weights.sum(axis=1)[None]), _tables(weights)])


def _cell_weights(source: Environment) -> Array:
    linear = to_linear(source.pixels, srgb=source.pixels.dtype.kind == "u")
    texels = linear[..., :3] @ np.array(source.factor, np.float32) / 3
    # The mean of the bilinear interpolant over each cell.
    cells = (texels[1:] + texels[:-1]) / 2 if len(texels) > 1 else texels
    cells = (np.roll(cells, 1, axis=1) + 6 * cells + np.roll(cells, -1, axis=1)) / 8
    for axis in (0, 1):
        count = cells.shape[axis]
        cells = cells.repeat(-(-_FEWEST_CELLS // count), axis)
        if count > _MOST_CELLS:
            cells = _resampled(cells, _MOST_CELLS, axis)
    sines = np.sin((np.arange(len(cells)) + 0.5) * np.pi / len(cells))[:, None]
    # The even part is left to BSDF sampling (Karlík et al. 2019).
    even = _COMPENSATION * (cells * sines).mean() / sines.mean()
    return np.asarray(np.maximum(cells - even, cells / 8) * sines)


def _coarsened(weights: Array) -> Array:
    """A smooth sky is sampled as well by small tables, which stay in the processor's cache."""

    def halved(grid: Array) -> Array:
        rows, columns = (-(-count // 2) for count in grid.shape)
        return _resampled(_resampled(grid, columns, 1), rows, 0)

    squares = weights.astype(np.float64) ** 2
    while min(weights.shape) >= 4 * _FEWEST_CELLS:
        coarse, squares = halved(weights), halved(squares)
        if (squares / (coarse + 1e-30)).sum() > _MOST_LOSS * coarse.sum():
            break
        weights = coarse
    return weights


def _resampled(grid: Array, count: int, axis: int) -> Array:
    """The means over `count` equal steps along an axis. The grid has at least as many."""
    grid = np.moveaxis(grid, axis, 0)
    width = len(grid) / count
    if width.is_integer():
        means = reduce(np.add, (grid[skip :: int(width)] for skip in range(int(width)))) / width
    else:
        starts = np.arange(count)[:, None] * width
        means = np.zeros((count, grid.shape[1]))
        for skip in range(int(width) + 2):
            rows = np.floor(starts) + skip
            overlaps = (np.minimum(rows + 1, starts + width) - np.maximum(rows, starts)).clip(0)
            means += grid.take(rows[:, 0].astype(int), 0, mode="clip") * (overlaps / width)
    return np.moveaxis(means, 0, axis)


def _tables(weights: Array) -> Array:
    """For each row, as SKY describes them."""
    rows, count = weights.shape
    sums = np.cumsum(weights + 1e-30, axis=1, dtype=np.float64)
    cumulative = np.insert(sums / sums[:, -1:], 0, 0, axis=1).astype(np.float32)
    # Rounded as kernels round, so that no step lies outside the cutpoints about it.
    places = (cumulative[:, 1:-1] * np.float32(count)).astype(int).clip(max=count - 1) + 1
    places += (count + 1) * np.arange(rows)[:, None]
    begun = np.bincount(places.ravel(), minlength=rows * (count + 1)).reshape(rows, -1)
    return np.hstack([cumulative.view(np.int32), begun.cumsum(axis=1, dtype=np.int32)]).ravel()
