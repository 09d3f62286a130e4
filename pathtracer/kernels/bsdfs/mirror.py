"""Reflection from a perfectly smooth interface."""

from pathtracer.backend.language import Float, Ref, Vec3, ti
from pathtracer.kernels.bsdfs import fresnel
from pathtracer.kernels.maths import mean


@ti.func
def scatter(scene: Ref, lobe: Ref, wo: Vec3, u: Vec3) -> Ref:
    return Vec3(-wo.xy, wo.z), fresnel.reflectance(lobe, wo.z)


@ti.func
def albedo(scene: Ref, lobe: Ref, wo: Vec3) -> Float:
    return mean(fresnel.reflectance(lobe, wo.z))
