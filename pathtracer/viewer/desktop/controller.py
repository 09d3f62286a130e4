"""Turns input into changes, and changes into frames. It knows no toolkit and no clock."""

import math
from collections.abc import Iterable

import numpy as np
from PIL import Image

from pathtracer.viewer.desktop.events import (
    BUTTONS,
    LEFT_BUTTON,
    Event,
    Point,
    Press,
    Release,
    Size,
    Wheel,
)
from pathtracer.viewer.desktop.screen import SIDEBAR, SMALLEST, Screen, picture_box
from pathtracer.viewer.desktop.widgets import Box, Target
from pathtracer.viewer.driver import Driver
from pathtracer.viewer.keys import COMMANDS
from pathtracer.viewer.session import Session

_CLICK_PIXELS = 4  # a press that moves less is no drag
_WINDOW_SCALES = {"i": 1.25, "o": 0.8}
_LARGEST_SIDE = 4096
_REACH = 6  # pixels beyond a slider's ends that still catch it


class Controller:
    def __init__(self, session: Session, size: Size) -> None:
        self.session, self.screen, self.size = session, Screen(session), size
        self.wanted_size: Size | None = None
        """Set when a key asks for another window size."""
        self.is_open = True
        self.is_idle = False
        self._driver = Driver(session)
        self._pointer = self._anchor = Point(0, 0)
        self._button: str | None = None
        self._is_dragging = self._began_in_sidebar = False
        self._slider: int | None = None
        self._slid_at: float | None = None
        self._held: set[str] = set()
        self._shown: object = None

    def tick(self, events: Iterable[Event], now: float) -> Image.Image | None:
        """Handles the input and renders for a moment. Returns a frame, unless nothing changed."""
        session, events = self.session, list(events)
        session.begin_next_method()
        for event in events:
            self._handle(event)
        self._slide()
        tapped = {event.key for event in events if isinstance(event, Press)}
        left, top, right, bottom = self._picture
        is_touched = any(self._button or not isinstance(event, Point) for event in events)
        size, keys = (right - left, bottom - top), self._held | tapped
        self.is_idle = not self._driver.advance(now, size, keys, is_touched)

        state = (
            session.preview.result,
            session.paths.found,
            session.message,
            session.error,
            self.size,
            self.screen.scroll,
        )
        if state == self._shown and not is_touched:
            return None
        self._shown = state
        return self.screen.compose(self.size)

    @property
    def _picture(self) -> Box:
        return picture_box(self.size, self.session.shape_of_picture)

    @property
    def _is_over_sidebar(self) -> bool:
        return self._pointer.x >= self.size[0] - SIDEBAR

    def _handle(self, event: Event) -> None:
        match event:
            case Point():
                self._pointer = event
                self._drag()
            case Wheel(notches) if self._is_over_sidebar:
                self._scroll(40 * notches)
            case Wheel(notches):
                self.session.zoom(notches)
            case Press(key) if key in BUTTONS:
                self._press_button(key)
            case Release(key) if key == self._button:
                self._release_button()
            case Press(key):
                self._press_key(key)
            case Release(key):
                self._held.discard(key)

    def _press_key(self, key: str) -> None:
        if key == "escape":
            self.is_open = False
        elif key in _WINDOW_SCALES:
            scaled = np.clip(np.multiply(self.size, _WINDOW_SCALES[key]), SMALLEST, _LARGEST_SIDE)
            self.wanted_size = round(scaled[0]), round(scaled[1])
            self._held.clear()  # the next window will not hear of their release
        elif key == "h":
            self.session.toggle_keys()
        elif key in COMMANDS:
            COMMANDS[key](self.session)
        else:
            self._held.add(key)

    def _press_button(self, button: str) -> None:
        self._button, self._anchor, self._is_dragging = button, self._pointer, False
        self._began_in_sidebar, self._slid_at = self._is_over_sidebar, None
        target = next(filter(self._is_under_pointer, self.screen.targets), None)
        if target and button == LEFT_BUTTON:
            if target.slides:
                self._slider = self.screen.targets.index(target)
            else:
                self._button = None
                self._act(target)

    def _release_button(self) -> None:
        left, top, right, bottom = self._picture
        across = (self._pointer.x - left) / (right - left)
        down = (self._pointer.y - top) / (bottom - top)
        is_click = self._button == LEFT_BUTTON and not (self._is_dragging or self._began_in_sidebar)
        self._slide()
        if is_click and 0 <= across < 1 and 0 <= down < 1:
            self.session.inspect(across, down)
        self._button = self._slider = None

    def _drag(self) -> None:
        across, down = self._pointer.x - self._anchor.x, self._pointer.y - self._anchor.y
        slack = 0 if self._is_dragging else _CLICK_PIXELS
        if self._button is None or self._slider is not None or math.hypot(across, down) <= slack:
            return
        self._anchor, self._is_dragging = self._pointer, True
        if self._began_in_sidebar:
            self._scroll(down)
        else:
            _, top, _, bottom = self._picture
            move = self.session.orbit if self._button == LEFT_BUTTON else self.session.pan
            height = bottom - top
            move(across / height, down / height)

    def _slide(self) -> None:
        """Once a frame, and only after a move: holding a slider still lets the picture refine."""
        if self._pointer.x != self._slid_at and self._slider is not None:
            self._slid_at = self._pointer.x
            for target in self.screen.targets[self._slider :][:1]:
                self._act(target)

    def _act(self, target: Target) -> None:
        left, _, right, _ = target.box
        target.act(min(max((self._pointer.x - left) / (right - left), 0), 1))

    def _is_under_pointer(self, target: Target) -> bool:
        (left, top, right, bottom), reach = target.box, _REACH * target.slides
        return left - reach <= self._pointer.x <= right + reach and top <= self._pointer.y <= bottom

    def _scroll(self, down: float) -> None:
        self.screen.scroll = max(0, self.screen.scroll - round(down))
