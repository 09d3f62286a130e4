"""Launching `render_samples`, or for path tracing on a CPU `render_in_lanes`."""

from collections.abc import Iterator

import numpy as np

from pathtracer.backend.device import Buffer, Device
from pathtracer.backend.kernel import Kernel
from pathtracer.layout.blocks import block_size
from pathtracer.layout.frame import FRAME, Method
from pathtracer.layout.guiding import MOST_TALLY_COPIES
from pathtracer.rendering.film import Film
from pathtracer.rendering.guiding.learner import EpochPlan
from pathtracer.rendering.lane_kernels import room_for_walks
from pathtracer.rendering.pixel_table import PixelTable, overlap
from pathtracer.rendering.tracer import Tracer
from pathtracer.scene.values import Array

_PATHS_IN_A_RUN = 8  # of pixels that a lane is dealt at once, so that threads seldom compete


def camera_kernel(method: int, device: Device) -> Kernel:
    if device.is_cpu and method == Method.PATH:
        return Kernel("pathtracer.kernels.pool", "render_in_lanes", in_lanes=True)
    return Kernel("pathtracer.kernels.launch", "render_samples", (method,))


class CameraLauncher:
    """Keeps one epoch's guide and tallies on the device."""

    def __init__(self, tracer: Tracer) -> None:
        self.tracer = tracer
        self._frame = tracer.frame.view(FRAME)[0]
        self._kernel = camera_kernel(int(self._frame["method"]), tracer.device)
        self._epoch: EpochPlan | None = None
        self._guide = self._tallies = tracer.device.zeros(1)
        self._has_tallies = False
        threads = tracer.device.target.threads if self._kernel.in_lanes else 1
        self._tally_copies = min(threads, MOST_TALLY_COPIES)
        self._walks = room_for_walks(tracer) if self._kernel.in_lanes else None

    def prepare(self) -> None:
        """Some drivers compile only at the first launch, so that is one without work."""
        if not self.tracer.has_loaded(self._kernel):
            nothing, film = self._guide, self.tracer.device.zeros(1, np.float32)
            self._launch(nothing, nothing, nothing, film, 0, 0, pixels=0, paths=0)

    def trace(
        self,
        epoch: EpochPlan,
        plans: PixelTable,
        film: Film,
        spp: range,
        pixels: range,
        seconds: float | None,
    ) -> Iterator[int]:
        """As `Method.trace`."""
        tracer, device = self.tracer, self.tracer.device
        if epoch is not self._epoch:
            tallies = device.zeros(2 * epoch.tally_count * self._tally_copies)
            guide = device.upload(epoch.guide)
            self._epoch, self._guide, self._tallies = epoch, guide, tallies
        tracer.variants.note_progress(spp.start, int(self._frame["width"] * self._frame["height"]))
        for band, planned, sums in zip(film.bands, plans.buffers, film.recent.buffers, strict=True):
            slots = range(len(band))[_within(band, overlap(band, pixels))]
            while slots:
                count, paths = self._plan(epoch, planned, spp, slots, seconds)
                tables = self._guide, self._tallies, planned, sums
                self._has_tallies = bool(epoch.tally_count)
                took = self._launch(*tables, band.start, slots.start, pixels=count, paths=paths)
                tracer.pacer.note(paths, took)
                film.expect(paths)
                slots = slots[count:]
                yield count

    def take_tallies(self, epoch: EpochPlan) -> Array:
        """What the cells have recorded since the last call."""
        if not (self._has_tallies and epoch is self._epoch):
            return np.zeros(epoch.tally_count, np.int64)
        tallies = self._tallies.read().view(np.int64).reshape(self._tally_copies, -1).sum(axis=0)
        self._tallies, self._has_tallies = self.tracer.device.zeros(self._tallies.size), False
        return np.asarray(tallies)

    def _launch(self, *leading: Buffer | int, pixels: int, paths: int) -> float:
        if self._walks is None:
            return self.tracer.launch(self._kernel, *leading, pixels, paths)
        threads = self.tracer.device.target.threads * (paths > 0)
        run = 1 << max((_PATHS_IN_A_RUN * pixels // max(paths, pixels, 1)).bit_length() - 1, 0)
        return self.tracer.launch(self._kernel, *leading, pixels, run, self._walks, threads)

    def _plan(
        self, epoch: EpochPlan, plans: Buffer, spp: range, slots: range, seconds: float | None
    ) -> tuple[int, int]:
        """The pixels and the paths of the next launch."""
        affordable = self.tracer.pacer.affordable_paths(seconds)
        launches = -(-len(slots) // max(1, affordable // len(spp)))
        count = -(-len(slots) // launches)
        course = spp.start - epoch.start, spp.stop - epoch.start, epoch.end - epoch.start
        ends = self.tracer.books.figures(
            "plan_launch", plans, slots.start, *course, count=count, kind="i4"
        ).view(np.uint32)
        # Where samples crowd together, the launch ends early.
        blocks = max(1, int(np.argmax(np.append(ends, [2**32 - 1]) > 2 * affordable)))
        return min(blocks * block_size(count), count), int(ends[blocks - 1])


def _within(band: range, pixels: range) -> slice:
    first = pixels.start - band.start
    return slice(first, first + len(pixels))
