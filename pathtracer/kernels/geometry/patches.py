"""A ray against a short list of flat patches, in far fewer steps than their triangles would take.

This test alone could let a ray slip between two patches. So one that passes within rounding of an
edge is handed to the watertight test.
"""

from pathtracer.backend.language import Bool, Float, Int, Ref, Uint, Values, Vec2, Vec3, ti
from pathtracer.kernels.geometry.ray import ROUNDING, Hit, Ray
from pathtracer.kernels.geometry.triangles import shear_along
from pathtracer.kernels.geometry.visits import visit_leaf
from pathtracer.kernels.maths import TINY, smaller
from pathtracer.kernels.tables import Record, SceneView
from pathtracer.layout.geometry import LEAF, PATCH, Child
from pathtracer.layout.records import NONE, WIDTH, words


@ti.func
def visit_patches(scene: SceneView, ray: Ref[Ray], hit: Ref[Hit]) -> None:
    count = scene.header.patch_count
    rounding = 2 * ROUNDING * (ti.abs(ray.origin).sum() + 2) * ti.abs(ray.direction).sum()
    nearest, triangle, is_in_doubt = hit.distance, NONE, False
    for index in range(count):
        patch = Record(scene.records, PATCH, scene.header.first_patch + index * words(PATCH))
        slowness = 1 / (patch.normal.dot(ray.direction) + TINY)
        distance = (patch.height - patch.normal.dot(ray.origin)) * slowness
        if ti.bit_cast(distance, Uint) < ti.bit_cast(nearest, Uint):  # and not negative
            depth, is_second = _locate(patch, ray.origin + distance * ray.direction)
            is_in_doubt |= ti.abs(depth) < rounding * ti.abs(slowness)
            nearest = ti.select(depth > 0, distance, nearest)
            triangle = ti.select(depth > 0, 2 * index + ti.cast(is_second, Int), triangle)
    if is_in_doubt:
        shear = shear_along(scene, ray)
        for leaf in range((2 * count + WIDTH - 1) // WIDTH):
            visit_leaf(scene, leaf * words(LEAF), shear, hit)
    elif triangle != NONE:
        hit.distance, hit.lane = nearest, triangle % WIDTH
        hit.primitive = (triangle // WIDTH * words(LEAF)) << 2 | Child.LEAF


@ti.func
def _locate(patch: Record, position: Vec3) -> Values[Float, Bool]:
    """How far inside the outline it lies, and whether in the second triangle."""
    from_start = patch.axes @ position - patch.start
    from_end = Vec2(from_start.x, from_start.y - patch.length)
    first, second = patch.inwards @ from_start, patch.inwards @ from_end
    return smaller(smaller(first[0], first[3]), smaller(second[1], second[2])), from_start.x < 0
