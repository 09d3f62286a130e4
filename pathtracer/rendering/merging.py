"""Adds up renders that were made apart, with different seeds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pathtracer import __version__
from pathtracer.errors import InputError
from pathtracer.output.exr import LayeredImage, read_exr
from pathtracer.output.files import PathLike
from pathtracer.rendering.identity import differences
from pathtracer.scene.values import Array

_OF_ONE_RAY = ("depth", "id")  # a mean of these would describe no surface
_METADATA = {
    "scene": dict,
    "settings": dict,
    "seeds": list,
    "spp": int,
    "invalid_samples": int,
    "backend": str,
}


def merge_files(paths: Sequence[PathLike]) -> LayeredImage:
    """Keeps the layers that all the files have. Of a denoised file it takes the raw picture."""
    total = _read(paths[0])
    owners = dict.fromkeys(total.metadata["seeds"], paths[0])
    for path in paths[1:]:
        part = _read(path)
        if found := _differences(part, total):
            raise InputError(f"{path} is not the same render as {paths[0]}: {'; '.join(found)}")
        for seed in part.metadata["seeds"]:
            if seed in owners:
                raise InputError(
                    f"{owners[seed]} and {path} both hold the samples of seed {seed}; "
                    "leave one out, or render it with another --seed"
                )
            owners[seed] = path
        total = _add(total, part)
    return total


def _read(path: PathLike) -> LayeredImage:
    picture = read_exr(path)
    about = picture.metadata
    is_described = all(isinstance(about.get(key), kind) for key, kind in _METADATA.items())
    if not (is_described and about["spp"] > 0):
        raise InputError(f"{path} does not say how it was sampled; render it with pathtracer")
    if "part" in about or "variance" not in picture.layers:
        raise InputError(f"{path} is only a part of a render; merge the whole, such as total.exr")
    layers = {name: layer for name, layer in picture.layers.items() if name != "raw"}
    transparent = bool(about["settings"].get("transparent")) and "alpha" in layers
    return LayeredImage(picture.raw, layers, about, transparent)


def _differences(a: LayeredImage, b: LayeredImage) -> list[str]:
    found = differences(
        (a.metadata["scene"], b.metadata["scene"]),
        ({**a.metadata["settings"], "seed": 0}, {**b.metadata["settings"], "seed": 0}),
    )
    return found or ["it has been cropped or resized"] * (a.image.shape != b.image.shape)


def _add(a: LayeredImage, b: LayeredImage) -> LayeredImage:
    # Not by each pixel's own count: that depends on the samples, and would bias the mean.
    m, n = a.metadata["spp"], b.metadata["spp"]

    def mean(x: Array, y: Array) -> Array:
        return np.asarray((m * x.astype(np.float64) + n * y.astype(np.float64)) / (m + n))

    layers = {}
    for name in filter(b.layers.__contains__, a.layers):
        x, y = a.layers[name], b.layers[name]
        if name == "variance":
            layers[name] = _variance(m, n, x, y, a.image - b.image)
        else:
            layers[name] = x + y if name == "samples" else x if name in _OF_ONE_RAY else mean(x, y)
    metadata = _metadata(a, b, layers)
    return LayeredImage(mean(a.image, b.image), layers, metadata, a.transparent)


def _variance(m: int, n: int, x: Array, y: Array, gap: Array) -> Array:
    """Of the mean of all m + n samples (Chan, Golub and LeVeque 1979)."""
    total = float(m + n)
    squares = m * (m - 1.0) * x + n * (n - 1.0) * y + m * n / total * gap**2
    return np.asarray(squares / (total * (total - 1)))


def _metadata(a: LayeredImage, b: LayeredImage, layers: dict[str, Array]) -> dict[str, Any]:
    sums = {key: a.metadata[key] + b.metadata[key] for key in ("spp", "invalid_samples", "seeds")}
    backends = {name for part in (a, b) for name in part.metadata["backend"].split("+")}
    settings = a.metadata["settings"]
    kept = [name for name in settings.get("layers", ()) if name in layers]
    return {
        **a.metadata,
        **sums,
        "software": f"pathtracer {__version__}",
        "backend": "+".join(sorted(backends)),
        "settings": {**settings, "spp": sums["spp"], "denoise": False, "layers": kept},
    }
