"""The kinds of control. Each says what it shows and what it does, and nothing of its looks."""

from collections.abc import Callable
from dataclasses import dataclass

from pathtracer.scene.values import Triple


@dataclass(frozen=True)
class Dial:
    """`low` and `high` are the ends of its slider. A typed number may lie beyond them."""

    name: str
    value: float
    low: float
    high: float
    turn: Callable[[float], None]
    unit: str = ""
    is_whole: bool = False

    @property
    def digits(self) -> int:
        span = self.high - self.low
        return 0 if self.is_whole or span >= 50 else 1 if span >= 5 else 2


@dataclass(frozen=True)
class Menu:
    name: str
    value: str
    options: tuple[str, ...]
    choose: Callable[[str], None]
    shows_all: bool = False
    """Whether each option has a button."""


@dataclass(frozen=True)
class Swatch:
    """A colour in linear RGB."""

    name: str
    value: Triple
    paint: Callable[[Triple], None]
    level: Dial | None = None
    """Changes a reflectance but keeps its hue. A light's colour has none, and may pass 1."""


@dataclass(frozen=True)
class Button:
    name: str
    press: Callable[[], None]


Control = Dial | Menu | Swatch | Button


@dataclass(frozen=True)
class Panel:
    key: str
    title: str
    controls: list[Control]
