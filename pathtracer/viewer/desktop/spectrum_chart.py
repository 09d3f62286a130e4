"""A pixel's spectrum, as a bar for each band in the colour of its wavelength."""

from pathtracer.viewer.desktop.widgets import Column
from pathtracer.viewer.inspection import Bar
from pathtracer.viewer.painter import CONTROL, FAINT, LINE

_HEIGHT = 38
_TICK = 100  # nm


def draw_spectrum(column: Column, bars: list[Bar]) -> None:
    first, last, peak = bars[0].start, bars[-1].end, max(bar.radiance for bar in bars)
    column.heading("Its spectrum")
    column.text(column.right, column.y - LINE - 4, f"peak {peak:.3g}", FAINT, align=1)
    floor = column.y + _HEIGHT

    def across(nanometres: float) -> int:
        return round(
            column.left + (column.right - column.left) * (nanometres - first) / (last - first)
        )

    for bar in bars:
        if height := round(_HEIGHT * max(bar.radiance, 0) / (peak or 1)):
            left, right = across(bar.start), across(bar.end) - 2
            column.draw.rectangle((left, floor - height, max(left, right), floor), bar.colour)
    column.draw.line((column.left, floor, column.right, floor), CONTROL)
    for tick in range(first + -first % _TICK, last + 1, _TICK):
        label = f"{tick}" if tick + _TICK <= last else f"{tick} nm"
        column.text(across(tick), floor, label, FAINT, align=(tick - first) / (last - first))
    column.y = floor + LINE
