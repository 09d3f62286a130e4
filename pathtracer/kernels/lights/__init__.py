"""Sampling the lights.

A kind of light is a module with two functions, registered in LIGHTS:

- `sample(scene, light, position, u)`: a LightSample as seen from `position`.
- `pdf(scene, light, position, point)`: the density of `sample` at a surface point of the light.

Densities are per solid angle.
"""

from typing import Any

from pathtracer.backend.language import Float, Ref, Vec2, ti
from pathtracer.kernels.lights import quadric, tree, triangle
from pathtracer.kernels.lights.common import LightSample, Receiver
from pathtracer.kernels.tables import Record
from pathtracer.packing.layout import LIGHT, Light

__all__ = ["LIGHTS", "Receiver", "pdf", "sample"]

LIGHTS: dict[int, Any] = {Light.TRIANGLE: triangle, Light.QUADRIC: quadric}


@ti.func
def sample(scene: Ref, receiver: Ref, u: Vec2, sampler: Ref) -> LightSample:
    drawn = LightSample()
    if ti.static(scene.features.lights):
        address, chance, u.x = tree.pick(scene, receiver, u.x, sampler)
        if chance > 0:
            light = Record(scene.records, LIGHT, address)
            for kind in ti.static(scene.features.lights):
                if light.kind == kind:
                    drawn = LIGHTS[kind].sample(scene, light, receiver.position, u)
            drawn.pdf *= chance
    return drawn


@ti.func
def pdf(scene: Ref, receiver: Ref, point: Ref) -> Float:
    light = Record(scene.records, LIGHT, point.light)
    density = 0.0
    for kind in ti.static(scene.features.lights):
        if light.kind == kind:
            density = LIGHTS[kind].pdf(scene, light, receiver.position, point)
    return density * tree.chance_of(scene, receiver, light.slot)
