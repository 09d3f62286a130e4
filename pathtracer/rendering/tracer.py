"""Runs the render kernel on a device, in launches of a safe length."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from pathtracer.backend import Availability
from pathtracer.backend.runtime import Device, start
from pathtracer.errors import BackendError
from pathtracer.kernels.launch import render_samples
from pathtracer.packing.layout import FILM_SAMPLES
from pathtracer.packing.pack import PackedScene
from pathtracer.scene.values import Array

LAUNCH_SECONDS = 0.1  # far below a display's watchdog, far above a launch's overhead
_FEWEST_PATHS = {True: 2**13, False: 2**17}  # on the CPU or not: a GPU starts this many threads
_MOST_PATHS = 2**26
_FILM_WORDS = 2**24  # 64 MiB, half of what Vulkan promises for a buffer


class Tracer:
    def __init__(self, packed: PackedScene, backend: Availability, frame: Array) -> None:
        self._packed, self._backend, self._frame = packed, backend, frame
        self._device: Device | None = None
        self._tables: list[Any] = []
        self._film: Any = None
        self._fewest_paths = self.paths_per_launch = _FEWEST_PATHS[backend.name == "cpu"]

    def prepare(self) -> Device:
        """Uploads and compiles; again if another backend has run in this process since."""
        device = start(self._backend)
        if device is not self._device:
            self._tables = [device.upload(table) for table in (*self._packed.tables, self._frame)]
            self._film = device.upload(np.zeros(1, np.float32))
            self._launch(device, range(0), range(0))
            self._device = device
        return device

    def trace(self, pixels: int, words: int, samples: range) -> Iterator[tuple[range, Array]]:
        """The sums of `samples` for all pixels, a band at a time. Each is valid until the next."""
        device, done = self.prepare(), 0
        while done < pixels:
            most = max(1, min(self.paths_per_launch // len(samples), _FILM_WORDS // words))
            bands = -((done - pixels) // most)
            band = range(done, done - (done - pixels) // bands)
            began = perf_counter()
            if self._film.shape[0] < len(band) * words:
                self._film = device.upload(np.zeros(len(band) * words, np.float32))
            self._film.fill(0)
            self._launch(device, band, samples)
            sums = device.download(self._film)[: len(band) * words].reshape(-1, words)
            if (sums[:, FILM_SAMPLES] != len(samples)).any():
                raise BackendError(
                    f"{self._backend.device} dropped samples, as it does when the display "
                    "resets it; close other programs that use it, or use the cpu backend"
                )
            rate = len(band) * len(samples) / (perf_counter() - began)
            limit = min(4 * self.paths_per_launch, _MOST_PATHS)
            self.paths_per_launch = int(min(max(rate * LAUNCH_SECONDS, self._fewest_paths), limit))
            yield band, sums
            done = band.stop

    def _launch(self, device: Device, pixels: range, samples: range) -> None:
        device.launch(
            render_samples,
            self._packed.features,
            not device.is_cpu,
            *self._tables,
            self._film,
            *(pixels.start, len(pixels), samples.start, len(samples)),
        )
