"""What a model file holds: shapes, and sometimes lights and cameras, but no whole scene."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pathtracer.scene import Camera, Light, Material, Shape


@dataclass(frozen=True)
class Model:
    """The contents of a model file. `size` is the picture's, when the file implies one."""

    shapes: tuple[Shape, ...]
    lights: tuple[Light, ...] = ()
    cameras: tuple[Camera, ...] = ()
    materials: Mapping[str, Material] = field(default_factory=dict)
    groups: Mapping[str, tuple[Shape, ...]] = field(default_factory=dict)
    size: tuple[int, int] | None = None
