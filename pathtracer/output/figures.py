"""Labelled figures of a Neumann series, as PNG bytes. The last column or share is the rest."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from PIL import Image

from pathtracer.scene.values import Array

INK, FAINT, BLUE, ORANGE = "#1b1f24", "#5c6670", "#3573b9", "#c2570c"
CHANNELS = {"red": "#d1342f", "green": "#2c9447", "blue": "#3573b9"}
STYLE: list[Any] = ["default", {"mathtext.fontset": "cm"}]  # whatever the user's own is
_PANEL, _GAP, _MARGIN = 2.4, 0.12, 0.62  # inches
_HEAD, _MIDDLE, _FOOT = 1.6, 0.5, 0.65
WIDEST_SHEET, _WIDEST_PANEL = 8000, 600  # pixels


@dataclass(frozen=True, eq=False)
class Column:
    """8-bit pictures of a term, brightened by `gain`, and of the sum up to it."""

    term: Array
    partial_sum: Array
    gain: int
    share: float


@style.context(STYLE)
def sheet(columns: Sequence[Column], is_denoised: bool = False) -> bytes:
    """The terms in a row, and their partial sums beneath."""
    pixels_high, pixels_wide, _ = columns[0].term.shape
    tall = _PANEL * float(np.clip(pixels_high / pixels_wide, 0.5, 2))
    width = _MARGIN + len(columns) * (_PANEL + _GAP) + _GAP
    height = _HEAD + 2 * tall + _MIDDLE + _FOOT
    figure = Figure(figsize=(width, height))
    upper, lower = _FOOT + tall + _MIDDLE, _FOOT

    def write(x: float, y: float, text: str, size: int, colour: str = INK, turn: int = 0) -> None:
        place, align = (x / width, y / height), "center" if turn else "baseline"
        figure.text(*place, text, size=size, color=colour, rotation=turn, ha="center", va=align)

    write(width / 2, height - 0.55, r"$L = E + KE + K^2E + \cdots$", 25)
    for bottom, row in ((upper, "Term"), (lower, "Partial sum")):
        write(_MARGIN / 2 - 0.1 * is_denoised + 0.05, bottom + tall / 2, row, 14, FAINT, 90)
        if is_denoised:
            write(_MARGIN / 2 + 0.18, bottom + tall / 2, "denoised", 12, ORANGE, 90)
    for k, column in enumerate(columns):
        left = _MARGIN + k * (_PANEL + _GAP)
        for bottom, pixels in ((upper, column.term), (lower, column.partial_sum)):
            axes = figure.add_axes((left / width, bottom / height, _PANEL / width, tall / height))
            axes.imshow(reduced(pixels))
            axes.set_axis_off()
        symbol, meaning, partial_sum = term_labels(k, is_rest=k == len(columns) - 1)
        centre = left + _PANEL / 2
        write(centre, upper + tall + 0.43, symbol, 21)
        write(centre, upper + tall + 0.13, f"{meaning}, {percent(column.share)}", 12, FAINT)
        if column.gain > 1:
            write(centre, upper - 0.24, f"brightened \u00d7{column.gain:,}", 12, ORANGE)
        write(centre, lower - 0.37, partial_sum, 17)
    dpi = float(np.clip(pixels_wide / _PANEL, 120, 240))
    return encode_figure(figure, min(dpi, WIDEST_SHEET / width))


@style.context(STYLE)
def energy_plot(shares: Sequence[float]) -> bytes:
    """Each term's share of the light; on a log scale, geometric decay is a straight line."""
    last = len(shares) - 1
    figure = Figure(figsize=(11, 4.4), layout="tight")
    linear, logarithmic = figure.subplots(1, 2)
    bars = linear.bar(range(last + 1), shares, color=[BLUE] * last + [FAINT])
    linear.plot(np.cumsum(shares), "o-", color=ORANGE, label="partial sum", markersize=4)
    if last <= 10:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        linear.bar_label(bars, list(map(percent, shares)), padding=6, size=9, bbox=backing)
    linear.set(title="Share of the image's luminance", ylim=(0, 1.1))
    linear.legend(frameon=False, loc="center right")
    lit = [k for k in range(last) if shares[k] > 0]
    logarithmic.plot(lit, [shares[k] for k in lit], "o-", color=BLUE)
    if shares[last] > 0:
        logarithmic.plot(last, shares[last], "o", color=FAINT)
    lowest = min((share for share in shares if share > 0), default=1)
    logarithmic.set(title="The same on a log scale", ylim=(min(lowest / 2, 0.08), 1.3))
    logarithmic.set_yscale("log")
    logarithmic.tick_params(which="minor", labelleft=False)
    step = 1 + last // 12
    ticks = range(0, last - step + 1, step)
    for axes in (linear, logarithmic):
        axes.set_xticks([*ticks, last], [*(f"${_term(k)}$" for k in ticks), "rest"], size=12)
        axes.set_xlim(-0.6, last + 0.6)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e3e6ea")
        axes.set_axisbelow(True)
    return encode_figure(figure, 150)


def reduced(pixels: Array) -> Array:
    """Matplotlib would scale a large picture by way of several floating-point copies."""
    return np.asarray(Image.fromarray(pixels).reduce(max(1, pixels.shape[1] // _WIDEST_PANEL)))


def _term(k: int) -> str:
    return ("E", "KE")[k] if k < 2 else f"K^{{{k}}}E"


def term_labels(k: int, is_rest: bool) -> tuple[str, str, str]:
    """A column's symbol, its meaning and the name of its partial sum."""
    if is_rest:
        return rf"${_term(k)} + \cdots$", "the rest", "$L$"
    meaning = ("emitted", "direct")[k] if k < 2 else f"{k} bounces"
    summands = [_term(i) for i in range(k + 1)] if k < 3 else ["E", r"\cdots", _term(k)]
    return f"${_term(k)}$", meaning, f"${' + '.join(summands)}$"


def percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 or not share else f"{100 * share:.1g}%"


def encode_figure(figure: Figure, dpi: float) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi, metadata={"Software": None})
    return stream.getvalue()
