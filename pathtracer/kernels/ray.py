"""Rays, and what they hit."""

from pathtracer.backend.language import Float, Int, Struct, Vec3, ti

ROUNDING = 2**-21  # a bound on the relative error of a short float32 computation


@ti.dataclass
class Ray(Struct):
    origin: Vec3
    direction: Vec3


@ti.dataclass
class Hit(Struct):
    distance: Float
    primitive: Int  # a reference to a leaf or a quadric, or NONE
    lane: Int
