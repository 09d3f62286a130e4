"""The records that packing writes and kernels read.

A table is a flat array of 32-bit words. A record's address is the index of its first word.
All lengths are in the scene's working space (see `space.py`).
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

Layout = np.dtype[Any]
WIDTH = 8  # children of a tree node, and triangles of a leaf: one AVX register
NONE = -1
MOST_WORDS = 2**29  # in a table; a reference needs two more bits and a sign
_INT, _FLOAT, _VEC2, _VEC3, _MAT3 = "i4", "f4", "(2,)f4", "(3,)f4", "(3,3)f4"
_LANES, _INT_LANES, _VEC3_LANES = f"({WIDTH},)f4", f"({WIDTH},)i4", f"(3,{WIDTH})f4"


def _record(**fields: str) -> Layout:
    return np.dtype(list(fields.items()))


def words(layout: Layout) -> int:
    return layout.itemsize // 4


def offset(layout: Layout, field: str) -> int:
    assert layout.fields is not None
    return int(layout.fields[field][1]) // 4


@dataclass(frozen=True)
class Features:
    """What a scene uses. Kernels compile only that, once for each distinct value."""

    lobes: tuple[int, ...] = ()
    most_lobes: int = 1
    lights: tuple[int, ...] = ()
    stack_size: int = 0
    """Of the BVH traversal. 0 means no BVH: so few primitives that testing all is faster."""
    quadrics: bool = False
    vertex_data: bool = False
    tangents: bool = False


# ---- Geometry


class Child(IntEnum):
    """A reference to part of the BVH is `address << 2 | kind`."""

    NODE = 0
    LEAF = 1
    QUADRIC = 2


NODE = _record(bounds=f"(2,3,{WIDTH})f4", child=_INT_LANES, padding=_INT_LANES)
LEAF = _record(
    corners=f"(3,3,{WIDTH})f4",  # corner, axis, lane
    normal=_VEC3_LANES,  # of the front; zero in an empty lane
    triangle=_INT_LANES,
    surface=_INT_LANES,
)
TRIANGLE = _record(a=_INT, b=_INT, c=_INT)  # addresses of vertices
VERTEX = _record(normal=_VEC3, uv=_VEC2)
QUADRIC = _record(center=_VEC3, to_local=_MAT3, to_world=_MAT3, facing=_FLOAT, surface=_INT)
SURFACE = _record(
    shape=_INT,  # its index in the scene
    front=_INT,  # addresses of materials
    back=_INT,
    smooth=_INT,
    emission=_VEC3,
    first_light=_INT,  # its triangles' lights follow in the triangles' order
    first_triangle=_INT,
)

# ---- Materials


class Lobe(IntEnum):
    LAMBERT = 0
    OREN_NAYAR = 1
    MICROFACET = 2
    MIRROR = 3
    COATED_DIFFUSE = 4
    MULTIPLE_SCATTERING = 5


class OrenNayarModel(IntEnum):
    FULL = 0
    QUALITATIVE = 1
    ENERGY_PRESERVING = 2


class Distribution(IntEnum):
    BECKMANN = 0
    GGX = 1


class Masking(IntEnum):
    V_CAVITY = 0
    SMITH_SEPARABLE = 1
    SMITH_CORRELATED = 2


class Fresnel(IntEnum):
    DIELECTRIC = 0  # from `ior`
    CONDUCTOR = 1  # from `colour` + i `extinction`
    SCHLICK = 2  # from `colour`


MATERIAL = _record(first_lobe=_INT, lobe_count=_INT)
LOBE = _record(
    kind=_INT,
    weight=_VEC3,
    colour=_VEC3,
    extinction=_VEC3,
    alpha=_VEC2,
    ior=_FLOAT,
    model=_INT,  # an OrenNayarModel or a Distribution
    masking=_INT,
    fresnel=_INT,
    table=_INT,  # the address of the first ALBEDO_ROW
    table_rows=_INT,  # if several, evenly spaced in |y| / (|x| + |y|) of the direction
)
ALBEDO_COLUMNS = 48  # evenly spaced in sqrt(cosine)
ALBEDO_ROW = _record(passed=f"({ALBEDO_COLUMNS},)f4", gain=_FLOAT, feedback=_FLOAT)

# ---- Lights


class Light(IntEnum):
    TRIANGLE = 0
    QUADRIC = 1


LIGHT = _record(
    kind=_INT,
    slot=_INT,  # its place in the light tree: node address + lane (nodes are aligned)
    emission=_VEC3,
    a=_VEC3,
    b=_VEC3,
    c=_VEC3,
    normal=_VEC3,
    area=_FLOAT,
    radius=_FLOAT,  # of a round sphere that shines outwards, else 0
    primitive=_INT,  # the address of its triangle or quadric
)
LIGHT_NODE = _record(
    center=_VEC3_LANES,
    extent=_VEC3_LANES,
    axis=_VEC3_LANES,  # the mean normal, shorter the more the normals differ
    glow=_LANES,  # the share of the intensity that goes every way
    intensity=_LANES,
    child=_INT_LANES,  # a node's address, or ~address of a light
    slot=_INT,
    padding=f"({WIDTH - 1},)i4",
)

# ---- At address 0 of `records`, and of `frame`

HEADER = _record(
    root=_INT, leaf_count=_INT, first_quadric=_INT, quadric_count=_INT, light_root=_INT
)
FILTER_STEPS = 1024
FRAME = _record(
    width=_INT,
    height=_INT,
    seed=_INT,
    max_bounces=_INT,
    term_count=_INT,  # layers of the film; the last takes all later terms
    sample_lights=_INT,
    sample_bsdfs=_INT,
    origin=_MAT3,  # times (x, y, 1), where x and y run from -1 to 1 across the picture
    direction=_MAT3,
    filter=f"({FILTER_STEPS + 1},)f4",  # the inverse of its cumulative distribution
)

# ---- A pixel of the film is these sums, then three for each term

FILM_SAMPLES, FILM_INVALID, FILM_SQUARES, FILM_TERMS = 0, 1, 2, 5
