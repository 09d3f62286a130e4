"""Both real windows, driven with xdotool on Xvfb."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image, ImageGrab

from benchmarks.display import virtual_display
from pathtracer.errors import BackendError
from pathtracer.formats.toml.viewpoint import read_viewpoint
from pathtracer.rendering.selection import choose
from pathtracer.viewer.desktop.screen import SIDEBAR, STATUS
from pathtracer.viewer.painter import PANEL

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs X11")
VIEW = [sys.executable, "-m", "pathtracer", "view", "cornell-box", "--backend", "cpu"]
SIDE = 256
PATIENCE = 90  # seconds; the first run compiles


def unavailable(reason, variable):
    (pytest.fail if os.environ.get(variable) == "1" else pytest.skip)(reason)


class Desktop:
    def __init__(self, display, viewer, border):
        self.display, self.viewer, self.border = display, viewer, border

    def xdotool(self, command):
        """Acts on the viewer's window, %1."""
        words = ["xdotool", "search", "--name", "pathtracer", *command.split()]
        environment = {**os.environ, "DISPLAY": self.display}
        return subprocess.run(words, env=environment, capture_output=True, text=True).stdout

    def screenshot(self):
        answer = self.xdotool("getwindowgeometry --shell").split()
        place = {name: int(value) for name, value in (line.split("=") for line in answer)}
        x, y, width, height = (place.get(name, 1) for name in ("X", "Y", "WIDTH", "HEIGHT"))
        x, y = x + self.border, y + self.border
        return np.asarray(ImageGrab.grab((x, y, x + width, y + height), xdisplay=self.display), int)

    def wait_for(self, what, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition(shown := self.screenshot()):
            assert self.viewer.poll() is None, f"the viewer ended before {what}"
            assert time.monotonic() < deadline, f"never saw {what}"
            time.sleep(0.1)
        return shown


def is_box(shown):
    """A red wall on the left, a green one on the right and the lamp at the top."""
    if shown.shape[:2] != (SIDE + STATUS, SIDE + SIDEBAR):
        return False
    left, right = (shown[100:150, x : x + 20].mean(axis=(0, 1)) for x in (15, 220))
    return left[0] > 2 * left[1] and right[1] > 1.1 * right[0] and shown[36, 128].min() > 250


def lamp_column(shown):
    lit = np.nonzero(shown[:80, :SIDE].min(axis=2) == 255)[1]
    return np.median(lit) if len(lit) else SIDE / 2


@pytest.mark.parametrize(("window", "border"), [("gui", 1), ("ggui", 0)])
def test_drag_choose_a_term_save_resize_and_close(window, border, tmp_path):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        unavailable("needs Xvfb and xdotool (Debian: xvfb, xdotool)", "PATHTRACER_REQUIRE_DISPLAY")
    if window == "ggui":
        try:
            choose("vulkan")
        except BackendError as error:
            unavailable(str(error), "PATHTRACER_REQUIRE_VULKAN")
    command = [*VIEW, "--window", window, "--size", str(SIDE), "--spp", "2"]
    with (
        virtual_display() as display,
        subprocess.Popen(command, cwd=tmp_path, env={**os.environ, "DISPLAY": display}) as viewer,
    ):
        try:
            explore(Desktop(display, viewer, border), tmp_path)
            assert viewer.wait(PATIENCE) == 0
        finally:
            viewer.kill()


def explore(desktop, folder):
    desktop.wait_for("the box", is_box)
    desktop.xdotool("mousemove --window %1 100 128")
    desktop.xdotool("mousedown --window 0 1")
    offsets = iter(range(110, 1000, 2))

    def has_turned(shown):
        if lamp_column(shown) < SIDE / 2 - 12:
            return True
        desktop.xdotool(f"mousemove --window %1 {next(offsets)} 128")
        return False

    desktop.wait_for("the box turn", has_turned)
    desktop.xdotool("mouseup --window 0 1 key --window 0 0")
    desktop.wait_for("the lamp alone", lambda shown: not shown[90:220, :SIDE].any())

    desktop.xdotool("key --window 0 1")
    desktop.wait_for("direct light", lambda shown: shown[90:130, :SIDE].mean() > 10)
    desktop.xdotool("key --window 0 space p")
    desktop.wait_for("a saved view", lambda _: (folder / "cornell-box-view-1.toml").exists())
    assert read_viewpoint(folder / "cornell-box-view-1.toml").camera.position[0] > 300
    saved = np.asarray(Image.open(folder / "cornell-box-view-1.png"), int)[70:130]
    assert saved.mean() > 10
    desktop.wait_for("what was saved", lambda s: np.abs(s[70:130, :SIDE] - saved).max() == 0)

    desktop.xdotool("windowsize %1 700 400")
    desktop.wait_for(
        "the sidebar follow a resize",
        lambda shown: shown.shape[:2] == (400, 700) and (shown[:, 698] == PANEL).all(),
    )
    desktop.xdotool("mousemove --window %1 100 128 key --window 0 Escape")


def test_without_a_display_a_window_suggests_the_browser_and_render():
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    run = subprocess.run(
        [*VIEW, "--window", "gui"], env=environment, capture_output=True, text=True
    )
    (line,) = run.stderr.splitlines()
    assert run.returncode == 2 and "pathtracer render" in line and "--window browser" in line
