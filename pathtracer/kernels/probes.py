"""Kernels that expose single parts of the renderer. Each reads and writes rows of numbers."""

from pathtracer.backend.language import Int, Ref, Table, Vec3, Void, ti
from pathtracer.kernels import bsdfs
from pathtracer.kernels.ray import Ray
from pathtracer.kernels.surface import surface_at
from pathtracer.kernels.tables import Record, open_scene
from pathtracer.kernels.traversal import intersect, occluded
from pathtracer.packing.layout import NONE, SURFACE

ROW = 12


@ti.func
def _read(rows: Ref, row: Int, column: Int) -> Vec3:
    first = row * ROW + column
    return Vec3(rows[first], rows[first + 1], rows[first + 2])


@ti.func
def _write(rows: Ref, row: Int, column: Int, values: Ref) -> None:
    copy = values
    for index in ti.static(range(copy.n)):
        rows[row * ROW + column + index] = copy[index]


@ti.kernel
def probe_bsdf(
    features: Ref,
    nodes: Table,
    leaves: Table,
    meshes: Table,
    records: Table,
    rows: Table,
    count: Int,
) -> Void:
    """(wo, wi, u, a ray at the material) to (value, pdf, direction, weight, pdf)."""
    for row in range(count):
        scene = open_scene(features, nodes, leaves, meshes, records, records)
        wo = _read(rows, row, 0)
        side = Vec3(1, 1, ti.select(wo.z < 0, -1.0, 1.0))
        ray = Ray(_read(rows, row, 9) + Vec3(0, 0, side.z), Vec3(0, 0, -side.z))
        hit = intersect(scene, ray)
        point = surface_at(scene, ray, hit)
        surface = Record(scene.records, SURFACE, point.surface)
        bsdf = bsdfs.load(scene, ti.select(point.is_front, surface.front, surface.back), wo * side)
        value, pdf = bsdfs.evaluate(scene, bsdf, _read(rows, row, 3) * side)
        drawn = bsdfs.sample(scene, bsdf, _read(rows, row, 6))
        _write(rows, row, 0, ti.math.vec4(value, pdf))
        _write(rows, row, 4, drawn.direction * side)
        _write(rows, row, 7, ti.math.vec4(drawn.weight, drawn.pdf))


@ti.kernel
def probe_rays(
    features: Ref,
    nodes: Table,
    leaves: Table,
    meshes: Table,
    records: Table,
    rows: Table,
    count: Int,
) -> Void:
    """(origin, direction, length) to (distance, shape or NONE, whether occluded)."""
    for row in range(count):
        scene = open_scene(features, nodes, leaves, meshes, records, records)
        ray = Ray(_read(rows, row, 0), _read(rows, row, 3))
        hit = intersect(scene, ray)
        shape = NONE
        if hit.primitive != NONE:
            shape = Record(scene.records, SURFACE, surface_at(scene, ray, hit).surface).shape
        blocked = ti.select(occluded(scene, ray, rows[row * ROW + 6]), 1.0, 0.0)
        _write(rows, row, 0, Vec3(hit.distance, shape, blocked))
