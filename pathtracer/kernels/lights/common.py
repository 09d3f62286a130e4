"""What all kinds of light share."""

from pathtracer.backend.language import Float, Struct, Vec3, ti
from pathtracer.kernels.maths import unit
from pathtracer.kernels.ray import ROUNDING


@ti.dataclass
class Receiver(Struct):
    position: Vec3
    normal: Vec3  # zero if light from any side counts


@ti.dataclass
class LightSample(Struct):
    direction: Vec3
    target: Vec3  # where the shadow ray ends
    radiance: Vec3
    pdf: Float  # 0 if there is no sample


@ti.func
def per_solid_angle(per_area: Float, position: Vec3, spot: Vec3, normal: Vec3) -> Float:
    """Converts a density at `spot`. It is zero if `position` is behind the surface."""
    away = position - spot
    distance2, height = away.dot(away), normal.dot(away)
    facing = height * height > 1e-14 * distance2
    return ti.select(
        facing & (height > 0), per_area * distance2 * (ti.sqrt(distance2) / height), 0.0
    )


@ti.func
def surface_sample(
    position: Vec3, spot: Vec3, normal: Vec3, error: Float, radiance: Vec3, pdf: Float
) -> LightSample:
    """Ends the shadow ray clear of the surface, by the errors of both the spot and the ray."""
    towards = spot - position
    clearance = error + 4 * ROUNDING * ti.abs(towards).max()
    return LightSample(unit(towards), spot + clearance * normal, radiance, pdf)
