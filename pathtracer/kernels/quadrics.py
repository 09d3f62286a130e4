"""Exact curved shapes: the unit sphere under an affine map."""

from pathtracer.backend.language import Float, Ref, Vec3, ti
from pathtracer.kernels.maths import FAR, unit
from pathtracer.kernels.ray import ROUNDING


@ti.func
def quadric_distance(quadric: Ref, ray: Ref) -> Float:
    """How far ahead the ray meets it, or FAR."""
    to_local = quadric.to_local
    origin, direction = to_local @ (ray.origin - quadric.center), to_local @ ray.direction
    # From the closest approach, which stays precise for a small, far sphere (Haines et al. 2019).
    inverse_speed = 1 / direction.dot(direction)
    middle = -origin.dot(direction) * inverse_speed
    closest = origin + middle * direction
    depth = 1 - closest.dot(closest)
    distance = FAR
    if depth > 0:
        half = ti.sqrt(depth * inverse_speed)
        if middle + half > 0:
            distance = ti.select(middle - half > 0, middle - half, middle + half)
    return distance


@ti.func
def quadric_point(quadric: Ref, local: Vec3) -> Ref:
    """The position, front normal and rounding error of a point given on the unit shape."""
    spoke = quadric.to_world @ local
    normal = unit(local @ quadric.to_local) * quadric.facing
    error = 2 * ROUNDING * (ti.abs(quadric.center).max() + ti.abs(quadric.to_world).max())
    return quadric.center + spoke, normal, error


@ti.func
def to_unit_shape(quadric: Ref, position: Vec3) -> Vec3:
    """Also moves the point onto the surface, undoing the error of the ray's length."""
    return unit(quadric.to_local @ (position - quadric.center))
