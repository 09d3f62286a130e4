"""The surface at a hit."""

from pathtracer.backend.language import Bool, Float, Int, Ref, Struct, Vec2, Vec3, ti
from pathtracer.kernels.maths import frame_about, unit
from pathtracer.kernels.quadrics import quadric_point, to_unit_shape
from pathtracer.kernels.ray import ROUNDING, Ray
from pathtracer.kernels.tables import Record
from pathtracer.kernels.triangles import barycentrics
from pathtracer.packing import layout
from pathtracer.packing.layout import NONE, Child, words

_LEAST_VIEW_COSINE = 0.01


@ti.dataclass
class SurfacePoint(Struct):
    """Both normals are on the side that the ray came from."""

    position: Vec3
    error: Float  # how far rounding may have put `position` off the surface
    normal: Vec3
    shading_normal: Vec3
    tangent: Vec3  # the way u grows
    uv: Vec2
    is_front: Int  # not Bool, which a struct would start as a float
    surface: Int  # addresses
    light: Int


@ti.func
def surface_at(scene: Ref, ray: Ref, hit: Ref) -> SurfacePoint:
    point = SurfacePoint()
    index = 0
    if (hit.primitive & 3) == Child.LEAF:
        index = _on_triangle(scene, ray, hit, point)
    elif ti.static(scene.features.quadrics):
        _on_quadric(scene, ray, hit, point)
    first_light = Record(scene.records, layout.SURFACE, point.surface).first_light
    point.light = ti.select(first_light == NONE, NONE, first_light + index * words(layout.LIGHT))
    point.is_front = point.normal.dot(ray.direction) < 0
    side = ti.select(point.is_front, 1.0, -1.0)
    point.normal *= side
    point.shading_normal *= side
    return point


@ti.func
def _on_triangle(scene: Ref, ray: Ref, hit: Ref, point: Ref) -> Int:
    """Fills in `point`, and returns the triangle's index in its shape if that emits."""
    leaf, lane = Record(scene.leaves, layout.LEAF, hit.primitive >> 2), hit.lane
    weights = barycentrics(scene, leaf.address, lane, ray)
    a = leaf.lane("corners", lane)
    b = leaf.lane("corners", lane, 3)
    c = leaf.lane("corners", lane, 6)
    point.position = a + weights.y * (b - a) + weights.z * (c - a)
    point.normal = leaf.lane("normal", lane)
    point.shading_normal = point.normal
    point.error = triangle_error(a, b, c, point.normal, point.position)
    point.surface = leaf.at("surface", lane)
    surface = Record(scene.records, layout.SURFACE, point.surface)
    triangle = Record(scene.meshes, layout.TRIANGLE, leaf.at("triangle", lane))
    if ti.static(scene.features.vertex_data):
        va = Record(scene.meshes, layout.VERTEX, triangle.a)
        vb = Record(scene.meshes, layout.VERTEX, triangle.b)
        vc = Record(scene.meshes, layout.VERTEX, triangle.c)
        if surface.smooth:
            blend = weights.x * va.normal + weights.y * vb.normal + weights.z * vc.normal
            if blend.dot(point.normal) > 1e-4:
                point.shading_normal = unit(blend)
        if ti.static(scene.features.tangents):
            to_b, to_c = vb.uv - va.uv, vc.uv - va.uv
            point.tangent = (to_c.y * (b - a) - to_b.y * (c - a)) * ti.math.sign(to_b.cross(to_c))
    return (triangle.address - surface.first_triangle) // words(layout.TRIANGLE)


@ti.func
def triangle_error(a: Vec3, b: Vec3, c: Vec3, normal: Vec3, position: Vec3) -> Float:
    """Only the error along the normal counts, so a vast level floor has hardly any."""
    size = ti.max(ti.abs(a), ti.abs(b), ti.abs(c))
    return ROUNDING * (ti.abs(normal).dot(size) + ti.abs(position).max()) + 1e-15


@ti.func
def _on_quadric(scene: Ref, ray: Ref, hit: Ref, point: Ref) -> None:
    quadric = Record(scene.records, layout.QUADRIC, hit.primitive >> 2)
    local = to_unit_shape(quadric, ray.origin + hit.distance * ray.direction)
    point.position, point.normal, point.error = quadric_point(quadric, local)
    point.shading_normal = point.normal
    point.surface = quadric.surface
    if ti.static(scene.features.tangents):
        point.tangent = quadric.to_world @ Vec3(-local.y, local.x, 0)


@ti.func
def shading_frame(scene: Ref, point: Ref, towards_viewer: Vec3) -> Ref:
    """Rows x, y and z of the frame in which BSDFs work. The viewer is always above it."""
    normal = point.shading_normal
    if ti.static(scene.features.vertex_data):
        shortfall = ti.min(_LEAST_VIEW_COSINE, point.normal.dot(towards_viewer))
        shortfall -= normal.dot(towards_viewer)
        if shortfall > 0:
            normal = unit(normal + shortfall * towards_viewer)
    frame = frame_about(normal)
    if ti.static(scene.features.tangents):
        across = normal.cross(unit(point.tangent))
        if across.dot(across) > 1e-8:
            across = unit(across)
            frame = ti.Matrix.rows([across.cross(normal), across, normal])
    return frame


@ti.func
def leave(point: Ref, direction: Vec3, goes_through: Bool) -> Ray:
    """A ray that starts just clear of the surface."""
    clearance = ti.select(goes_through, -point.error, point.error)
    return Ray(point.position + clearance * point.normal, direction)
