"""What fills the space between surfaces."""

from pathtracer.backend.language import Float, Int, Ref, Vec3, ti
from pathtracer.kernels.tables import Record
from pathtracer.packing.layout import MEDIUM, NONE, SURFACE


@ti.func
def attenuation(scene: Ref, medium: Int, distance: Float) -> Vec3:
    """The Beer-Lambert law."""
    share = Vec3(1)
    if ti.static(scene.features.media):
        if medium != NONE:
            share = ti.exp(-Record(scene.records, MEDIUM, medium).absorption * distance)
    return share


@ti.func
def medium_beyond(scene: Ref, point: Ref, medium: Int) -> Int:
    """The medium of a ray in `medium` once it has crossed the surface."""
    if ti.static(scene.features.media):
        interior = Record(scene.records, SURFACE, point.surface).interior
        if interior != NONE:
            medium = ti.select(point.is_front, interior, NONE)
    return medium
