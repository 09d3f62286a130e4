"""A diffuse base under a coat, which light has to pass on its way in and on its way out.

f = gain passed(wo) passed(wi) colour / (1 - feedback colour) / pi, from a table of ALBEDO_ROWs.
"""

from pathtracer.backend.language import Float, Int, Ref, Vec3, ti
from pathtracer.kernels.bsdfs import lambert
from pathtracer.kernels.maths import mean, safe_sqrt
from pathtracer.kernels.tables import Record
from pathtracer.packing.layout import ALBEDO_COLUMNS, ALBEDO_ROW, words

sample = lambert.sample
_TYPICAL_COLUMN = ALBEDO_COLUMNS * 3 // 4


@ti.func
def evaluate(scene: Ref, lobe: Ref, wo: Vec3, wi: Vec3) -> Ref:
    pdf = lambert.density(wi)
    return leaving(scene, lobe, lobe.colour, wo) * passed(scene, lobe, wi) * pdf, pdf


@ti.func
def albedo(scene: Ref, lobe: Ref, wo: Vec3) -> Float:
    return mean(leaving(scene, lobe, lobe.colour, wo)) * typically_passed(scene, lobe)


@ti.func
def leaving(scene: Ref, lobe: Ref, colour: Vec3, wo: Vec3) -> Vec3:
    """Pi times f, but for the way in."""
    row = Record(scene.records, ALBEDO_ROW, lobe.table)
    return row.gain * passed(scene, lobe, wo) * colour / (1 - row.feedback * colour)


@ti.func
def typically_passed(scene: Ref, lobe: Ref) -> Float:
    return Record(scene.records, ALBEDO_ROW, lobe.table).at("passed", skip=_TYPICAL_COLUMN) + 0.01


@ti.func
def passed(scene: Ref, lobe: Ref, w: Vec3) -> Float:
    across = safe_sqrt(w.z) * (ALBEDO_COLUMNS - 1)
    column = ti.min(ti.cast(across, Int), ALBEDO_COLUMNS - 2)
    down = 0.0
    if ti.static(scene.features.tangents):
        down = ti.abs(w.y) / (ti.abs(w.x) + ti.abs(w.y) + 1e-9) * (lobe.table_rows - 1)
    value = 0.0
    for step in ti.static(range(2 if scene.features.tangents else 1)):
        index = ti.min(ti.cast(down, Int) + step, lobe.table_rows - 1)
        row = Record(scene.records, ALBEDO_ROW, lobe.table + index * words(ALBEDO_ROW))
        share = 1 - ti.abs(down - (ti.cast(down, Int) + step))
        low, high = row.at("passed", column), row.at("passed", column + 1)
        value += share * ti.math.mix(low, high, across - column)
    return value
