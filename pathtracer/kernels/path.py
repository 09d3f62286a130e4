"""The rendering equation (Kajiya 1986), estimated along one path.

    L(x, wo) = E(x, wo) + integral of f(x, wo, wi) L(x', -wi) cos(wi) dwi,  or  L = E + KL

Each turn of the loop applies K once more, so light found after k turns belongs to K^k E.
"""

from pathtracer.backend.language import Float, Int, Ref, Vec2, Vec3, ti
from pathtracer.kernels import bsdfs, lights, mis
from pathtracer.kernels.film import add_light
from pathtracer.kernels.maths import unit
from pathtracer.kernels.media import attenuation, medium_beyond
from pathtracer.kernels.ray import Ray
from pathtracer.kernels.sampler import draw
from pathtracer.kernels.shading import material_at, shading_frame
from pathtracer.kernels.surface import leave
from pathtracer.kernels.visibility import next_surface, transmittance
from pathtracer.packing.layout import NONE

_LONG_PATH = 32  # from here on even a lossless path may end
_LONG_SURVIVAL = 0.99


@ti.func
def trace_path(scene: Ref, ray: Ray, sampler: Ref, sample: Ref) -> None:
    throughput = Vec3(1)
    compression = 1.0  # the part of the throughput that refraction will give back
    receiver = lights.Receiver()  # the last vertex, as the lights saw it
    medium, bounces = NONE, 0
    while True:
        point = next_surface(scene, ray, bounces == 0, sampler)

        # E: the light that the sky or this surface emits.
        if point.surface == NONE:
            sky = lights.from_sky(scene, receiver, ray.direction, bounces == 0)
            add_light(sample, bounces, throughput * sky)
            break
        throughput *= attenuation(scene, medium, (point.position - ray.origin).norm())
        if point.light != NONE:
            add_light(sample, bounces, throughput * lights.from_surface(scene, receiver, point))
        if bounces == scene.frame.max_bounces:
            break

        # K: the light that it scatters, first straight from a light ...
        bounces += 1
        u = draw(sampler, bounces)
        material = material_at(scene, point)
        frame = shading_frame(scene, point, material, -ray.direction)
        bsdf = bsdfs.load(scene, material, frame @ -ray.direction, frame @ point.shading_normal)
        receiver = lights.receiver_at(point, material, frame)
        if scene.frame.sample_lights and material.is_broad:
            light = lights.sample(scene, receiver, Vec2(u[0], u[1]), sampler)
            direct = _direct_light(scene, point, frame, bsdf, light, medium)
            add_light(sample, bounces, throughput * direct)

        # ... then from wherever the BSDF sends the path next.
        scattered = bsdfs.sample(scene, bsdf, Vec3(u[2], u[3], u[4]))
        throughput *= scattered.weight
        receiver.scatter_pdf = scattered.pdf
        goes_through = scattered.direction.z < 0
        if goes_through:
            compression *= material.compression
            medium = medium_beyond(scene, point, medium)
        ray = leave(point, unit(scattered.direction @ frame), goes_through)

        survival = _survival(throughput * compression, bounces)
        if u[6] >= survival:
            break
        throughput /= survival


@ti.func
def _direct_light(scene: Ref, point: Ref, frame: Ref, bsdf: Ref, light: Ref, medium: Int) -> Vec3:
    """One light sample's estimate of KE, weighted against BSDF sampling."""
    radiance = Vec3(0)
    if light.pdf > 0:
        wi = frame @ light.direction
        value, scatter_pdf = bsdfs.evaluate(scene, bsdf, wi)
        if value.max() > 0:
            origin = leave(point, light.direction, wi.z < 0).origin
            if wi.z < 0:
                medium = medium_beyond(scene, point, medium)
            rival_pdf = scatter_pdf * scene.frame.sample_bsdfs * (1 - light.is_singular)
            weight = mis.power_heuristic(light.pdf, rival_pdf) / light.pdf
            weight *= transmittance(scene, origin, light.target)
            radiance = value * light.radiance * weight * attenuation(scene, medium, light.distance)
    return radiance


@ti.func
def _survival(throughput: Vec3, bounces: Int) -> Float:
    """Russian roulette: the chance that the path goes on."""
    return ti.min(2 * throughput.max(), ti.select(bounces < _LONG_PATH, 1.0, _LONG_SURVIVAL))
