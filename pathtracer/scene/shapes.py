"""The surfaces of a scene."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, PlainValidator, Tag, model_validator

from pathtracer.scene.materials import Material
from pathtracer.scene.transform import IDENTITY, Transform
from pathtracer.scene.values import Array, Colour, Model, Point, Positive, numbers, rows_of

MaterialOrName = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[Material, Tag("<inline>")],
    Discriminator(lambda value: "<name>" if isinstance(value, str) else "<inline>"),
]


class Surface(Model):
    """What all shapes share. Without a material, an emitter is black and anything else grey."""

    name: str | None = None
    material: MaterialOrName | None = None
    emission: Colour | None = None
    """Radiance, from the front only."""
    flip_normals: bool = False
    transform: Transform = Field(default_factory=lambda: IDENTITY)


class Mesh(Surface):
    """Triangles, anticlockwise seen from the front. `normals` or `smooth` rounds their shading."""

    type: Literal["mesh"] = "mesh"
    vertices: Annotated[Array, rows_of(3)]
    faces: Annotated[Array, rows_of(3)]
    normals: Annotated[Array, rows_of(3)] | None = None
    uvs: Annotated[Array, rows_of(2)] | None = None
    smooth: bool = False
    """Computes vertex normals where none are given."""

    @model_validator(mode="after")
    def _consistent(self) -> "Mesh":
        count = len(self.vertices)
        if self.faces.dtype.kind == "f":
            raise ValueError("`faces` must hold whole numbers: indices into `vertices`, from 0")
        if self.faces.size and not 0 <= self.faces.min() <= self.faces.max() < count:
            face = np.flatnonzero(((self.faces < 0) | (self.faces >= count)).any(axis=1))[0]
            raise ValueError(
                f"face {face} is {self.faces[face].tolist()}, "
                f"but the vertices are numbered 0 to {count - 1}"
            )
        for name in ("normals", "uvs"):
            rows = getattr(self, name)
            if rows is not None and len(rows) != count:
                raise ValueError(f"`{name}` has {len(rows)} rows; give one per vertex, {count}")
        return self


def _corners(value: Any) -> Array:
    corners = numbers(value, (4, 3), "four corners of three numbers each")
    a, b, c, d = corners.astype(np.float64)
    if not np.cross(c - a, d - b).any():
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
        if not np.less(self.min, self.max).all():
            raise ValueError("`min` must be less than `max` on every axis")
        return self


class Sphere(Surface):
    """An exact sphere, facing outwards."""

    type: Literal["sphere"] = "sphere"
    center: Point = (0.0, 0.0, 0.0)
    radius: Positive = 1.0


Shape = Annotated[Mesh | Quad | Box | Sphere, Field(discriminator="type")]
