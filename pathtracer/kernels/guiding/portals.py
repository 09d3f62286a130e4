"""Aiming light samples at the openings through which a room sees the sky.

The room is taken for a box, whose faces are cut into tiles, and those into texels. A cell has
learnt which tiles light it, and all cells together which texels are open. Unlike a direction, a
place on the box stays right as the point moves about its cell.
"""

from pathtracer.backend.language import Float, Int, Values, Vec2, Vec3, ti
from pathtracer.kernels.guiding import histogram
from pathtracer.kernels.maths import TINY, unit
from pathtracer.kernels.tables import SceneView
from pathtracer.layout.guiding import GUIDE_SIDE, PORTAL_TILES, TILES_ALONG_FACE
from pathtracer.layout.records import NONE

_TEXELS_ALONG_FACE = TILES_ALONG_FACE * GUIDE_SIDE


def of_tile(scene: SceneView, tile: Int) -> Int:
    """The number of the histogram, and of the tallies, of its texels."""
    return (1 << scene.guide.depth) + tile


def of_cell(scene: SceneView, cell: Int) -> Int:
    """The same for a cell's tiles."""
    return of_tile(scene, PORTAL_TILES + cell)


@ti.func
def is_indoors(scene: SceneView, cell: Int, position: Vec3) -> Int:
    """Whether the point is in the box, and has a cell."""
    is_inside = False
    if scene.guide.has_box:
        is_inside = (cell != NONE) & (ti.abs(_in_box(scene, position)).max() < 1)
    return ti.cast(is_inside, Int)


@ti.func
def share(scene: SceneView, cell: Int) -> Float:
    """Of the cell's samples of the sky, those that `sample` draws."""
    return histogram.numbered(scene, of_cell(scene, cell)).guided


@ti.func
def sample(scene: SceneView, cell: Int, position: Vec3, u: Vec2) -> Vec3:
    chosen, u = histogram.draw(histogram.numbered(scene, of_cell(scene, cell)), u)
    face, tile = chosen.x, chosen.x * GUIDE_SIDE + chosen.y
    texel, within = histogram.draw(histogram.numbered(scene, of_tile(scene, tile)), u)
    texel += GUIDE_SIDE * ti.Vector([chosen.y // TILES_ALONG_FACE, chosen.y % TILES_ALONG_FACE])
    spot = Vec3(2 * (face & 1) - 1, (texel + within) * (2 / _TEXELS_ALONG_FACE) - 1)
    spot = ti.select(face < 2, spot, ti.select(face < 4, spot.zxy, spot.yzx))
    return unit((spot - _in_box(scene, position)) / scene.guide.box_scale)


@ti.func
def pdf(scene: SceneView, cell: Int, position: Vec3, direction: Vec3) -> Float:
    tile, texel, solid_angle = crossing(scene, position, direction)
    chance = histogram.chance(histogram.numbered(scene, of_cell(scene, cell)), tile)
    chance *= histogram.chance(histogram.numbered(scene, of_tile(scene, tile)), texel)
    return chance / solid_angle


@ti.func
def crossing(scene: SceneView, position: Vec3, direction: Vec3) -> Values[Int, Int, Float]:
    """The tile and the texel by which a ray leaves, and the solid angle of a texel there."""
    scale = scene.guide.box_scale
    start, step = _in_box(scene, position), direction * scale
    gaps = 1 - ti.select(step > 0, start, -start)
    distances = gaps / (ti.abs(step) + TINY)
    distance = distances.min()
    axis = ti.select(distances.x == distance, 0, ti.select(distances.y == distance, 1, 2))
    spot = start + distance * step
    spot = ti.select(axis == 0, spot, ti.select(axis == 1, spot.yzx, spot.zxy))
    index = ti.cast((spot.yz + 1) * (_TEXELS_ALONG_FACE / 2), Int)
    index = ti.math.clamp(index, 0, _TEXELS_ALONG_FACE - 1)
    tile, texel = index >> 4, index & (GUIDE_SIDE - 1)
    face = 2 * axis + ti.select(spot.x > 0, 1, 0)
    gap = ti.select(axis == 0, gaps.x, ti.select(axis == 1, gaps.y, gaps.z))
    # A texel's area times its cosine over distance squared, with the box's stretch undone.
    solid_angle = (2 / _TEXELS_ALONG_FACE) ** 2 * gap / (scale.x * scale.y * scale.z * distance**3)
    return (
        face * GUIDE_SIDE + tile.x * TILES_ALONG_FACE + tile.y,
        texel.x * GUIDE_SIDE + texel.y,
        solid_angle,
    )


@ti.func
def _in_box(scene: SceneView, position: Vec3) -> Vec3:
    """Its faces are at -1 and 1."""
    return (position - scene.guide.box_center) * scene.guide.box_scale
