"""Runs the render kernel on a device, in launches of a safe length."""

from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from pathtracer.backend import Availability
from pathtracer.backend.runtime import Device, start
from pathtracer.errors import BackendError
from pathtracer.kernels.launch import render_samples
from pathtracer.packing.layout import FILM_SAMPLES, PIXEL_PLAN
from pathtracer.packing.pack import PackedScene
from pathtracer.rendering.learning.learner import Lesson
from pathtracer.scene.values import Array

# A launch's seconds and its fewest paths. A CPU likes many samples of a pixel in a row. A GPU must
# stay far below the display's watchdog, and Taichi starts this many threads on it regardless.
_CPU_LAUNCH, _GPU_LAUNCH = (0.4, 2**13), (0.1, 2**17)
_MOST_PATHS = 2**26
_FILM_WORDS = 2**24  # 64 MiB, half of what Vulkan promises for a buffer


@dataclass(frozen=True)
class Band:
    """What a range of samples found in a range of pixels."""

    pixels: range
    sums: Array
    moments: Array


class Tracer:
    def __init__(self, packed: PackedScene, backend: Availability, frame: Array) -> None:
        self._packed, self._backend, self._frame = packed, backend, frame
        self._device: Device | None = None
        self._lesson: Lesson | None = None
        self._tables: list[Any] = []
        self._guide: Any = None
        self._tallies: Any = None
        self._seconds, self._fewest_paths = _CPU_LAUNCH if backend.name == "cpu" else _GPU_LAUNCH
        self.paths_per_launch = self._fewest_paths

    def prepare(self) -> Device:
        """Uploads and compiles; again if another backend has run in this process since."""
        device = start(self._backend)
        if device is not self._device:
            self._tables = [device.upload(table) for table in (*self._packed.tables, self._frame)]
            self._guide = self._tallies = words = device.upload(np.zeros(1, np.int32))
            self._launch(device, words, device.upload(np.zeros(1, np.float32)), range(0), 0)
            self._device, self._lesson = device, None
        return device

    def trace(self, lesson: Lesson, spp: range, pixels: int, words: int) -> Iterator[Band]:
        """Takes all pixels from one mean sample count to another, a band at a time."""
        device, done = self.prepare(), 0
        if lesson is not self._lesson:
            self._lesson, self._guide = lesson, device.upload(lesson.guide)
            self._tallies = device.upload(np.zeros(2 * lesson.tally_count, np.int32))
        while done < pixels:
            began = perf_counter()
            most = max(1, min(self.paths_per_launch // len(spp), _FILM_WORDS // words))
            bands = -((done - pixels) // most)
            band = range(done, done - (done - pixels) // bands)
            plans = lesson.plans(spp, band)
            counts = plans["end"] - plans["first"]
            # Where samples crowd together, the band ends early.
            plans["paths_before"] = counts.cumsum() - counts
            fitting = np.searchsorted(counts.cumsum(), 2 * self.paths_per_launch) + 1
            band, plans, counts = band[:fitting], plans[:fitting], counts[:fitting]
            yield self._trace_band(device, band, plans, counts, words)
            rate = counts.sum() / (perf_counter() - began)
            limit = min(4 * self.paths_per_launch, _MOST_PATHS)
            self.paths_per_launch = int(min(max(rate * self._seconds, self._fewest_paths), limit))
            done = band.stop

    def take_tallies(self) -> Array | int:
        """What the cells have recorded since the last call."""
        if self._device is None or self._lesson is None or not self._lesson.tally_count:
            return 0
        tallies = self._device.download(self._tallies).view(np.int64).copy()
        self._tallies.fill(0)
        return tallies

    def _trace_band(
        self, device: Device, band: range, plans: Array, counts: Array, words: int
    ) -> Band:
        sent = device.upload(plans.view(np.int32))
        film = device.zeros(len(band) * words)
        self._launch(device, sent, film, band, int(counts.sum()))
        sums = device.download(film).reshape(-1, words)
        if (sums[:, FILM_SAMPLES] != counts).any():
            raise BackendError(
                f"{self._backend.device} dropped samples, as it does when the display "
                "resets it; close other programs that use it, or use the cpu backend"
            )
        return Band(band, sums, device.download(sent).view(PIXEL_PLAN)["moments"])

    def _launch(self, device: Device, plans: Any, film: Any, pixels: range, paths: int) -> None:
        device.launch(
            render_samples,
            *(self._packed.features, not device.is_cpu, *self._tables),
            *(self._guide, self._tallies, plans, film, pixels.start, len(pixels), paths),
        )
