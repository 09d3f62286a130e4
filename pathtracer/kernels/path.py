"""The rendering equation (Kajiya 1986), estimated along one path.

    L(x, wo) = E(x, wo) + integral of f(x, wo, wi) L(x', -wi) cos(wi) dwi,  or  L = E + KL

Each turn of the loop applies K once more, so light found after k turns belongs to K^k E.
"""

from pathtracer.backend.language import Float, Int, Ref, Vec2, Vec3, ti
from pathtracer.kernels import bsdfs, lights, mis
from pathtracer.kernels.film import add_light
from pathtracer.kernels.maths import unit
from pathtracer.kernels.ray import Ray
from pathtracer.kernels.sampler import draw
from pathtracer.kernels.surface import leave, shading_frame, surface_at
from pathtracer.kernels.tables import Record
from pathtracer.kernels.traversal import intersect, occluded
from pathtracer.packing.layout import NONE, SURFACE

_LONG_PATH = 32  # from here on even a lossless path may end
_LONG_SURVIVAL = 0.99


@ti.func
def trace_path(scene: Ref, ray: Ray, sampler: Ref, sample: Ref) -> None:
    throughput = Vec3(1)
    receiver = lights.Receiver()  # the last vertex, as the lights saw it
    bsdf_pdf = 0.0  # of the ray's direction; 0 if no light sample could have found it
    bounces = 0
    while True:
        hit = intersect(scene, ray)
        if hit.primitive == NONE:
            break
        point = surface_at(scene, ray, hit)
        surface = Record(scene.records, SURFACE, point.surface)

        # E: the light that this surface emits.
        if point.is_front and point.light != NONE:
            weight = _weight_of_hit(scene, receiver, bsdf_pdf, point)
            add_light(sample, bounces, throughput * surface.emission * weight)
        if bounces == scene.frame.max_bounces:
            break

        # K: the light that it scatters, first straight from a light ...
        bounces += 1
        u = draw(sampler, bounces)
        frame = shading_frame(scene, point, -ray.direction)
        material = ti.select(point.is_front, surface.front, surface.back)
        bsdf = bsdfs.load(scene, material, frame @ -ray.direction)
        receiver = lights.Receiver(point.position, Vec3(frame[2, 0], frame[2, 1], frame[2, 2]))
        if scene.frame.sample_lights:
            direct = _direct_light(scene, point, receiver, frame, bsdf, Vec2(u[0], u[1]), sampler)
            add_light(sample, bounces, throughput * direct)

        # ... then from wherever the BSDF sends the path next.
        scattered = bsdfs.sample(scene, bsdf, Vec3(u[2], u[3], u[4]))
        throughput *= scattered.weight
        survival = _survival(throughput, bounces)
        if u[6] >= survival:
            break
        throughput /= survival
        bsdf_pdf = scattered.pdf
        ray = leave(point, unit(scattered.direction @ frame), scattered.direction.z < 0)


@ti.func
def _direct_light(
    scene: Ref, point: Ref, receiver: Ref, frame: Ref, bsdf: Ref, u: Vec2, sampler: Ref
) -> Vec3:
    """One light sample's estimate of KE, weighted against BSDF sampling."""
    radiance = Vec3(0)
    light = lights.sample(scene, receiver, u, sampler)
    if light.pdf > 0:
        wi = frame @ light.direction
        value, bsdf_pdf = bsdfs.evaluate(scene, bsdf, wi)
        if value.max() > 0:
            origin = leave(point, light.direction, wi.z < 0).origin
            if not occluded(scene, Ray(origin, light.target - origin), 1.0):
                weight = mis.power_heuristic(light.pdf, bsdf_pdf * scene.frame.sample_bsdfs)
                radiance = value * light.radiance * (weight / light.pdf)
    return radiance


@ti.func
def _weight_of_hit(scene: Ref, receiver: Ref, bsdf_pdf: Float, point: Ref) -> Float:
    """The weight of an emitter that BSDF sampling found, against light sampling."""
    weight = 1.0
    if bsdf_pdf > 0 and scene.frame.sample_lights:
        light_pdf = lights.pdf(scene, receiver, point)
        if light_pdf > 0:
            weight = mis.power_heuristic(bsdf_pdf, light_pdf) * scene.frame.sample_bsdfs
    return weight


@ti.func
def _survival(throughput: Vec3, bounces: Int) -> Float:
    """Russian roulette: the chance that the path goes on."""
    return ti.min(2 * throughput.max(), ti.select(bounces < _LONG_PATH, 1.0, _LONG_SURVIVAL))
