"""Reflection from a perfectly smooth interface."""

from pathtracer.backend.language import Ref, Vec3, ti
from pathtracer.kernels.bsdfs import fresnel, microfacet

albedo = microfacet.albedo


@ti.func
def evaluate(scene: Ref, lobe: Ref, wo: Vec3, wi: Vec3) -> Ref:
    return Vec3(0), 0.0


@ti.func
def sample(scene: Ref, lobe: Ref, wo: Vec3, u: Vec3) -> Ref:
    share = fresnel.reflectance(lobe, wo.z)
    return Vec3(-wo.xy, wo.z) * ti.select(share.max() > 0, 1.0, 0.0), share
