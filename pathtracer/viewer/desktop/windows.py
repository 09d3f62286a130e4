"""Taichi's two windows. Each reports input and shows a frame, and does nothing else."""

import io
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import cache
from time import monotonic

import numpy as np
from PIL import Image

from pathtracer.backend.language import ti
from pathtracer.errors import BackendError
from pathtracer.rendering.selection import choose, hardware
from pathtracer.viewer.desktop.events import Event, Point, Press, Release, Size, Wheel
from pathtracer.viewer.desktop.x11 import USES_X11, Listener

_RESIZE_SECONDS = 0.5


class Window(ABC):
    def __init__(self, title: str, size: Size) -> None:
        self.size = size
        self.wanted_size: Size | None = None
        """Set when it takes a new window to follow a resize."""
        title = title.encode("ascii", "replace").decode()  # X11 takes no more
        self._listener = Listener(title) if USES_X11 else None
        self._open(title)

    @abstractmethod
    def _open(self, title: str) -> None: ...

    @abstractmethod
    def events(self) -> Iterator[Event]:
        """The close button counts as Escape."""

    @abstractmethod
    def show(self, frame: Image.Image) -> None: ...

    def close(self) -> None:
        if self._listener:
            self._listener.close()

    def _point(self, across: float, up: float) -> Point:
        return Point(across * self.size[0], (1 - up) * self.size[1])


@cache
def _start_taichi() -> None:
    """GGUI wants a runtime, though it runs no kernel on it."""
    with redirect_stdout(io.StringIO()):
        ti.init(arch=ti.cpu, cpu_max_num_threads=1, offline_cache=False, log_level=ti.ERROR)


class GguiWindow(Window):
    """Presents through Vulkan or Metal. It reports neither the wheel nor, by itself, digits."""

    def _open(self, title: str) -> None:
        _start_taichi()
        self._window = ti.ui.Window(title, self.size, pos=(60, 60))
        self._canvas = self._window.get_canvas().canvas

    def events(self) -> Iterator[Event]:
        window = self._window
        pressed, released = window.get_events(ti.ui.PRESS), window.get_events(ti.ui.RELEASE)
        if all(shape := window.get_window_shape()):  # a minimised window has no size
            self.size = shape[0], shape[1]
        yield self._point(*window.get_cursor_pos())
        yield from (Press(event.key.lower()) for event in pressed)
        yield from (Release(e.key.lower()) for e in released if not window.is_pressed(e.key))
        if self._listener:
            yield from map(Press, self._listener.poll())
        if not window.running:
            yield Press("escape")

    def show(self, frame: Image.Image) -> None:
        from taichi.ui.utils import get_field_info  # after `language` has imported Taichi quietly

        # Packed here, since `set_image` would compile a kernel and keep a buffer for every size.
        columns = frame.transpose(Image.Transpose.ROTATE_270).convert("RGBA")
        self._pixels = np.asarray(columns).view(np.uint32)[..., 0]
        self._canvas.set_image(get_field_info(self._pixels))
        self._window.show()

    def close(self) -> None:
        super().close()
        self._window.destroy()


class PlainWindow(Window):
    """`ti.GUI`, which needs only a display. Its size is fixed."""

    def _open(self, title: str) -> None:
        self._gui = ti.GUI(title, self.size, fast_gui=True)
        self._gui.fps_limit = None
        self._resized = self.size, monotonic()

    def events(self) -> Iterator[Event]:
        self._gui.core.update()  # reads the input as well as drawing
        for event in self._gui.get_events():
            if event.key == ti.GUI.WHEEL:
                yield Wheel(event.delta[1] / 120)
            elif event.key == ti.GUI.EXIT:
                yield Press("escape")
            elif event.type == ti.GUI.MOTION:
                yield self._point(*event.pos)
            else:
                yield (Press if event.type == ti.GUI.PRESS else Release)(event.key.lower())
        if not self._gui.running:
            yield Press("escape")
        if self._listener:
            self._listener.poll()
            self._follow(self._listener.size or self.size)

    def _follow(self, size: Size) -> None:
        if size != self._resized[0]:
            self._resized = size, monotonic()
        elif size != self.size and monotonic() > self._resized[1] + _RESIZE_SECONDS:
            self.wanted_size = size

    def show(self, frame: Image.Image) -> None:
        order = "RGBX" if sys.platform == "darwin" else "BGRX"
        self._gui.img[:] = np.frombuffer(frame.tobytes("raw", order), np.uint32)
        self._gui.core.update()

    def close(self) -> None:
        super().close()
        self._gui.close()


def window_class(name: str) -> type[Window]:
    """For "auto", GGUI on a real GPU: on an emulated one it would take the renderer's cores."""
    graphics = "metal" if sys.platform == "darwin" else "vulkan"
    if name == "ggui":
        try:
            choose(graphics)
        except BackendError as error:
            raise BackendError(f"GGUI cannot open, as {error}; or use --window gui") from None
        return GguiWindow
    is_fast = name == "auto" and ti._lib.core.GGUI_AVAILABLE and hardware(graphics)
    return GguiWindow if is_fast else PlainWindow
