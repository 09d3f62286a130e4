"""The loop that joins a window to the controller."""

from time import monotonic, sleep

from pathtracer.viewer.desktop.controller import Controller
from pathtracer.viewer.desktop.windows import Window

_IDLE_SECONDS = 0.015
_REDRAW_SECONDS = 0.5  # an uncovered window needs its frame again


def run(controller: Controller, kind: type[Window], title: str) -> None:
    """Returns when the window is closed."""
    while controller.is_open:
        window = kind(title, controller.size)
        try:
            _serve(controller, window)
        finally:
            window.close()
        controller.size = controller.wanted_size or window.wanted_size or controller.size
        controller.wanted_size = None


def _serve(controller: Controller, window: Window) -> None:
    frame, shown_at = controller.screen.compose(controller.size), 0.0
    while controller.is_open and not (controller.wanted_size or window.wanted_size):
        events = list(window.events())
        controller.size = window.size
        fresh = controller.tick(events, monotonic())
        if fresh or monotonic() > shown_at + _REDRAW_SECONDS:
            frame, shown_at = fresh or frame, monotonic()
            window.show(frame)
        elif controller.is_idle:
            sleep(_IDLE_SECONDS)
