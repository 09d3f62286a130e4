"""The light that leaves a rough surface after several facets (Kulla and Conty 2017)."""

from pathtracer.backend.language import Float, Ref, Vec3, ti
from pathtracer.kernels.bsdfs import lambert
from pathtracer.kernels.bsdfs.coated_diffuse import through_coat
from pathtracer.kernels.maths import mean

sample = lambert.sample


@ti.func
def evaluate(scene: Ref, lobe: Ref, wo: Vec3, wi: Vec3) -> Ref:
    pdf = lambert.density(wi)
    return _pi_f(scene, lobe, wo.z, wi.z) * pdf, pdf


@ti.func
def albedo(scene: Ref, lobe: Ref, wo: Vec3) -> Float:
    return mean(_pi_f(scene, lobe, wo.z, 2 / 3))


@ti.func
def _pi_f(scene: Ref, lobe: Ref, cos_o: Float, cos_i: Float) -> Vec3:
    mean_fresnel = (1 + 20 * lobe.colour) / 21  # of Schlick's term, with `colour` as f0
    return mean_fresnel * through_coat(scene, lobe, mean_fresnel, cos_o, cos_i)
