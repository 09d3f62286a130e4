"""A latitude-longitude map of the sky, sampled by its brightness."""

from pathtracer.backend.language import Float, Int, Values, Vec2, Vec3, ti
from pathtracer.kernels.elementary import atan2
from pathtracer.kernels.maths import BELOW_ONE, PI, TINY, circle
from pathtracer.kernels.tables import Record, SceneView, real
from pathtracer.kernels.textures import bitmap_value
from pathtracer.layout.textures import TEXTURE


@ti.func
def sample(scene: SceneView, sky: Record, u: Vec2) -> Values[Vec3, Vec2, Float]:
    """A direction, its place in the map, and the density there."""
    v, row, row_chance = _invert(scene, sky.cumulative, sky.rows, u.x)
    turn, _, chance = _invert(scene, _row_table(sky, row), sky.columns, u.y)
    around, polar = circle(turn), circle(v / 2)
    direction = Vec3(polar.y * around.y, polar.x, -polar.y * around.x) @ sky.to_local
    return direction, Vec2(turn, v), _density(sky, row_chance * chance, polar.y)


@ti.func
def locate(scene: SceneView, sky: Record, direction: Vec3) -> Values[Vec2, Float]:
    """Its place in the map, and the density there."""
    local = sky.to_local @ direction
    sine = local.xz.norm()
    turn = ti.math.fract(atan2(local.x, -local.z) / (2 * PI))
    uv = ti.min(Vec2(turn, atan2(sine, local.y) / PI), BELOW_ONE)
    row = ti.math.clamp(ti.cast(uv.y * sky.rows, Int), 0, sky.rows - 1)
    column = ti.math.clamp(ti.cast(uv.x * sky.columns, Int), 0, sky.columns - 1)
    chance = _step(scene, sky.cumulative + row) * _step(scene, _row_table(sky, row) + column)
    return uv, _density(sky, chance, sine)


@ti.func
def colour(scene: SceneView, sky: Record, uv: Vec2) -> Vec3:
    return bitmap_value(scene, Record(scene.records, TEXTURE, sky.texture), uv).xyz


@ti.func
def _row_table(sky: Record, row: Int) -> Int:
    return sky.cumulative + 2 * (sky.rows + 1 + row * (sky.columns + 1))


@ti.func
def _step(scene: SceneView, address: Int) -> Float:
    return real(scene.texels, address + 1) - real(scene.texels, address)


@ti.func
def _density(sky: Record, chance: Float, sine: Float) -> Float:
    """Given the chance of the cell."""
    return chance * (sky.rows * sky.columns) / (2 * PI * PI * ti.max(sine, 1e-7))


@ti.func
def _invert(scene: SceneView, table: Int, count: Int, u: Float) -> Values[Float, Int, Float]:
    """Where `u` falls in a cumulative table, from 0 to 1; in which step; and that step's chance.

    Cutpoints narrow the search (Chen and Asau 1974).
    """
    cutpoint = table + count + 1 + ti.min(ti.cast(u * count, Int), count - 1)
    first, last = table + scene.texels[cutpoint], table + scene.texels[cutpoint + 1]
    while first < last:
        middle = last - ((last - first) >> 1)
        is_beyond = real(scene.texels, middle) <= u
        first, last = ti.select(is_beyond, middle, first), ti.select(is_beyond, last, middle - 1)
    chance = _step(scene, first)
    through = ti.math.clamp((u - real(scene.texels, first)) / ti.max(chance, TINY), 0.0, BELOW_ONE)
    return (first - table + through) / count, first - table, chance
