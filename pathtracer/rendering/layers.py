"""The layers for compositing and denoising, from a few camera rays of their own."""

from typing import TYPE_CHECKING

import numpy as np

from pathtracer.scene import Camera, Settings
from pathtracer.scene.values import Array

if TYPE_CHECKING:
    from pathtracer.rendering.tracer import Tracer

_MOST_SPP, _MOST_SPP_FOR_ALPHA = 64, 256


def layer_spp(settings: Settings, spp: int) -> int:
    return max(1, min(spp, _MOST_SPP_FOR_ALPHA if settings.transparent else _MOST_SPP))


def first_hit_layers(
    tracer: "Tracer", camera: Camera, size: tuple[int, int], spp: int, names: set[str]
) -> dict[str, Array]:
    """Those of alpha, albedo, normal, depth and id that `names` holds. All are 0 for the sky."""
    width, height = size
    channels = {"alpha": (), "albedo": (3,), "normal": (3,), "depth": (), "id": ()}
    layers = {
        name: np.zeros((width * height, *shape), np.float32)
        for name, shape in channels.items()
        if name in names
    }
    if not layers:
        return {}
    shaded = not names.isdisjoint({"alpha", "albedo", "normal"})
    for band, sights in tracer.look(range(width * height), spp, shaded):
        is_hit = sights["surface"] > 0
        offsets = tracer.packed.space.restore(sights["position"]) - camera.position
        found = {
            "alpha": sights["coverage"] / spp,
            "albedo": np.clip(sights["albedo"] / spp, 0, 1),
            "normal": sights["normal"] / spp,
            "depth": offsets @ camera.axes()[2] * is_hit,
            "id": (sights["shape"] + 1) * is_hit,
        }
        for name, layer in layers.items():
            layer[band.start : band.stop] = found[name]
    return {name: layer.reshape(height, width, *channels[name]) for name, layer in layers.items()}
