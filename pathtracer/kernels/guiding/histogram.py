"""A learnt distribution over a square of bins, as a GUIDE_CELL holds it."""

from pathtracer.backend.language import Float, Int, IntVector, Static, Values, Vec2, ti
from pathtracer.kernels.tables import Record, SceneView
from pathtracer.layout.guiding import GUIDE_CELL, GUIDE_SIDE
from pathtracer.layout.records import words


def numbered(scene: SceneView, number: Int) -> Record:
    address = scene.guide.first_cell + number * words(GUIDE_CELL)
    return Record(scene.guide.storage, GUIDE_CELL, address)


@ti.func
def draw(histogram: Record, u: Vec2) -> Values[IntVector, Vec2]:
    """The row and the column of a bin, and a uniform place within it."""
    row, down = _invert(histogram, "rows", 0, u.x)
    column, across = _invert(histogram, "columns", row * GUIDE_SIDE, u.y)
    return ti.Vector([row, column]), Vec2(down, across)


@ti.func
def chance(histogram: Record, index: Int) -> Float:
    """Of a bin. They are counted row by row."""
    rows, columns = _span(histogram, "rows", index >> 4), _span(histogram, "columns", index)
    return (rows.y - rows.x) * (columns.y - columns.x)


@ti.func
def _span(histogram: Record, field: Static[str], index: Int) -> Vec2:
    is_first = (index & (GUIDE_SIDE - 1)) == 0
    start = ti.select(is_first, 0.0, histogram.at(field, index, skip=-1))
    return Vec2(start, histogram.at(field, index))


@ti.func
def _invert(histogram: Record, field: Static[str], first: Int, u: Float) -> Values[Int, Float]:
    """The bin in which `u` falls, and how far through it."""
    shifted = Record(histogram.storage, GUIDE_CELL, histogram.address + first)
    index = 0
    for lane in range(GUIDE_SIDE):
        index += ti.select(shifted.at(field, lane) <= u, 1, 0)
    span = _span(shifted, field, index)
    # Short of the edges, so that rounding cannot move the sample into the next bin.
    return index, ti.math.clamp((u - span.x) / (span.y - span.x), 1e-5, 1 - 1e-5)
