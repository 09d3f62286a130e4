"""An emitting quadric: by its cone if it is a round sphere seen from outside, else by area."""

from pathtracer.backend.language import Float, Ref, Vec2, Vec3, ti
from pathtracer.kernels.geometry.quadrics import (
    quadric_coordinates,
    quadric_point,
    scaled_normal,
    to_unit_shape,
)
from pathtracer.kernels.geometry.surface import SurfacePoint
from pathtracer.kernels.lights.common import (
    LightSample,
    Receiver,
    near_sample,
    per_solid_angle,
    shining_side,
)
from pathtracer.kernels.maths import PI, circle, frame_about, safe_sqrt, unit
from pathtracer.kernels.tables import Record, SceneView
from pathtracer.kernels.warps import uniform_cap, uniform_disk
from pathtracer.layout.geometry import QUADRIC, Form


@ti.func
def sample(scene: SceneView, light: Record, receiver: Ref[Receiver], u: Vec2) -> LightSample:
    position = receiver.position
    quadric = Record(scene.records, QUADRIC, light.primitive)
    height = _cone_height(light, position)
    local = uniform_cap(u, ti.select(height > 0, height, 2.0))
    if height > 0:
        # Where that direction meets the sphere, in units of its radius.
        towards = light.a - position
        sine = towards.norm() / light.radius * local.xy.norm()
        depth = safe_sqrt(1 - sine * sine)
        sideways = unit(Vec3(local.xy, 0)) * local.z - Vec3(0, 0, local.xy.norm())
        outwards = (sine * sideways - depth * local) @ frame_about(unit(towards))
        local = unit(quadric.to_local @ outwards)
    elif quadric.form == Form.CYLINDER:
        local = Vec3(circle(u.y), u.x)
    elif quadric.form >= Form.DISK:
        local = Vec3(uniform_disk(u), 0)
    spot, normal, error = quadric_point(quadric, local)
    if height == 0:
        normal = shining_side(scene, light, normal, spot - position)
    density = _density(quadric, height, position, local, spot, normal)
    drawn = near_sample(position, spot, normal, error, density)
    if ti.static(scene.features.textures):
        drawn.coordinates = quadric_coordinates(quadric, local)
    return drawn


@ti.func
def pdf(scene: SceneView, light: Record, position: Vec3, point: Ref[SurfacePoint]) -> Float:
    quadric = Record(scene.records, QUADRIC, light.primitive)
    local, height = to_unit_shape(quadric, point.position), _cone_height(light, position)
    density = _density(quadric, height, position, local, point.position, point.normal)
    # Through a cut-out, a ray can reach the far side, which the cone's samples never do.
    return ti.select((height > 0) & (point.is_front == 0), 0.0, density)


@ti.func
def _cone_height(light: Record, position: Vec3) -> Float:
    """1 - cos of the cone's half angle, or 0 where there is no cone."""
    sine2 = light.radius**2 / ti.max((light.a - position).norm_sqr(), 1e-30)
    return ti.select(sine2 < 0.9999, sine2 / (1 + safe_sqrt(1 - sine2)), 0.0)


@ti.func
def _density(
    quadric: Record, height: Float, position: Vec3, local: Vec3, spot: Vec3, normal: Vec3
) -> Float:
    density = 0.0
    if height > 0:
        density = 1 / (2 * PI * height)
    else:
        stretch = ti.abs(quadric.to_world.determinant()) * scaled_normal(quadric, local).norm()
        area = PI * (4 >> ti.min(quadric.form, Form.DISK))  # sphere, cylinder or disk
        density = per_solid_angle(1 / (area * stretch), position, spot, normal)
    return density
