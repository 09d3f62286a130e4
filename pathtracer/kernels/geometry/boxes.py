"""A ray against the eight boxes of a node, in one loop that compiles to vector code."""

from pathtracer.backend.language import (
    Bool,
    Float,
    Int,
    IntVector,
    Ref,
    Static,
    Struct,
    Values,
    Vec3,
    subscript,
    ti,
)
from pathtracer.kernels.geometry.ray import ROUNDING, Ray
from pathtracer.kernels.tables import Bundle, Record, SceneView, rolled
from pathtracer.layout.geometry import NODE
from pathtracer.layout.records import NONE, WIDTH


@ti.dataclass
class Side(Struct):
    """The near or the far planes of boxes. The distance to one is plane * scale - shift."""

    first: ti.math.ivec3  # where they start among a node's bounds
    scale: Vec3
    shift: Vec3


@ti.dataclass
class Slabs(Struct):
    near: Side
    far: Side


@ti.func
def slabs_along(ray: Ref[Ray]) -> Slabs:
    """Widened, so that rounding never loses a box."""
    backwards = ray.direction < 0
    sign = ti.select(backwards, Vec3(-1), Vec3(1))
    scale = sign / ti.max(ti.abs(ray.direction), 1e-18)
    slack = sign * ROUNDING * ti.abs(ray.origin).max()
    axis = ti.Vector([0, WIDTH, 2 * WIDTH])
    first = axis + ti.cast(backwards, Int) * (3 * WIDTH)
    far_scale = scale * (1 + 2 * ROUNDING)
    near = Side(first, scale, (ray.origin + slack) * scale)
    return Slabs(
        near, Side(2 * axis + 3 * WIDTH - first, far_scale, (ray.origin - slack) * far_scale)
    )


@ti.func
def entered_boxes(
    scene: SceneView, address: Int, slabs: Ref[Slabs], limit: Float, keys: IntVector
) -> Int:
    """A bit for each box that the ray enters. Writes the boxes' sort keys."""
    near, far = open_side(scene, address, slabs.near), open_side(scene, address, slabs.far)
    entered = 0
    for lane in range(WIDTH):
        is_entered, keys[lane] = test_box(near, far, lane, limit)
        entered |= ti.select(is_entered, 1 << lane, 0)
    return entered


@ti.func
def where_to_start(scene: SceneView, slabs: Ref[Slabs], limit: Float) -> Int:
    """NONE if the ray enters no child of the root, the child if it enters one, else the root."""
    root, start = Record(scene.nodes, NODE, scene.header.root >> 2), NONE
    backwards = slabs.near.scale < 0
    for lane in range(rolled(scene, WIDTH)):
        low, high = root.lane("bounds", lane), root.lane("bounds", lane, 3)
        near = _distance_bits(ti.select(backwards, high, low), slabs.near)
        far = _distance_bits(ti.select(backwards, low, high), slabs.far)
        if ti.max(near.max(), 0) <= ti.min(far.min(), ti.bit_cast(limit, Int)):
            start = ti.select(start == NONE, root.at("child", lane), scene.header.root)
    return start


class _Planes(Bundle):
    """The three near or the three far planes of a node's boxes."""

    axes: list[Record]
    side: Side

    def at(self, lane: Int) -> Vec3:
        return Vec3([axis.at("bounds", lane) for axis in self.axes])


def open_side(scene: SceneView, address: Int, side: Side) -> _Planes:
    axes = [Record(scene.nodes, NODE, address + subscript(side.first, axis)) for axis in range(3)]
    return _Planes(axes=axes, side=side)


@ti.func
def test_box(near: _Planes, far: _Planes, lane: Int, limit: Float) -> Values[Bool, Int]:
    """Whether the ray enters it, and a sort key of where."""
    enter = ti.max(_distance_bits(near.at(lane), near.side).max(), 0)
    leave = ti.min(_distance_bits(far.at(lane), far.side).min(), ti.bit_cast(limit, Int))
    return enter <= leave, (enter & -WIDTH) | lane


@ti.func
def _distance_bits(planes: Vec3, side: Static[Side]) -> IntVector:
    """As integers, whose maximum needs no test for NaN. Negative ones misorder harmlessly."""
    distances = planes * side.scale - side.shift
    return ti.Vector([ti.bit_cast(distances[axis], Int) for axis in ti.static(range(3))])
