"""The light that leaves a rough surface after several facets (Kulla and Conty 2017)."""

from pathtracer.backend.language import Float, Ref, Vec3, ti
from pathtracer.kernels.bsdfs import lambert
from pathtracer.kernels.bsdfs.coated_diffuse import leaving, passed, typically_passed
from pathtracer.kernels.maths import mean

sample = lambert.sample


@ti.func
def evaluate(scene: Ref, lobe: Ref, wo: Vec3, wi: Vec3) -> Ref:
    pdf = lambert.density(wi)
    return _leaving(scene, lobe, wo) * passed(scene, lobe, wi) * pdf, pdf


@ti.func
def albedo(scene: Ref, lobe: Ref, wo: Vec3) -> Float:
    return mean(_leaving(scene, lobe, wo)) * typically_passed(scene, lobe)


@ti.func
def _leaving(scene: Ref, lobe: Ref, wo: Vec3) -> Vec3:
    mean_fresnel = (1 + 20 * lobe.colour) / 21  # of Schlick's term, with `colour` as f0
    return mean_fresnel * leaving(scene, lobe, mean_fresnel, wo)
