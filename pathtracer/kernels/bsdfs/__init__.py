"""A BSDF is a weighted sum of lobes, in a frame whose z is the normal on the viewer's side.

A lobe is a module with three functions, registered in LOBES:

- `evaluate(scene, lobe, wo, wi)`: f |cos wi|, and the density of `sample` at wi.
- `sample(scene, lobe, wo, u)`: a direction, zero if there is none, and a weight. The weight is
  zero unless the direction is singular, which `evaluate` cannot see.
- `albedo(scene, lobe, wo)`: roughly how much it scatters. Lobes are sampled in proportion.
"""

from typing import Any

from pathtracer.backend.language import Float, Int, Ref, Struct, Vec3, ti
from pathtracer.kernels.bsdfs import (
    coated_diffuse,
    lambert,
    microfacet,
    mirror,
    multiple_scattering,
    oren_nayar,
)
from pathtracer.kernels.maths import BELOW_ONE, TINY, mean
from pathtracer.kernels.tables import Bundle, Record
from pathtracer.packing.layout import LOBE, MATERIAL, Lobe, words

LOBES: dict[int, Any] = {
    Lobe.LAMBERT: lambert,
    Lobe.OREN_NAYAR: oren_nayar,
    Lobe.MICROFACET: microfacet,
    Lobe.MIRROR: mirror,
    Lobe.COATED_DIFFUSE: coated_diffuse,
    Lobe.MULTIPLE_SCATTERING: multiple_scattering,
}
_LEAST_COSINE = 1e-6


@ti.dataclass
class Scattered(Struct):
    direction: Vec3
    weight: Vec3  # f |cos| / pdf
    pdf: Float  # 0 for a singular direction


@ti.func
def load(scene: Ref, address: Int, wo: Vec3) -> Ref:
    """The BSDF of a material, seen from `wo`."""
    material = Record(scene.records, MATERIAL, address)
    first, count = material.first_lobe, material.lobe_count
    chances = ti.Vector([1.0] * ti.static(scene.features.most_lobes + 1))
    wo.z = ti.max(wo.z, _LEAST_COSINE)
    bsdf = Bundle(table=scene.records, first=first, count=count, chances=chances, wo=wo)
    if ti.static(scene.features.most_lobes > 1):
        if count > 1:
            total = TINY
            for index in range(count):
                lobe = _lobe(bsdf, index)
                for kind in ti.static(scene.features.lobes):
                    if lobe.kind == kind:
                        chances[index] = mean(lobe.weight) * LOBES[kind].albedo(scene, lobe, wo)
                total += chances[index]
            chances /= total
    return bsdf


def _lobe(bsdf: Any, index: Any) -> Record:
    return Record(bsdf.table, LOBE, bsdf.first + index * words(LOBE))


@ti.func
def evaluate(scene: Ref, bsdf: Ref, wi: Vec3) -> Ref:
    """f |cos wi|, and the density of `sample` at wi."""
    value, pdf = Vec3(0), 0.0
    for index in range(ti.min(bsdf.count, scene.features.most_lobes)):
        lobe = _lobe(bsdf, index)
        for kind in ti.static(scene.features.lobes):
            if lobe.kind == kind:
                lobe_value, lobe_pdf = LOBES[kind].evaluate(scene, lobe, bsdf.wo, wi)
                value += lobe.weight * lobe_value
                pdf += bsdf.chances[index] * lobe_pdf
    return value, pdf


@ti.func
def sample(scene: Ref, bsdf: Ref, u: Vec3) -> Scattered:
    scattered = Scattered()
    if bsdf.count > 0:
        index = 0
        if ti.static(scene.features.most_lobes > 1):
            while index < bsdf.count - 1 and u.x >= bsdf.chances[index]:
                u.x -= bsdf.chances[index]
                index += 1
        chance = ti.max(bsdf.chances[index], TINY)
        u.x = ti.min(u.x / chance, BELOW_ONE)
        lobe = _lobe(bsdf, index)
        for kind in ti.static(scene.features.lobes):
            if lobe.kind == kind:
                scattered.direction, scattered.weight = LOBES[kind].sample(scene, lobe, bsdf.wo, u)
        if scattered.weight.max() > 0:
            scattered.weight *= lobe.weight / chance
        elif ti.abs(scattered.direction.z) > 0:
            value, pdf = evaluate(scene, bsdf, scattered.direction)
            if pdf > TINY:
                scattered.weight, scattered.pdf = value / pdf, pdf
    return scattered
