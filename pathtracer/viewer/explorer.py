"""The ways to look at a result. None of them touches the samples."""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from PIL import Image

from pathtracer.color.primaries import luminance
from pathtracer.output.denoise import denoised
from pathtracer.output.series import brightening
from pathtracer.output.tone import to_display
from pathtracer.rendering.result import Result
from pathtracer.scene.settings import Size
from pathtracer.scene.values import Array
from pathtracer.viewer.painter import BACKGROUND, LINE, Painter

MODES = ("total", "term", "sum", "grid", "noise")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_NOISE_DECADES = (-3, 0)
_HEAT = np.array([(0, 0, 20), (70, 20, 120), (200, 60, 90), (250, 160, 30), (255, 255, 210)])
_GAP = 2
_NOISE_CAPTION = "Noise: black 0.1%, violet 0.6%, red 3%, orange 18%, white 100%"
_denoised_parts: WeakKeyDictionary[Result, dict[object, Array]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Look:
    mode: str = "total"
    term: int = 1
    """One beyond the last term stands for the rest."""
    exposure: float = 0.0
    tone_map: str = "srgb"
    brighten: bool = False
    """Scales faint terms up to the brightness of the total."""


@dataclass(frozen=True)
class Caption:
    """Of a tile, whose corner and side are in fractions of the picture."""

    text: str
    left: float
    top: float
    side: float


def parts(result: Result) -> list[Array]:
    """The terms, then the rest."""
    return [*result.terms, *([] if result.rest is None else [result.rest])]


def symbol(k: int, result: Result) -> str:
    name = ("E", "KE")[k] if k < 2 else f"K{str(k).translate(_SUPERSCRIPTS)}E"
    return name if k < len(result.terms) else f"{name} + …"


def meaning(k: int, result: Result) -> str:
    if k >= len(result.terms):
        return "the rest"
    return ("emitted light", "direct light")[k] if k < 2 else f"{k} bounces"


def develop(result: Result, look: Look, size: Size) -> tuple[Image.Image, list[Caption]]:
    """The picture that `look` asks for."""
    if look.mode != "grid":
        tile, text = _tile(result, look, size)
        return tile, [Caption(text, 0, 0, 1)]
    count, side = len(parts(result)), tiles_across(result, look)
    looks = [replace(look, mode="term", term=k) for k in range(count)]
    # Spare tiles show the light building up.
    sums = range(1, min(count - 1, side**2 - count))
    looks += [replace(look, mode="sum", term=k) for k in sums]
    looks.append(replace(look, mode="total"))
    sheet, captions = Image.new("RGB", size, BACKGROUND), []
    width, height = (max(1, length // side - _GAP) for length in size)
    for index, each in enumerate(looks):
        (row, column), (tile, text) = divmod(index, side), _tile(result, each, (width, height))
        sheet.paste(tile, (column * size[0] // side, row * size[1] // side))
        captions.append(Caption(text, column / side, row / side, 1 / side))
    return sheet, captions


def captioned(picture: Image.Image, captions: list[Caption]) -> Image.Image:
    for caption in captions:
        corner = int(caption.left * picture.width), int(caption.top * picture.height)
        width, height = (max(1, int(caption.side * length)) for length in picture.size)
        tile = picture.crop((*corner, corner[0] + width, corner[1] + height))
        lines = [caption.text] if caption.side == 1 else caption.text.split(", ")
        is_small = height < 256  # where a caption at the top would hide the lamps
        Painter(tile).note(4, height - LINE * len(lines) - 9 if is_small else 4, lines)
        picture.paste(tile, corner)
    return picture


def place_in_result(result: Result, look: Look, across: float, down: float) -> tuple[float, float]:
    """From fractions of the developed picture to fractions of the result."""
    side = tiles_across(result, look)
    return across * side % 1, down * side % 1


def tiles_across(result: Result, look: Look) -> int:
    return math.ceil(math.sqrt(len(parts(result)) + 1)) if look.mode == "grid" else 1


def _tile(result: Result, look: Look, size: Size) -> tuple[Image.Image, str]:
    if look.mode == "noise":
        pixels, caption = _heat_map(result), _NOISE_CAPTION
    else:
        radiance, caption = shown_radiance(result, look, size)
        pixels = to_display(radiance, look.exposure, look.tone_map)
    tile = Image.fromarray(pixels)
    return tile if tile.size == size else tile.resize(size, Image.Resampling.NEAREST), caption


def _shrunk(radiance: Array, size: Size) -> Array:
    """Averages before tone mapping, which is both right and quick."""
    if radiance.shape[1] <= size[0]:
        return radiance
    channels = (Image.fromarray(radiance[..., c]) for c in range(3))
    return np.dstack([np.asarray(c.resize(size, Image.Resampling.BOX)) for c in channels])


def shown_radiance(result: Result, look: Look, size: Size) -> tuple[Array, str]:
    """No larger than `size`, with its caption. Not for the diagrams, `grid` and `noise`."""
    k, gain, label = min(look.term, len(result.terms)), 1, ", denoised" * (result.raw is not None)
    if look.mode == "term":
        part = parts(result)[k]
        gain = brightening(part[::3, ::3], result.image[::3, ::3]) if look.brighten else 1
        caption = f"{symbol(k, result)}: {meaning(k, result)}" + f"  ×{gain}" * (gain > 1)
    elif look.mode == "sum" and k < len(result.terms):
        part, names = (
            np.asarray(sum(result.terms[: k + 1])),
            [symbol(j, result) for j in range(k + 1)],
        )
        caption = " + ".join(names if k < 4 else [*names[:2], "…", names[-1]])
    else:
        return _shrunk(result.image, size), f"L: all the light{label}"
    return gain * _cleaned(result, (look.mode, k), part, size), caption + label


def _cleaned(result: Result, key: object, part: Array, size: Size) -> Array:
    """Denoised if the total is. Shrunk first, a whole grid costs about as much as one."""
    if not result.denoiser_guides:
        return _shrunk(part, size)
    kept = _denoised_parts.setdefault(result, {})
    if (key, size) not in kept:
        guides = {name: _shrunk(guide, size) for name, guide in result.denoiser_guides.items()}
        kept[key, size] = denoised(_shrunk(part, size), **guides)
    return kept[key, size]


def _heat_map(result: Result) -> Array:
    """Each pixel's relative standard error, as in `Result.noise`."""
    error = np.sqrt(luminance(result.variance / (result.image**2 + 0.01)))
    decades, stops = np.log10(error + 1e-9), np.linspace(*_NOISE_DECADES, len(_HEAT))
    return np.dstack([np.interp(decades, stops, channel) for channel in _HEAT.T]).astype(np.uint8)
