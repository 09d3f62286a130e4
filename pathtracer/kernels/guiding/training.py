"""Recording what paths find, for the render to learn from."""

from pathtracer.backend.lanes.intrinsics import add_wide
from pathtracer.backend.language import (
    Float,
    Int,
    IntVector,
    Ref,
    Static,
    Table,
    Uint,
    Vec3,
    Vector,
    lane_count,
    on_gpu,
    tensor,
    ti,
    variable,
)
from pathtracer.kernels.bsdfs import Scattered
from pathtracer.kernels.geometry.surface import SurfacePoint
from pathtracer.kernels.guiding import portals
from pathtracer.kernels.guiding.guide import VertexSampling, bin_of
from pathtracer.kernels.lights.common import LightSample
from pathtracer.kernels.mis import power_heuristic
from pathtracer.kernels.spectrum import Spectrum, mean, to_rgb
from pathtracer.kernels.tables import Bundle, Record, SceneView, local_array
from pathtracer.layout.guiding import (
    LARGEST_MOMENT,
    MOMENT_UNIT,
    MOST_TALLY_COPIES,
    PILOT_VERTICES,
    PIXEL_PLAN,
    TALLY_BINS,
    TALLY_CONTRIBUTION,
    TALLY_HITS,
    TALLY_IMPORTANCE,
    TALLY_LIGHT,
    TALLY_SIZE,
    TALLY_SUN,
    TALLY_TRIES,
    TALLY_UNIT,
    Stage,
)
from pathtracer.layout.lights import Light
from pathtracer.layout.records import NONE, offset

_USUAL_GUIDE_PDF, _USUAL_PORTAL_PDF = 1.0, 5.0
_MOST_RECORDED = 12
_NO_BIN = 511
_LARGEST_CONTRIBUTION = 300.0  # in typical errors; one freak path must not own a cell


class PathRecord(Bundle):
    """The vertices that wait to hear what the rest of their path finds."""

    tallies: Table
    first_tally: Int
    plan: Record
    pixel: Int
    vertices: Int
    length: Int
    bins: IntVector
    before: Vector
    survivals: Vector
    notes_lights: bool
    light_target: Vec3
    """Of the last light sample, if it `notes_lights`."""


def open_path_record(
    scene: SceneView,
    tallies: Ref[Table],
    plan: Record,
    pixel: Int,
    thread: Int = 0,
    notes_lights: bool = False,
) -> PathRecord:
    return PathRecord(
        tallies=tallies,
        first_tally=variable((thread % MOST_TALLY_COPIES) * scene.guide.tally_count),
        plan=plan,
        pixel=variable(pixel),
        vertices=variable(0),
        length=variable(0),
        bins=local_array(_MOST_RECORDED, Int),
        before=local_array(_MOST_RECORDED, Float),
        survivals=local_array(_MOST_RECORDED, Float),
        notes_lights=notes_lights,
        light_target=variable(tensor([0.0] * 3)) if notes_lights else None,
    )


@ti.func
def begin(record: PathRecord) -> None:
    record.vertices, record.length = 0, 0


@ti.func
def visit(
    scene: SceneView,
    record: PathRecord,
    point: Ref[SurfacePoint],
    sampling: Ref[VertexSampling],
    bounces: Int,
) -> None:
    record.vertices = bounces
    if scene.guide.stage == Stage.TRAINING and sampling.cell != NONE:
        first = sampling.cell * TALLY_SIZE
        _tally(record, first + TALLY_IMPORTANCE, ti.min(sampling.importance, 1e4) ** 2)
    elif scene.guide.stage == Stage.PILOT and point.error > 0:  # on a surface
        _record_pilot(scene, record, point, bounces)


@ti.func
def lit(
    scene: SceneView,
    record: PathRecord,
    sampling: Ref[VertexSampling],
    position: Vec3,
    light: Ref[LightSample],
    direct: Spectrum,
) -> None:
    """A light sample counts for the bins as far as they could find that light as well."""
    if ti.static(record.notes_lights):
        record.light_target = light.target
    if scene.guide.stage == Stage.TRAINING and sampling.cell != NONE:
        brightness = mean(to_rgb(scene, direct))
        contribution = ti.min(brightness * record.plan.importance, _LARGEST_CONTRIBUTION)
        if direct.max() > 0:
            first = sampling.cell * TALLY_SIZE
            _tally(record, first + TALLY_LIGHT, contribution * contribution * sampling.light_chance)
            share = power_heuristic(_USUAL_GUIDE_PDF, light.pdf) * (1 - light.is_delta)
            _tally(record, first + TALLY_BINS + bin_of(light.direction), contribution * share)
        if ti.static(Light.ENVIRONMENT in scene.features.lights):
            if light.sky_pdf > 0:
                _lit_by_sky(scene, record, sampling.cell, position, light, contribution)


@ti.func
def _lit_by_sky(
    scene: SceneView,
    record: PathRecord,
    cell: Int,
    position: Vec3,
    light: Ref[LightSample],
    contribution: Float,
) -> None:
    """It counts for the portals as far as they could find that light as well."""
    first = portals.of_cell(scene, cell) * TALLY_SIZE
    _tally(record, first + TALLY_TRIES, 1.0)
    if contribution > 0:
        tile, texel, _ = portals.crossing(scene, position, light.direction)
        credit = contribution * power_heuristic(_USUAL_PORTAL_PDF, light.sky_pdf)
        _tally(record, first + TALLY_HITS, light.sky_share)
        _tally(record, first + TALLY_LIGHT, contribution * contribution)
        _tally(record, first + TALLY_SUN, contribution - credit)
        _tally(record, first + TALLY_BINS + tile, credit)
        _tally(record, portals.of_tile(scene, tile) * TALLY_SIZE + TALLY_BINS + texel, credit)


@ti.func
def _record_pilot(
    scene: SceneView, record: PathRecord, point: Ref[SurfacePoint], bounces: Int
) -> None:
    stride = scene.guide.pilot_stride
    if bounces <= PILOT_VERTICES and record.pixel % stride == 0:
        first = 6 * (record.pixel // stride * PILOT_VERTICES + bounces - 1)
        for axis in ti.static(range(3)):
            record.tallies[first + axis] = ti.bit_cast(point.position[axis], Int)
            record.tallies[first + 3 + axis] = ti.bit_cast(point.normal[axis], Int)


@ti.func
def depart(
    scene: SceneView,
    record: PathRecord,
    sampling: Ref[VertexSampling],
    scattered: Ref[Scattered],
    direction: Vec3,
    total: Vec3,
) -> None:
    vertex = record.length
    if scene.guide.stage == Stage.TRAINING and sampling.cell != NONE and vertex < _MOST_RECORDED:
        # A delta direction counts for the cell, but says nothing of its bins.
        place = ti.select(scattered.pdf > 0, bin_of(direction), _NO_BIN)
        record.bins[vertex] = sampling.cell << 9 | place
        record.before[vertex], record.survivals[vertex] = mean(total), sampling.survival
        record.length = vertex + 1


@ti.func
def finish(scene: SceneView, record: PathRecord, total: Vec3) -> None:
    brightness, plan = mean(total), record.plan
    if scene.guide.brightness_scale > 0:
        scaled = ti.min(brightness * scene.guide.brightness_scale, LARGEST_MOMENT)
        first = plan.address + offset(PIXEL_PLAN, "moments")
        _add_exactly(plan.storage, first, scaled * MOMENT_UNIT, on_gpu())
        _add_exactly(plan.storage, first + 2, scaled * scaled * MOMENT_UNIT, on_gpu())
        _add(plan.storage, plan.address + offset(PIXEL_PLAN, "vertices"), record.vertices, on_gpu())
    for vertex in range(record.length):
        found = (brightness - record.before[vertex]) * plan.importance
        contribution = ti.min(found, _LARGEST_CONTRIBUTION)
        first, place = (record.bins[vertex] >> 9) * TALLY_SIZE, record.bins[vertex] & _NO_BIN
        squared = contribution * contribution * record.survivals[vertex]
        _tally(record, first + TALLY_CONTRIBUTION, squared)
        if place != _NO_BIN:
            _tally(record, first + TALLY_BINS + place, contribution)


@ti.func
def _tally(record: PathRecord, index: Int, value: Float) -> None:
    index += record.first_tally
    value *= TALLY_UNIT
    if ti.static(lane_count() == 1):
        _add_exactly(record.tallies, 2 * index, value, True)
    elif value >= 0.5:
        add_wide(record.tallies, 2 * index, value + 0.5)


@ti.func
def _add_exactly(table: Ref[Table], address: Int, value: Float, shared: Static[bool]) -> None:
    """Adds to a 64-bit integer with 32-bit operations, which every backend has."""
    if value >= 0.5:
        whole = ti.floor(value * 2**-32)
        low, high = ti.cast(value - whole * 2.0**32 + 0.5, Uint), ti.cast(whole, Int)
        before = ti.cast(_add(table, address, ti.cast(low, Int), shared), Uint)
        high += ti.select(before + low < low, 1, 0)
        if high > 0:
            _add(table, address + 1, high, shared)


@ti.func
def _add(table: Ref[Table], index: Int, value: Int, shared: Static[bool]) -> Int:
    if ti.static(shared):
        return ti.atomic_add(table[index], value)
    else:
        before = table[index]
        table[index] = before + value
        return before
