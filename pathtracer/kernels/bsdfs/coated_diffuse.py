"""A diffuse base under a coat, which light has to pass on its way in and on its way out.

f = gain passed(wo) passed(wi) colour / (1 - feedback colour) / pi, from a table of ALBEDO_ROWs.
"""

from pathtracer.backend.language import Float, Int, Ref, Vec3, ti
from pathtracer.kernels.bsdfs import lambert
from pathtracer.kernels.maths import mean, safe_sqrt
from pathtracer.kernels.tables import Record
from pathtracer.packing.layout import ALBEDO_COLUMNS, ALBEDO_ROW

sample = lambert.sample


@ti.func
def evaluate(scene: Ref, lobe: Ref, wo: Vec3, wi: Vec3) -> Ref:
    pdf = lambert.density(wi)
    return through_coat(scene, lobe, lobe.colour, wo.z, wi.z) * pdf, pdf


@ti.func
def albedo(scene: Ref, lobe: Ref, wo: Vec3) -> Float:
    return mean(through_coat(scene, lobe, lobe.colour, wo.z, 2 / 3))


@ti.func
def through_coat(scene: Ref, lobe: Ref, colour: Vec3, cos_o: Float, cos_i: Float) -> Vec3:
    """Pi times f."""
    row = Record(scene.records, ALBEDO_ROW, lobe.table)
    return (
        row.gain * _passed(row, cos_o) * _passed(row, cos_i) * colour / (1 - row.feedback * colour)
    )


@ti.func
def _passed(row: Ref, cosine: Float) -> Float:
    place = safe_sqrt(cosine) * (ALBEDO_COLUMNS - 1)
    column = ti.min(ti.cast(place, Int), ALBEDO_COLUMNS - 2)
    return ti.math.mix(row.at("passed", column), row.at("passed", column + 1), place - column)
