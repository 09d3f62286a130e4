"""Each pixel's plan for the epoch. It is made on the device, by `kernels.guiding.allocation`."""

from collections.abc import Iterator, Mapping

import numpy as np

from pathtracer.backend.device import Buffer
from pathtracer.layout.film import DARK
from pathtracer.layout.guiding import PIXEL_PLAN, UNKNOWN_MEAN, PilotFigure
from pathtracer.layout.records import words
from pathtracer.rendering.bookkeeping import Bookkeeper, spread
from pathtracer.rendering.pixel_table import PixelTable
from pathtracer.scene import Settings
from pathtracer.scene.values import Array

_FIRST_ADAPTIVE_SPP = 16
_LEAST_RATE, _MOST_RATE = 1 / 8, 16  # of a pixel's new samples to the mean
_NOISY_ERROR = 0.8  # of one sample, relative
_WIDELY_UNEVEN, _LOCALLY_UNEVEN = 1.12, 2.5
_DARKEST = 4  # in a dim picture, DARK is at most this times its mean squared
_MANY_VERTICES, _MUCH_SPECKLE = 2.2, 0.13
_STORED = {
    "epoch/taken": "taken",
    "epoch/goal": "goal",
    "epoch/worth": "importance",
    "epoch/vertices": "vertices",
    "epoch/earlier_mean": "earlier_mean",
}


class PixelPlans:
    def __init__(self, books: Bookkeeper, bands: list[range], rows: Array | None = None) -> None:
        self._books = books
        self.table = PixelTable(books.device, bands, words(PIXEL_PLAN), np.int32, rows)

    def extend(self, gain: int, importance: float) -> None:
        """Begins an epoch that treats all pixels alike, and forgets their moments."""
        for band, plans in self._bands():
            self._books.launch("extend_plans", plans, len(band), gain, float(importance))

    def mean_brightness(self) -> float:
        """After the pilot."""
        return self._pilot_mean(PilotFigure.BRIGHTNESS)

    def is_hard_to_light(self, brightness: float) -> bool:
        """Whether the pilot's paths were long, and its picture speckled."""
        if self._pilot_mean(PilotFigure.VERTICES) < _MANY_VERTICES:
            return False
        dark = min(DARK, _DARKEST * brightness**2) + 1e-12
        return self._pilot_mean(PilotFigure.SPECKLE, dark) > _MUCH_SPECKLE

    def _pilot_mean(self, figure: PilotFigure, dark: float = 0.0) -> float:
        sums = (
            self._books.total("sum_pilot", plans, int(figure), dark, count=len(band))
            for band, plans in self._bands()
        )
        return sum(sums) / len(self.table.pixels)

    def allocate(self, settings: Settings, spp: int, end: int, brightness_scale: float) -> None:
        """Begins an epoch in which the mean count grows from `spp` to `end`."""
        books, count = self._books, len(self.table.pixels)
        dark = float(min(DARK * brightness_scale**2, _DARKEST))
        variances, levels, costs, errors, priorities = (
            books.device.zeros(count, np.float32) for _ in range(5)
        )
        for band, plans in self._bands():
            place = plans, band.start, len(band)
            books.launch("measure_pixels", *place, variances, levels, costs, dark)
        books.launch("pool_errors", variances, costs, errors, priorities, *settings.size)
        typical = max(self._mean(errors), 0.05)

        scale, least, most = 0.0, end - spp, end - spp
        if (
            settings.adaptive
            and spp >= _FIRST_ADAPTIVE_SPP
            and self._would_pay(priorities, typical)
        ):
            least, most = (int(rate * (end - spp)) for rate in (_LEAST_RATE, _MOST_RATE))
            scale = self._scale_for(end, priorities, least, most)
        importance = levels, *settings.size, dark, end * brightness_scale / typical
        for band, plans in self._bands():
            place = plans, band.start, len(band)
            books.launch("allocate", *place, priorities, scale, least, most, *importance)

    def _would_pay(self, priorities: Buffer, typical_error: float) -> bool:
        """Counts that are not powers of two spoil the lattices, by which a clean picture gains."""
        if typical_error > _NOISY_ERROR:
            return True
        roots, mean, squares = (self._mean(priorities, power) for power in (0.5, 1.0, 2.0))
        return mean > _WIDELY_UNEVEN * roots**2 or squares > _LOCALLY_UNEVEN * mean**2

    def _mean(self, values: Buffer, power: float = 1.0) -> float:
        count = len(self.table.pixels)
        return self._books.total("sum_powers", values, power, count=count) / count

    def _scale_for(self, mean_goal: int, priorities: Buffer, least: int, most: int) -> float:
        """Samples for each unit of priority, by bisection."""
        low, high = 1e-3, 1e15
        for _ in range(16):
            middle, excess = (low * high) ** 0.5, 0.0
            for band, plans in self._bands():
                slots = spread(self.table.pixels, band)
                given = plans, band.start, slots.start, slots.step, priorities, middle, least, most
                excess += self._books.total("sum_allocated", *given, count=len(slots))
                excess -= mean_goal * len(slots)
            low, high = (middle, high) if excess <= 0 else (low, middle)
        return low

    def save(self) -> dict[str, Array]:
        rows = self.table.read()
        records = rows.view(PIXEL_PLAN)[:, 0]
        stored = {name: records[field] for name, field in _STORED.items()}
        return stored | {"moments": rows.view(np.int64)[:, :2]}

    @staticmethod
    def even(goal: int) -> dict[str, Array]:
        """What `save` stands for in a render that learns nothing."""
        plan = np.zeros(1, PIXEL_PLAN)
        plan["goal"], plan["importance"], plan["earlier_mean"] = goal, 1, UNKNOWN_MEAN
        stored = {name: plan[field] for name, field in _STORED.items()}
        return stored | {"moments": np.zeros((0, 2), np.int64)}

    def restore(self, arrays: Mapping[str, Array]) -> None:
        rows = np.zeros((len(self.table.pixels), self.table.words), np.int32)
        records = rows.view(PIXEL_PLAN)[:, 0]
        for name, field in _STORED.items():
            records[field] = arrays[name]  # a single value stands for all
        if len(arrays["moments"]):
            rows.view(np.int64)[:, :2] = arrays["moments"]
        if not ((records["taken"] >= 0) & (records["taken"] < records["goal"])).all():
            raise ValueError("a pixel's plan has no samples")
        self.table = PixelTable(
            self._books.device, self.table.bands, self.table.words, np.int32, rows
        )

    def _bands(self) -> Iterator[tuple[range, Buffer]]:
        return zip(self.table.bands, self.table.buffers, strict=True)
