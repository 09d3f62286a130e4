"""What all records share."""

from typing import Any

import numpy as np

Layout = np.dtype[Any]
WIDTH = 8  # children of a tree node, and triangles of a leaf: one AVX register
NONE = -1
SPARE_WORDS = 15  # end each table, since a CPU's lanes fetch up to sixteen words at a time
MOST_WORDS = 2**29  # in a table; a reference needs two more bits and a sign
INT, FLOAT, VEC2, VEC3, MAT3 = "i4", "f4", "(2,)f4", "(3,)f4", "(3,3)f4"
VEC4, MAT23, MAT32, MAT34 = "(4,)f4", "(2,3)f4", "(3,2)f4", "(3,4)f4"
LANES, INT_LANES, VEC3_LANES = f"({WIDTH},)f4", f"({WIDTH},)i4", f"(3,{WIDTH})f4"


def record(**fields: Any) -> Layout:
    return np.dtype(list(fields.items()))


def words(layout: Layout) -> int:
    return layout.itemsize // 4


def offset(layout: Layout, field: str) -> int:
    assert layout.fields is not None
    return int(layout.fields[field][1]) // 4


def overlaid(layout: Layout, **fields: tuple[str, str]) -> Layout:
    """With further fields, each given as its type and the field whose place it shares."""
    assert layout.fields is not None
    added = {name: (kind, layout.fields[host][1]) for name, (kind, host) in fields.items()}
    return np.dtype({**layout.fields, **added})  # type: ignore[call-overload, no-any-return]
