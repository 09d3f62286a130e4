"""The records that packing writes and kernels read.

A table is a flat array of 32-bit words. A record's address is the index of its first word.
All lengths are in the scene's working space (see `space.py`).
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

Layout = np.dtype[Any]
WIDTH = 8  # children of a tree node, and triangles of a leaf: one AVX register
NONE = -1
MOST_WORDS = 2**29  # in a table; a reference needs two more bits and a sign
_INT, _FLOAT, _VEC2, _VEC3, _MAT3 = "i4", "f4", "(2,)f4", "(3,)f4", "(3,3)f4"
_VEC4, _MAT23, _MAT32, _MAT34 = "(4,)f4", "(2,3)f4", "(3,2)f4", "(3,4)f4"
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
    light_tree: bool = False
    """Without it, the near lights are one, or the two halves of a flat quad."""
    stack_size: int = 0
    """Of the BVH traversal. 0 means no BVH: so few primitives that testing all is faster."""
    quadrics: bool = False
    instances: bool = False
    vertex_data: bool = False
    tangents: bool = False
    textures: bool = False
    see_through: bool = False
    """Some rays pass through some surfaces without scattering."""
    covers: bool = False
    """Some lobes lie under a clear coat or a sheen."""
    media: bool = False
    scattering: bool = False
    light_groups: bool = False

    def covering(self, other: "Features") -> "Features":
        """With the materials of `other` too, so that its kernel serves for both."""
        lobes = tuple(sorted({*self.lobes, *other.lobes}))
        return replace(self, lobes=lobes, most_lobes=max(self.most_lobes, other.most_lobes))


# ---- Geometry


class Child(IntEnum):
    """A reference to part of the BVH is `address << 2 | kind`."""

    NODE = 0
    LEAF = 1
    QUADRIC = 2
    INSTANCE = 3


class Form(IntEnum):
    """Quadrics, each of radius 1 about the z axis. The cylinder runs from z = 0 to 1."""

    SPHERE = 0
    CYLINDER = 1
    DISK = 2
    POLAR_DISK = 3


NODE = _record(bounds=f"(2,3,{WIDTH})f4", child=_INT_LANES, padding=_INT_LANES)
LEAF = _record(
    corners=f"(3,3,{WIDTH})f4",  # corner, axis, lane
    normal=_VEC3_LANES,  # of the front; zero in an empty lane
    triangle=_INT_LANES,
    surface=_INT_LANES,
)
TRIANGLE = _record(a=_INT, b=_INT, c=_INT)  # addresses of vertices
VERTEX = _record(normal=_VEC3, uv=_VEC2)
RICH_VERTEX = _record(normal=_VEC3, uv=_VEC2, uv2=_VEC2, colour=_VEC4)
_PLACE = {"center": _VEC3, "to_local": _MAT3, "to_world": _MAT3}
QUADRIC = _record(**_PLACE, form=_INT, facing=_FLOAT, surface=_INT)
INSTANCE = _record(**_PLACE, root=_INT, shape=_INT)
SURFACE = _record(
    shape=_INT,  # its index in the scene
    front=_INT,  # addresses of materials
    back=_INT,
    smooth=_INT,
    interpolated=_INT,  # whether shading needs anything from its vertices
    rich=_INT,  # whether its vertices are RICH_VERTEX
    first_light=_INT,  # its triangles' lights follow in the triangles' order
    first_triangle=_INT,
    emission=_VEC3,
    emission_texture=_INT,
    emits_behind=_INT,
    hidden=_INT,  # from the camera: bit 0 for the back, bit 1 for the front
    opaque=_INT,
    opacity=_FLOAT,
    opacity_texture=_INT,
    opacity_cutoff=_FLOAT,  # negative if there is none
    interior=_INT,  # the address of a medium
)
MEDIUM = _record(
    absorption=_VEC3,
    scattering=_VEC3,
    speck=_INT,  # the address of a SURFACE whose material is the phase function
)
NESTED_MEDIA = 4

# ---- Textures


class Wrap(IntEnum):
    REPEAT = 0
    MIRROR = 1
    CLAMP = 2


TEXTURE = _record(
    texels=_INT,  # NONE for vertex colours
    width=_INT,
    height=_INT,
    stride=_INT,  # words in a texel: 1 for four bytes, or 3 or 4 floats
    levels=_INT,  # the address of the 256 values that colour bytes stand for
    wrap="(2,)i4",
    nearest=_INT,
    uv_set=_INT,
    to_texels=_MAT23,  # times (u, v, 1); the top left texel's centre is (0, 0)
    mix=_MAT34,  # times (r, g, b, a)
    times=_INT,  # the next texture of a product
)

# ---- Materials


class Lobe(IntEnum):
    LAMBERT = 0
    OREN_NAYAR = 1
    MICROFACET = 2
    MIRROR = 3
    COATED_DIFFUSE = 4
    MULTIPLE_SCATTERING = 5
    SMOOTH_GLASS = 6
    ROUGH_GLASS = 7
    PHONG = 8
    BLINN_PHONG = 9
    SHEEN = 10
    TRANSLUCENT = 11
    PHASE = 12


COMMON_MATERIALS = Features(lobes=tuple(k for k in Lobe if k < Lobe.SHEEN), most_lobes=4)


class Crossing(IntEnum):
    ENTERING = 0
    LEAVING = 1
    THIN = 2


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
    SCHLICK = 2  # f0 is `colour` times that of `ior`, which is 1 for an `ior` of 0


MATERIAL = _record(  # its lobes follow it
    lobe_count=_INT,
    first_binding=_INT,
    binding_count=_INT,
    transmits=_INT,
    compression=_FLOAT,  # of radiance that is refracted in: the relative index squared
    normal=_VEC3,  # a normal map's texel
    normal_strength=_VEC2,
    heights=_VEC3,  # of a bump map: here, a step along u and a step along v
    bump_scale=_VEC2,  # turns their differences into slopes
    has_relief=_INT,
    is_broad=_INT,  # whether light samples can reach it
    relief_shadows=_INT,
    is_guided=_INT,
    padding="(5,)i4",
)
LOBE = _record(
    kind=_INT,
    weight=_VEC3,
    colour=_VEC3,
    extinction=_VEC3,
    reflection=_VEC3,  # the tint of what glass reflects
    alpha=_VEC2,
    ior=_FLOAT,
    exponent=_FLOAT,
    model=_INT,  # an OrenNayarModel or a Distribution
    masking=_INT,
    fresnel=_INT,
    crossing=_INT,
    table=_INT,  # the address of the first ALBEDO_ROW; the last is there twice
    by_azimuth=_FLOAT,  # rows are evenly spaced in |y| / (|x| + |y|): their number less one
    by_roughness=_FLOAT,  # or in sqrt(alpha)
    coat=_FLOAT,  # the layers above the lobe
    sheen=_VEC3,
    sheen_alpha=_FLOAT,
    breadth=_FLOAT,  # 1 if it spreads light over all directions, 0 if it keeps it in one
    padding="(2,)i4",
)
# Multiplies `count` words of a material by offset + scale * min(texture, limit).
BINDING = _record(texture=_INT, word=_INT, count=_INT, offset=_FLOAT, scale=_FLOAT, limit=_FLOAT)
ALBEDO_COLUMNS = 48  # evenly spaced in sqrt(cosine)
ALBEDO_ROW = _record(values=f"({ALBEDO_COLUMNS},)f4", mean=_FLOAT, gain=_FLOAT, feedback=_FLOAT)
SHEEN_ROWS = 32
BROAD_ALPHA = 0.4  # a microfacet lobe's breadth is its alpha over this
LEAST_ALPHA, LEAST_SHEEN_ALPHA = 1e-4, 0.01  # narrower lobes are beyond float32, or the table

# ---- Lights


class Light(IntEnum):
    TRIANGLE = 0
    QUADRIC = 1
    POINT = 2
    DIRECTIONAL = 3
    ENVIRONMENT = 4


LIGHT = _record(
    kind=_INT,
    slot=_INT,  # its place in the light tree: node address + lane (nodes are aligned)
    emission=_VEC3,
    a=_VEC3,  # a corner, a centre or a position
    b=_VEC3,
    c=_VEC3,
    normal=_VEC3,  # or the way it shines
    area=_FLOAT,
    radius=_FLOAT,  # of a round sphere that shines outwards, else 0
    primitive=_INT,  # the address of its triangle, quadric, beam or sky
    surface=_INT,  # or NONE
    group=_INT,
    chance=_FLOAT,  # of a distant light, which is not in the tree
)
LAMP = _record(  # a light as a point, for the classic methods
    light=_INT, position=_VEC3, intensity=_VEC3, axis=_VEC3, glow=_FLOAT, clearance=_FLOAT
)
BEAM = _record(inner=_FLOAT, outer=_FLOAT, quadratic=_INT)  # angles, or if quadratic their cosines
SKY = _record(
    to_local=_MAT3,
    texture=_INT,  # NONE for ambient light
    hidden=_INT,
    columns=_INT,
    rows=_INT,
    cumulative=_INT,  # in `texels`: rows + 1 values for the rows, then columns + 1 for each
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
    root=_INT,
    leaf_count=_INT,
    first_quadric=_INT,
    quadric_count=_INT,
    light_root=_INT,
    first_distant=_INT,
    distant_count=_INT,
    distant_chance=_FLOAT,
    sheen_table=_INT,
    first_lamp=_INT,
    lamp_count=_INT,
    medium=_INT,  # that fills the scene
)
FILTER_STEPS = 1024


class Method(IntEnum):
    PATH = 0
    LOCAL = 1
    WHITTED = 2
    AO = 3


class Shading(IntEnum):
    FLAT = 0
    GOURAUD = 1
    PHONG = 2


FRAME = _record(
    width=_INT,
    height=_INT,
    seed=_INT,
    max_bounces=_INT,
    term_count=_INT,  # layers of the film; the last takes all later terms
    group_count=_INT,
    transparent=_INT,
    sample_lights=_INT,
    sample_bsdfs=_INT,
    origin=_MAT3,  # times (x, y, 1), where x and y run from -1 to 1 across the picture
    direction=_MAT3,
    media=f"({NESTED_MEDIA},)i4",  # about the camera
    has_lens=_INT,
    lens_origin=_MAT32,  # times a point of the unit disk
    lens_direction=_MAT32,
    method=_INT,
    shading=_INT,  # from here on, for the classic methods
    blinn=_INT,
    shadows=_INT,
    attenuation=_VEC3,
    ambient=_VEC3,
    ao_distance=_FLOAT,
    eye=_VEC4,  # homogeneous, so that it may lie at infinity
    filter=f"({FILTER_STEPS + 1},)f4",  # the inverse of its cumulative distribution
)

# ---- A pixel of the film is these sums, then three for each term and for each light group

FILM_SAMPLES, FILM_INVALID, FILM_SQUARES, FILM_TERMS = 0, 1, 2, 5

SIGHT = _record(  # what the camera sees first in a pixel
    coverage=_FLOAT,  # sums over its samples
    albedo=_VEC3,
    normal=_VEC3,
    position=_VEC3,  # of the first sample to hit anything
    surface=_INT,  # 0 if none has
    shape=_INT,
)
SIGHT_SUMS = 7

# ---- What a render has learnt from its earlier samples, and what it records to learn more.
# Records are sums of integers, 64 bits in two words, which no order of adding can change.

PIXEL_PLAN = _record(
    first=_INT,  # the range of its sample indices to take
    end=_INT,
    worth=_FLOAT,  # of radiance in this pixel: one over a sample's typical error
    paths_before=_INT,  # in all earlier pixels of the launch
    moments="(2,)i8",  # the sums of the samples' brightness and of its square
)
MOMENT_UNIT = 2**16
LARGEST_MOMENT = 2**14


class Stage(IntEnum):
    IDLE = 0
    SCOUTING = 1  # records where paths go, for the cells to be fitted to
    TRAINING = 2  # records what they find


GUIDE = _record(
    stage=_INT,
    depth=_INT,  # of the tree of cells; 0 if there is none
    first_cell=_INT,
    brightness_scale=_FLOAT,  # for the moments; 0 if none are wanted
    scout_stride=_INT,
    splits="(1,)i4",  # from node 1 on: a float threshold whose lowest 3 bits name a coordinate
)
GUIDE_SIDE = 16  # bins along each side of the octahedral map of directions
GUIDE_CELL = _record(
    guided=_FLOAT,  # the share of directions to draw from the bins
    light_value=_FLOAT,  # times a path's worth, the chance to sample a light
    scatter_value=_FLOAT,  # and the chance to go on; 0 if they are not known
    padding="(13,)i4",
    rows=f"({GUIDE_SIDE},)f4",  # cumulative, each ending in 1
    columns=f"({GUIDE_SIDE},{GUIDE_SIDE})f4",
)
# A cell's training sums: of squared worths, squared light samples, squared findings, then the bins.
TALLY_WORTH, TALLY_LIGHT, TALLY_FOUND, TALLY_BINS = range(4)
TALLY_SIZE = TALLY_BINS + GUIDE_SIDE**2
TALLY_UNIT = 2**16
SCOUTED_VERTICES = 6  # of a path; each is three tallies' room for a position and a normal
