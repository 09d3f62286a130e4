"""Following a ray through cut-outs, which neither bend nor scatter it."""

from pathtracer.backend.language import Bool, Float, Ref, Vec3, ti
from pathtracer.kernels.ray import Ray
from pathtracer.kernels.sampler import unstratified
from pathtracer.kernels.surface import SurfacePoint, leave, opacity, surface_at, surface_of
from pathtracer.kernels.tables import Record
from pathtracer.kernels.traversal import blocker, intersect
from pathtracer.packing.layout import NONE, SURFACE

_MOST_LAYERS = 4096  # a GPU must not loop for ever, whatever the geometry


@ti.func
def next_surface(scene: Ref, ray: Ray, from_camera: Bool, sampler: Ref) -> SurfacePoint:
    """The first surface that stops the ray. Its `surface` is NONE if the ray escapes."""
    point = SurfacePoint()
    for _ in range(_MOST_LAYERS if ti.static(scene.features.see_through) else 1):
        point.surface = NONE
        hit = intersect(scene, ray)
        if hit.primitive == NONE:
            break
        point = surface_at(scene, ray, hit)
        if ti.static(scene.features.see_through):
            surface = Record(scene.records, SURFACE, point.surface)
            if not (from_camera and surface.hidden):
                if surface.opaque:
                    break
                if unstratified(sampler) < opacity(scene, surface, point.coordinates):
                    break
            ray = leave(point, ray.direction, True)
    return point


@ti.func
def transmittance(scene: Ref, origin: Vec3, target: Vec3) -> Float:
    """The share of light that gets from one point to the other."""
    share = 1.0
    for _ in range(_MOST_LAYERS if ti.static(scene.features.see_through) else 1):
        ray = Ray(origin, target - origin)
        hit = blocker(scene, ray, 1.0)
        if hit.primitive == NONE:
            break
        if ti.static(scene.features.see_through):
            surface = Record(scene.records, SURFACE, surface_of(scene, hit))
            if surface.opaque:
                share = 0.0
            else:
                point = surface_at(scene, ray, hit)
                share *= 1 - opacity(scene, surface, point.coordinates)
                origin = leave(point, ray.direction, True).origin
            if share == 0 or (target - origin).dot(ray.direction) <= 0:
                break
        else:
            share = 0.0
    return share
