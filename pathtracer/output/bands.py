"""Working on a large picture a band at a time, so that temporaries stay small."""

from collections.abc import Callable

import numpy as np

from pathtracer.scene.values import Array

_VALUES_AT_ONCE = 2**18


def in_bands(convert: Callable[..., Array], *arrays: Array) -> Array:
    """`convert(*arrays)`, for a function that treats each row by itself."""
    length = len(arrays[0])
    rows = max(1, _VALUES_AT_ONCE * length // max(arrays[0].size, 1))
    first = convert(*(array[:rows] for array in arrays))
    if rows >= length:
        return first
    whole = np.empty((length, *first.shape[1:]), first.dtype)
    whole[:rows] = first
    for start in range(rows, length, rows):
        whole[start : start + rows] = convert(*(array[start : start + rows] for array in arrays))
    return whole
