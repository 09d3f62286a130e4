"""Buttons and sliders, drawn into a picture so that every window shows the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PIL import Image

from pathtracer.viewer.painter import (
    ACCENT,
    BACKGROUND,
    CONTROL,
    FAINT,
    INK,
    LINE,
    Painter,
    lettering,
)

Box = tuple[int, int, int, int]

_ROW, _GAP, _PADDING = 24, 3, 6


@dataclass(frozen=True)
class Target:
    """A place that answers to the pointer."""

    box: Box
    name: str
    act: Callable[[float], None]
    """Takes the pointer's place along the box, from 0 to 1."""
    slides: bool = False


class Column(Painter):
    """Lays out controls from the top down, and collects their `targets`."""

    def __init__(self, image: Image.Image, left: int, right: int, top: int) -> None:
        super().__init__(image)
        self.left, self.right, self.y = left, right, top
        self.targets: list[Target] = []
        self._middle = left + 84

    def heading(self, text: str) -> None:
        self.text(self.left, self.y + 8, text, ACCENT)
        self.y += LINE + 12

    def pair(self, name: str, text: str) -> None:
        self.text(self.left, self.y, name)
        self.text(self._middle + 20, self.y, text, FAINT)
        self.y += LINE

    def buttons(
        self, label: str, options: Sequence[str], chosen: str, choose: Callable[[str], None]
    ) -> None:
        self.text(self.left, self.y + 1, label, FAINT)
        left = self._middle if label else self.left
        for row in _rows(options, self.right + _GAP - left):
            spare = (self.right + _GAP - left - sum(map(_room_for, row))) // len(row)
            x = left
            for option in row:
                width = _room_for(option) + spare
                box = (x, self.y, x + width - _GAP, self.y + 20)
                self._button(box, option, option == chosen)
                self.targets.append(Target(box, option, partial(_call, choose, option)))
                x += width
            self.y += _ROW

    def menu(
        self, label: str, options: Sequence[str], chosen: str, choose: Callable[[str], None]
    ) -> None:
        """Its left half steps back through the options, and its right half on."""
        box = (self._middle, self.y, self.right, self.y + 20)
        self.text(self.left, self.y + 1, label, FAINT)
        self._button(box, chosen, False)
        self.text(self._middle + 6, self.y, "◂", ACCENT)
        self.text(self.right - 6, self.y, "▸", ACCENT, align=1)

        def step(along: float) -> None:
            choose(options[(options.index(chosen) + (1 if along > 0.5 else -1)) % len(options)])

        self.targets.append(Target(box, label, step))
        self.y += _ROW

    def slider(
        self, label: str, along: float, reading: str, slide: Callable[[float], None]
    ) -> None:
        left, right, y = self._middle + 6, self.right - 72, self.y + 10
        knob = left + round(min(max(along, 0), 1) * (right - left))
        self.text(self.left, self.y + 1, label[:12], FAINT)
        self.draw.line((left, y, right, y), CONTROL, 4)
        self.draw.line((left, y, knob, y), ACCENT, 4)
        self.draw.rounded_rectangle((knob - 3, y - 7, knob + 3, y + 7), 2, INK)
        self.text(self.right, self.y + 1, reading, align=1)
        self.targets.append(Target((left, self.y, right, self.y + 20), label, slide, slides=True))
        self.y += _ROW

    def _button(self, box: Box, text: str, is_on: bool) -> None:
        self.draw.rounded_rectangle(box, 4, ACCENT if is_on else CONTROL)
        self.text((box[0] + box[2]) // 2, box[1] + 1, text, BACKGROUND if is_on else INK, 0.5)


def _room_for(button: str) -> int:
    return lettering(button).width + 2 * _PADDING + _GAP


def _rows(buttons: Sequence[str], width: int) -> list[list[str]]:
    rows: list[list[str]] = [[]]
    for button in buttons:
        if rows[-1] and sum(map(_room_for, [*rows[-1], button])) > width:
            rows.append([])
        rows[-1].append(button)
    return rows


def _call(choose: Callable[[str], None], option: str, _along: float) -> None:
    choose(option)
