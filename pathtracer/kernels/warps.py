"""Maps from the unit square to other domains."""

from pathtracer.backend.language import Float, Vec2, Vec3, ti
from pathtracer.kernels.maths import PI, circle, octant_circle, safe_sqrt


@ti.func
def uniform_disk(u: Vec2) -> Vec2:
    """The concentric map, which keeps strata compact (Shirley and Chiu 1997)."""
    p = 2 * u - 1
    wide = ti.abs(p.x) > ti.abs(p.y)
    radius, other = ti.select(wide, p.x, p.y), ti.select(wide, p.y, p.x)
    turned = octant_circle(PI / 4 * other / ti.select(radius == 0, 1.0, radius))
    return radius * Vec2(ti.select(wide, turned.x, turned.y), ti.select(wide, turned.y, turned.x))


@ti.func
def cosine_hemisphere(u: Vec2) -> Vec3:
    p = uniform_disk(u)
    return Vec3(p, ti.sqrt(ti.max(1 - p.dot(p), 1e-8)))


@ti.func
def uniform_cap(u: Vec2, height: Float) -> Vec3:
    """On the unit sphere, above z = 1 - height. A height of 2 is the whole sphere."""
    drop = u.x * height
    return Vec3(safe_sqrt(drop * (2 - drop)) * circle(u.y), 1 - drop)
