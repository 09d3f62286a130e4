"""The single paths behind a pixel."""

from dataclasses import dataclass

import numpy as np

from pathtracer.backend.kernel import Kernel
from pathtracer.layout.film import FILM_TERMS
from pathtracer.layout.frame import FRAME
from pathtracer.layout.guiding import GUIDE, PIXEL_PLAN
from pathtracer.layout.paths import PATH_WITH_VERTICES
from pathtracer.layout.records import NONE, words
from pathtracer.packing.pack import PackedScene
from pathtracer.rendering.tracer import Tracer
from pathtracer.scene import Camera
from pathtracer.scene.shapes import Surface
from pathtracer.scene.values import Array, Triple

PATHS_KERNEL = Kernel("pathtracer.kernels.path_display", "record_paths")
MOST_PATHS = 4096


@dataclass(frozen=True, kw_only=True)
class PathVertex:
    """Where a path stopped. `emitted` and `direct` are what the sample gained there."""

    position: Triple | None
    """None if the ray left the scene."""
    direction: Triple
    """Of the ray that arrived."""
    shape: Surface | None
    """None for the sky, and inside a medium."""
    throughput: Triple
    """The factor by which light that leaves this vertex along the path counts in the sample."""
    emitted: Triple
    """From a lamp or the sky that the ray met, and from any medium on the way."""
    direct: Triple
    """From the light that was sampled here."""
    light_position: Triple | None
    """Where that light came from, or a point towards a distant one. None if it added nothing."""


@dataclass(frozen=True, kw_only=True)
class LightPath:
    """One sample of a pixel, as the path tracer follows it from the camera."""

    sample: int
    origin: Triple
    """On the camera's lens."""
    vertices: tuple[PathVertex, ...]
    """The first 32. The path has scattered k times when it arrives at `vertices[k]`."""
    length: int
    """How many vertices it has in all."""
    radiance: Triple
    """All that it found. The pixel is the mean of this over its samples."""
    wavelengths: Triple | None
    """In nm, if the render is spectral. Its colours are then estimates, and may be negative."""


def trace_paths(
    tracer: Tracer, camera: Camera, pixel: int, samples: range
) -> tuple[LightPath, ...]:
    """The tracer's frame is for the method `path`."""
    device, frame = tracer.device, tracer.frame.view(FRAME)[0]
    layers = int(frame["term_count"] + frame["group_count"] + frame["band_layers"])
    film = device.zeros(len(samples) * (FILM_TERMS + 3 * layers), np.float32)
    paths = device.zeros(len(samples) * words(PATH_WITH_VERTICES))
    zeros = device.zeros(max(words(GUIDE), words(PIXEL_PLAN)))
    tracer.launch(PATHS_KERNEL, zeros, film, paths, pixel, samples.start, len(samples))
    records = paths.read().view(PATH_WITH_VERTICES)
    return tuple(_path(tracer.packed, camera, *pair) for pair in zip(samples, records, strict=True))


def _path(packed: PackedScene, camera: Camera, sample: int, record: Array) -> LightPath:
    path, forward = record["path"], camera.axes()[2]
    start, direction = _place(packed, path["origin"]), record["vertices"][0]["direction"]
    head_start = np.subtract(start, camera.position) @ forward / (direction @ forward)
    return LightPath(
        sample=sample,
        origin=_plain(start - head_start * direction.astype(np.float64)),
        vertices=tuple(_vertex(packed, each) for each in record["vertices"][: path["length"]]),
        length=int(path["length"]),
        radiance=_plain(path["radiance"]),
        wavelengths=_plain(path["wavelengths"]) if packed.features.spectral else None,
    )


def _vertex(packed: PackedScene, record: Array) -> PathVertex:
    return PathVertex(
        position=None if record["surface"] == NONE else _place(packed, record["position"]),
        direction=_plain(record["direction"]),
        shape=packed.shapes.get(int(record["surface"])),
        throughput=_plain(record["throughput"]),
        emitted=_plain(record["emitted"]),
        direct=_plain(record["direct"]),
        light_position=_place(packed, record["light_target"]) if record["direct"].any() else None,
    )


def _place(packed: PackedScene, point: Array) -> Triple:
    return _plain(packed.space.restore(point.astype(np.float64)))


def _plain(values: Array) -> Triple:
    x, y, z = values.tolist()
    return x, y, z
