"""Input, as every window reports it."""

from dataclasses import dataclass

Size = tuple[int, int]
LEFT_BUTTON, MIDDLE_BUTTON, RIGHT_BUTTON = BUTTONS = ("lmb", "mmb", "rmb")


@dataclass(frozen=True)
class Press:
    key: str
    """In lower case: a character, a name such as "escape", or one of `BUTTONS`."""


@dataclass(frozen=True)
class Release:
    key: str


@dataclass(frozen=True)
class Point:
    """The pointer's place, in pixels from the top left."""

    x: float
    y: float


@dataclass(frozen=True)
class Wheel:
    notches: float


Event = Press | Release | Point | Wheel
