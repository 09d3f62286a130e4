"""A ray against the eight triangles of a leaf, in one loop that compiles to vector code."""

from pathtracer.backend.language import Float, Int, Ref, Vec2, Vec3, ti
from pathtracer.kernels.tables import Record
from pathtracer.packing.layout import LEAF, WIDTH

NO_KEY = 0x7F000000


@ti.func
def sort_key(distance: Float, lane: Int) -> Int:
    """Orders like the distance and holds the lane, so that one minimum finds both."""
    return (ti.bit_cast(distance, Int) & -WIDTH) | lane


@ti.dataclass
class Shear:
    """A space in which the ray is the z axis (Woop, Benthin and Wald 2013)."""

    x: Int  # where each of its axes starts among a leaf's lanes
    y: Int
    z: Int
    origin: Vec3
    direction: Vec3
    slope: Vec2


@ti.func
def shear_along(ray: Ref) -> Shear:
    size = ti.abs(ray.direction)
    z = ti.select(size.x > ti.max(size.y, size.z), 0, ti.select(size.y > size.z, 1, 2))
    x, y = (0b001001 >> (2 * z)) & 3, (0b010010 >> (2 * z)) & 3  # the two axes after z
    o, d = ray.origin, ray.direction
    origin, direction = Vec3(o[x], o[y], o[z]), Vec3(d[x], d[y], d[z])
    return Shear(x * WIDTH, y * WIDTH, z * WIDTH, origin, direction, direction.xy / direction.z)


@ti.func
def _lane_vector(leaf: Ref, field: Ref, index: Int, shear: Ref) -> Vec3:
    x, y, z = index + shear.x, index + shear.y, index + shear.z
    return Vec3(leaf.at(field, x), leaf.at(field, y), leaf.at(field, z))


@ti.func
def _test_lane(leaf: Ref, lane: Int, shear: Ref) -> Ref:
    """Whether the ray's line meets the triangle, how far along, and the barycentric weights."""
    to_a = _lane_vector(leaf, "corners", lane, shear) - shear.origin
    to_b = _lane_vector(leaf, "corners", lane + 3 * WIDTH, shear) - shear.origin
    to_c = _lane_vector(leaf, "corners", lane + 6 * WIDTH, shear) - shear.origin
    a = to_a.xy - shear.slope * to_a.z
    b = to_b.xy - shear.slope * to_b.z
    c = to_c.xy - shear.slope * to_c.z
    # Neighbours compare the same two rounded products for the edge they share, so no ray slips
    # between them. A difference would not do: it may be fused, and rounded differently for each.
    left = Vec3(b.x * c.y, c.x * a.y, a.x * b.y)
    right = Vec3(b.y * c.x, c.y * a.x, a.y * b.x)
    clockwise = (left.x <= right.x) & (left.y <= right.y) & (left.z <= right.z)
    anticlockwise = (left.x >= right.x) & (left.y >= right.y) & (left.z >= right.z)
    normal = _lane_vector(leaf, "normal", lane, shear)
    approach = normal.dot(shear.direction)
    crosses = (clockwise != anticlockwise) & (ti.abs(approach) > 0)
    return crosses, normal.dot(to_a) / approach, left - right


@ti.func
def nearest_in_leaf(scene: Ref, address: Int, shear: Ref) -> Int:
    """The sort key of the nearest triangle ahead, or NO_KEY."""
    leaf = Record(scene.leaves, LEAF, address)
    nearest = NO_KEY
    for lane in range(WIDTH):
        crosses, distance, _ = _test_lane(leaf, lane, shear)
        nearest = ti.min(
            nearest, ti.select(crosses & (distance > 0), sort_key(distance, lane), NO_KEY)
        )
    return nearest


@ti.func
def barycentrics(leaf: Ref, lane: Int, ray: Ref) -> Vec3:
    shear = shear_along(ray)
    areas = _test_lane(leaf, lane, shear)[2]
    weights = ti.abs(areas) + 1e-36
    return weights / weights.sum()
