"""The surfaces of a scene."""

import operator
from collections.abc import Callable
from typing import Annotated, Any, Literal, Tuple  # noqa: UP035

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, PlainValidator, Tag, model_validator

from pathtracer.scene.materials import MaterialOrName, name_or_inline
from pathtracer.scene.media import Medium
from pathtracer.scene.mesh_data import Attributes, Colours, CompactColours, Normals, Tangents, Uvs
from pathtracer.scene.spacing import line_radius, point_radius
from pathtracer.scene.textures import RadianceMap
from pathtracer.scene.transform import IDENTITY, Transform
from pathtracer.scene.values import (
    Array,
    Direction,
    GroupName,
    Integer,
    Model,
    Point,
    Positive,
    as_array,
    is_number,
    numbers,
    read_only,
    rows_of,
    written_as,
)

ORIGINS = "_origins"
"""The key under which a reader gives a mesh its `origins`."""
_PER_VERTEX = "normals", "uvs", "uvs2", "colors", "tangents"


class _Placed(Model):
    name: str | None = None
    transform: Transform = Field(default_factory=lambda: IDENTITY)


class Surface(_Placed):
    """What all shapes share. Without a material, an emitter is black and anything else grey."""

    # Each kind's validator holds those of all materials, and a scene uses only a few kinds.
    model_config = ConfigDict(defer_build=True)

    material: MaterialOrName | None = None
    back_material: MaterialOrName | None = None
    interior: Medium | None = None
    """What lies behind the front. Without a material, the surface is a bare boundary."""
    exterior: Medium | None = None
    """Declares what lies before the front, so that geometry no longer decides either side."""
    priority: Annotated[Integer, Field(ge=0, le=1000)] | None = None
    """Where solids that have one overlap, the highest fills the space. Their `ior` is absolute."""
    emission: RadianceMap | None = None
    """Radiance, from the front only unless `two_sided_emission`."""
    two_sided_emission: bool = False
    collimated: bool = False
    """Emits only along the normal. `emission` is then the beam's irradiance."""
    light_group: GroupName | None = None
    """Records its light apart, with that of others in the group."""
    flip_normals: bool = False
    visible: bool = True
    """To the camera, directly."""
    back_visible: bool = True
    """If not, the camera sees through the back, as with back-face culling."""
    shadow_catcher: bool = False
    """The camera sees only the shadows that fall on it."""

    @property
    def has_tracked_medium(self) -> bool:
        """Whether a ray has to take steps through the medium on either side."""
        inside, outside = self.interior, self.exterior
        return bool((inside and inside.is_tracked) or (outside and outside.is_tracked))

    @model_validator(mode="after")
    def _has_one_rule_for_media(self) -> "Surface":
        if self.exterior is not None and self.priority is not None:
            raise ValueError("`exterior` and `priority` both say what lies outside; remove one")
        return self


def _indices(width: int) -> PlainValidator:
    def validate(value: Any) -> Array:
        rows = numbers(value, (None, width), f"rows of {width} numbers")
        # NumPy does not index with uint64.
        return read_only(rows.astype(np.int64)) if rows.dtype == np.uint64 else rows

    return PlainValidator(validate)


def _check_indices(rows: Array, name: str, points: str, count: int) -> None:
    if rows.dtype.kind == "f":
        raise ValueError(f"`{name}s` must hold whole numbers: indices into `{points}`, from 0")
    if rows.size and not 0 <= rows.min() <= rows.max() < count:
        row = np.flatnonzero(((rows < 0) | (rows >= count)).any(axis=1))[0]
        raise ValueError(
            f"{name} {row} is {rows[row].tolist()}, but the {points} are numbered 0 to {count - 1}"
        )


def _check_rows(rows: Array | None, name: str, owner: str, count: int) -> None:
    if rows is not None and len(rows) != count:
        raise ValueError(f"`{name}` has {len(rows)} rows; give one per {owner}, {count}")


class Mesh(Surface):
    """Triangles, anticlockwise seen from the front. `normals` or `smooth` rounds their shading."""

    type: Literal["mesh"] = "mesh"
    vertices: Annotated[Array, rows_of(3)]
    faces: Annotated[Array, _indices(3)]
    normals: Normals | None = None
    uvs: Uvs | None = None
    uvs2: Uvs | None = None
    colors: Colours | None = None
    """RGB or RGBA, for the `VertexColors` texture: linear, but sRGB if uint8 or uint16."""
    tangents: Tangents | None = None
    """Where a normal map's red and an anisotropic material's first axis point, in place of u.

    Green points along the bitangent, w * cross(normal, tangent). w is a fourth column as in glTF,
    1 or -1, and 1 if there is none. It is 1 where u turns anticlockwise into v seen from the
    front, with v running up the picture. So glTF's TANGENT fits as it is, though its v runs down.
    """
    attributes: Attributes = Field(default_factory=dict)
    """For the `Attribute` texture: by name, a number or a row of numbers for each vertex."""
    face_attributes: Attributes = Field(default_factory=dict)
    """The same for each face."""
    smooth: bool = False
    """Computes vertex normals where none are given."""
    # Not a field: it comes from readers alone, and is no part of a scene's fingerprint.
    _origins: Array | None = None

    @property
    def origins(self) -> Array | None:
        """For each vertex, the file's vertex that it is a copy of. None if no vertex was split."""
        return self._origins

    def replace(self, **changes: Any) -> "Mesh":
        """A validated copy with some fields changed."""
        copy = super().replace(**changes)
        if self._origins is not None and len(copy.vertices) == len(self.vertices):
            is_alike = copy.faces is self.faces or np.array_equal(copy.faces, self.faces)
            copy._origins = self._origins if is_alike else None
        return copy

    @model_validator(mode="wrap")
    @classmethod
    def _with_origins(cls, given: Any, validate: Callable[[Any], "Mesh"]) -> "Mesh":
        if not (isinstance(given, dict) and ORIGINS in given):
            return validate(given)
        mesh = validate({key: value for key, value in given.items() if key != ORIGINS})
        origins = numbers(given[ORIGINS], (len(mesh.vertices),), "`origins` for each vertex")
        is_index = origins.dtype.kind != "f" and 0 <= origins.min() <= origins.max() < len(origins)
        if not (is_index and np.bincount(origins.astype(int)).all()):
            raise ValueError("`origins` must number the vertices from 0, without gaps")
        mesh._origins = origins
        return mesh

    @model_validator(mode="after")
    def _consistent(self) -> "Mesh":
        count = len(self.vertices)
        _check_indices(self.faces, "face", "vertices", count)
        for name in _PER_VERTEX:
            _check_rows(getattr(self, name), name, "vertex", count)
        for name, rows in self.attributes.items():
            _check_rows(rows, f"attributes.{name}", "vertex", count)
        for name, rows in self.face_attributes.items():
            _check_rows(rows, f"face_attributes.{name}", "face", len(self.faces))
            if name in self.attributes:
                raise ValueError(f"`{name}` is in `attributes` and `face_attributes`; rename one")
        return self


def _corners(value: Any) -> Array:
    corners = numbers(value, (4, 3), "four corners of three numbers each")
    (x, y, z), (u, v, w) = np.subtract(corners[2:], corners[:2], dtype=np.float64).tolist()
    if (y * w, z * u, x * v) == (z * v, x * w, y * u):  # the diagonals are parallel
        raise ValueError("the corners enclose no area; list them in order round the edge")
    return corners


class Quad(Surface):
    """Four corners, anticlockwise seen from the front."""

    type: Literal["quad"] = "quad"
    corners: Annotated[Array, PlainValidator(_corners)]


class Box(Surface):
    """A box between two opposite corners, facing outwards."""

    type: Literal["box"] = "box"
    min: Point = (-1.0, -1.0, -1.0)
    max: Point = (1.0, 1.0, 1.0)

    @model_validator(mode="after")
    def _has_volume(self) -> "Box":
        if not all(map(operator.lt, self.min, self.max)):
            raise ValueError("`min` must be less than `max` on every axis")
        return self


class Sphere(Surface):
    """An exact sphere, facing outwards. v rises along y, and u turns from +x towards -z."""

    type: Literal["sphere"] = "sphere"
    center: Point = (0.0, 0.0, 0.0)
    radius: Positive = 1.0


class Disk(Surface):
    """An exact disk whose front faces along `normal`."""

    type: Literal["disk"] = "disk"
    center: Point = (0.0, 0.0, 0.0)
    normal: Direction = (0.0, 1.0, 0.0)
    radius: Positive = 1.0
    uv: Literal["planar", "polar"] = "planar"
    """In polar, u is the distance from the centre and v the turn."""


class Cylinder(Surface):
    """An exact tube with open ends, facing outwards."""

    type: Literal["cylinder"] = "cylinder"
    start: Point = (0.0, 0.0, 0.0)
    end: Point = (0.0, 1.0, 0.0)
    radius: Positive = 1.0

    @model_validator(mode="after")
    def _has_length(self) -> "Cylinder":
        if self.start == self.end:
            raise ValueError("`end` is the same point as `start`; move one of them")
        return self


def _radii(value: Any) -> float | Array:
    if hasattr(value, "shape"):
        value = as_array(value)
        value = value[:, 0] if value.shape[1:] == (1,) else value
    is_one = is_number(value) or getattr(value, "shape", None) == ()
    radii = numbers(value, () if is_one else (None,), "one number, or one for each position")
    if is_one and radii <= 0:
        raise ValueError("must be above 0")
    if radii.min(initial=0) < 0:
        raise ValueError(f"cannot be negative (entry {radii.argmin()} is)")
    return float(radii) if is_one else radii


class Beaded(Surface):
    """Made of a sphere at each of many positions."""

    positions: Annotated[Array, rows_of(3)]
    radius: (
        Annotated[float | Array, PlainValidator(_radii), written_as("number-or-array")] | None
    ) = None
    """One, or one for each position. By default it suits their spacing."""
    colors: CompactColours | None = None
    """As a mesh's. They replace the material's own colour, unless `VertexColors` reads them."""
    _default_radius: float | None = None

    @property
    def radii(self) -> Array:
        """One for each position."""
        if self.radius is None and self._default_radius is None:
            self._default_radius = self._suitable_radius()
        radius = self._default_radius if self.radius is None else self.radius
        return np.broadcast_to(np.asarray(radius), len(self.positions))

    def _suitable_radius(self) -> float:
        return point_radius(self.positions)

    @model_validator(mode="after")
    def _one_for_each(self) -> "Beaded":
        if self.collimated:
            raise ValueError("particles and tubes cannot be `collimated`; use spheres or cylinders")
        for name in ("radius", "colors"):
            rows, count = getattr(self, name), len(self.positions)
            if isinstance(rows, np.ndarray) and len(rows) != count:
                raise ValueError(
                    f"`{name}` has shape {rows.shape}; give one per position, {count:,}"
                )
        return self


class Particles(Beaded):
    """Exact spheres, as many as memory holds."""

    type: Literal["particles"] = "particles"


class Tubes(Beaded):
    """Lines with a thickness, round at their joints and ends."""

    type: Literal["tubes"] = "tubes"
    segments: Annotated[Array, _indices(2)] | None = None
    """Pairs of indices into `positions`. By default one line runs through them all."""

    @property
    def ends(self) -> Array:
        """The `segments`, or their default."""
        if self.segments is not None:
            return self.segments
        return np.arange(len(self.positions))[:-1, None] + np.arange(2)

    def _suitable_radius(self) -> float:
        return line_radius(self.positions, self.ends)

    @model_validator(mode="after")
    def _joins_positions(self) -> "Tubes":
        _check_indices(self.ends, "segment", "positions", len(self.positions))
        return self


class Group(Model):
    """Shapes that appear only through instances, which share their geometry."""

    shapes: Tuple["Shape", ...]  # noqa: UP006  # in `tuple`, Python 3.10 leaves it a string


class Instance(_Placed):
    """A copy of a group, held or named."""

    type: Literal["instance"] = "instance"
    group: Annotated[
        Annotated[str, Tag("<name>")] | Annotated[Group, Tag("<inline>")],
        Discriminator(name_or_inline),
    ]


Shape = Annotated[
    Mesh | Quad | Box | Sphere | Disk | Cylinder | Particles | Tubes | Instance,
    Field(discriminator="type"),
]


def is_empty(shape: Surface | Instance) -> bool:
    """Whether it is a mesh without faces, or particles or tubes without points."""
    if isinstance(shape, Mesh):
        return not len(shape.faces)
    return isinstance(shape, Beaded) and not len(shape.positions)
