"""Text that is drawn into a picture."""

from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

Colour = tuple[int, int, int]

BACKGROUND, PANEL, CONTROL = (16, 17, 20), (31, 33, 39), (56, 60, 70)
INK, FAINT, ACCENT, ALARM = (232, 234, 238), (150, 156, 168), (255, 190, 80), (125, 28, 32)
LINE = 18


@cache
def _font(mono: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Matplotlib's DejaVu, which has the superscripts that Pillow's own font lacks."""
    spec = find_spec("matplotlib")  # importing it would take half a second
    name = "DejaVuSansMono.ttf" if mono else "DejaVuSans.ttf"
    try:
        folder = Path((spec and spec.origin) or "").parent / "mpl-data/fonts/ttf"
        return ImageFont.truetype(str(folder / name), 12)
    except OSError:
        return ImageFont.load_default(12)


@lru_cache(maxsize=512)
def lettering(text: str, mono: bool = False) -> Image.Image:
    """A line of text as a mask."""
    text, font = " ".join(text.splitlines()), _font(mono)
    mask = Image.new("L", (int(font.getlength(text)) + 1, LINE))
    ImageDraw.Draw(mask).text((0, 2), text, fill=255, font=font)
    return mask


class Painter:
    def __init__(self, image: Image.Image) -> None:
        self.image, self.draw = image, ImageDraw.Draw(image)

    def text(self, x: int, y: int, text: str, colour: Colour = INK, align: float = 0) -> None:
        """`align` is the share of the text that lies left of `x`."""
        mask = lettering(text)
        self.image.paste(colour, (x - int(align * mask.width), y), mask)

    def note(
        self, x: int, y: int, lines: Sequence[str], ground: Colour = PANEL, mono: bool = False
    ) -> None:
        masks = [lettering(line, mono) for line in lines]
        width = max(mask.width for mask in masks)
        self.draw.rounded_rectangle((x, y, x + width + 12, y + LINE * len(masks) + 4), 4, ground)
        for row, mask in enumerate(masks):
            self.image.paste(INK, (x + 6, y + 2 + row * LINE), mask)
