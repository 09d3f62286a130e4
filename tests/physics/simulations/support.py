"""One kernel for particles, tubes and grids."""

import numpy as np

import pathtracer as pt
from pathtracer.layout.features import Features
from pathtracer.layout.lights import Light
from pathtracer.layout.materials import Lobe
from tests.physics import support

DATA = Features(
    lobes=tuple(map(int, (Lobe.LAMBERT, Lobe.SMOOTH_GLASS, Lobe.PHASE))),
    lights=tuple(map(int, (Light.QUADRIC, Light.TUBE, Light.POINT, Light.ENVIRONMENT))),
    light_tree=True,
    stack_size=96,
    **dict.fromkeys(("quadrics", "particles", "tubes", "instances", "vertex_data"), True),
    **dict.fromkeys(("textures", "see_through", "bulbs", "media", "scattering"), True),
    grids=True,
    glow=True,
)
SKY = [pt.AmbientLight(radiance=1)]
BLACK = pt.Lambert(albedo=0)
FLAT_VIEW = pt.Camera(position=(0, 0, 5), look_at=(0, 0, 0), projection="orthographic", extent=2)


def sharing():
    return support.spare_features(DATA)


def shoot(shapes=(), lights=SKY, camera=FLAT_VIEW, medium=None, **settings):
    """Software Vulkan would take minutes to compile the shared kernel, so it gets the scene's."""
    scene = pt.Scene(camera=camera, shapes=shapes, lights=lights, medium=medium)
    settings = {
        "size": (32, 32),
        "spp": 64,
        "terms": 3,
        "filter": "box",
        "backend": "cpu",
    } | settings
    with sharing():
        return support.render(scene, editable=settings["backend"] == "cpu", **settings)


def along(position, direction):
    """A camera whose rays all but coincide."""
    target = np.add(position, direction)
    return pt.Camera(position=position, look_at=target, up=(0.3, 1, 0.2), fov=0.001)


def lumps(shape, seed=0):
    """A grid with dense places and empty ones."""
    return np.maximum(np.random.default_rng(seed).normal(0.5, 1, shape), 0)
