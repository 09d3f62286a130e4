"""The viewer's frame rate and delay on the Cornell box: `python -m benchmarks.viewer [WINDOW...]`.

Input is scripted, and enters where a window's would. A delay runs from the moment at which the
input was due, so it includes the wait for the rendering under way, to the end of `show`.
"""

import math
import os
import shutil
import sys
from contextlib import ExitStack
from functools import partial
from statistics import median
from time import monotonic

import pathtracer as pt
from benchmarks.display import virtual_display
from pathtracer.errors import BackendError
from pathtracer.viewer.desktop.controller import Controller
from pathtracer.viewer.desktop.events import LEFT_BUTTON, Event, Point, Press, Release, Wheel
from pathtracer.viewer.desktop.screen import window_size
from pathtracer.viewer.desktop.windows import Window, window_class
from pathtracer.viewer.session import Session

FRAMES, TRIALS = 80, 7
PAUSE = 0.7  # seconds of refining before each input


def frame(controller: Controller, window: Window, *events: Event) -> None:
    list(window.events())
    if picture := controller.tick(events, monotonic()):
        window.show(picture)


def frame_rate(controller: Controller, window: Window) -> float:
    frame(controller, window, Point(250, 250), Press(LEFT_BUTTON))
    began = monotonic()
    for step in range(1, FRAMES + 1):
        frame(controller, window, Point(250 + 60 * math.sin(step / 8), 250))
    rate = FRAMES / (monotonic() - began)
    frame(controller, window, Release(LEFT_BUTTON), Press("r"))
    return rate


def delay(controller: Controller, window: Window, event: Event) -> float:
    due = monotonic() + PAUSE
    while monotonic() < due:
        frame(controller, window)
    frame(controller, window, event)
    return monotonic() - due


def measure(name: str) -> None:
    kind = window_class(name)
    session = Session("cornell-box", partial(pt.load, "cornell-box"), backend="cpu")
    size = window_size(session.shape_of_picture, is_exact=False)
    controller, window = Controller(session, size), kind("benchmark", size)
    print(f"{name}: {frame_rate(controller, window):.0f} frames a second while dragging")
    inputs: dict[str, list[Event]] = {
        "moving the camera": [Wheel((-1) ** trial) for trial in range(TRIALS)],
        "choosing a term": [Press(str(trial % 4)) for trial in range(TRIALS)],
    }
    for label, events in inputs.items():
        times = [1000 * delay(controller, window, event) for event in events]
        print(
            f"{name}: {median(times):.0f} ms ({min(times):.0f} to {max(times):.0f}) after {label}"
        )
    window.close()


def main() -> None:
    with ExitStack() as stack:
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            if not shutil.which("Xvfb"):
                sys.exit("The viewer's benchmark needs a display, or Xvfb (Debian: xvfb).")
            os.environ["DISPLAY"] = stack.enter_context(virtual_display())
        for name in sys.argv[1:] or ["gui", "ggui"]:
            try:
                measure(name)
            except BackendError as error:
                print(f"{name}: {error}")


if __name__ == "__main__":
    main()
