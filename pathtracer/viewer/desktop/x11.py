"""What Taichi's windows do not tell, asked of the X server: their size, and number keys."""

import ctypes
import os
import sys
from collections.abc import Iterator
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_uint, c_ulong, c_void_p

from pathtracer.errors import InputError
from pathtracer.viewer.desktop.events import Size

USES_X11 = sys.platform not in ("win32", "darwin")
_KEY_PRESS, _CONFIGURE = 2, 22
_KEY_PRESS_MASK, _STRUCTURE_MASK = 1, 1 << 17
_KEYPAD_ZERO = 0xFFB0
_Handler = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)
# Others' windows can vanish while we list them, and by default Xlib then ends the process.
_IGNORE_ERRORS = _Handler(lambda display, error: 0)


class _Event(ctypes.Structure):
    """An XConfigureEvent, padded to the size of any event."""

    _fields_ = (
        ("type", c_int),
        ("serial", c_ulong),
        ("sent", c_int),
        ("display", c_void_p),
        ("windows", c_ulong * 2),
        ("corner", c_int * 2),
        ("size", c_int * 2),
        ("padding", c_long * 24),
    )


class Listener:
    """A second connection to the display. Make it before the window that it is to hear."""

    def __init__(self, title: str) -> None:
        self._x = x = ctypes.CDLL("libX11.so.6")
        x.XOpenDisplay.restype = x.XSetErrorHandler.restype = c_void_p
        x.XDefaultRootWindow.restype = x.XLookupKeysym.restype = c_ulong
        self._display = c_void_p(x.XOpenDisplay(None))
        if not self._display:
            name = os.environ.get("DISPLAY")
            why = f"the display {name} does not answer" if name else "there is no display"
            raise InputError(
                f"{why}; use --window browser, or `pathtracer render SCENE` to write a file"
            )
        self._title = title.encode()
        self._older = self._namesakes()
        self._attempts = 100  # the window appears a few frames after it is asked for
        self.size: Size | None = None
        """Once the window has been resized."""

    def _attach(self) -> None:
        for window in self._namesakes() - self._older:
            self._attempts = 0
            mask = c_long(_KEY_PRESS_MASK | _STRUCTURE_MASK)
            self._x.XSelectInput(self._display, c_ulong(window), mask)
        self._x.XSync(self._display, 0)

    def poll(self) -> list[str]:
        """Updates `size`, and returns the digits typed since the last call."""
        if self._attempts:
            self._attempts -= 1
            self._attach()
        event, digits = _Event(), []
        while self._x.XPending(self._display):
            self._x.XNextEvent(self._display, byref(event))
            if event.type == _CONFIGURE:
                self.size = event.size[0], event.size[1]
            elif event.type == _KEY_PRESS:
                # The second symbol is the digit on keypads and on French keyboards.
                symbols = [self._x.XLookupKeysym(byref(event), level) for level in (0, 1)]
                values = [symbol - zero for symbol in symbols for zero in (ord("0"), _KEYPAD_ZERO)]
                digits += [str(value) for value in values if 0 <= value <= 9][:1]
        return digits

    def close(self) -> None:
        self._x.XCloseDisplay(self._display)

    def _namesakes(self) -> set[int]:
        usual = c_void_p(self._x.XSetErrorHandler(_IGNORE_ERRORS))
        try:
            windows = self._descendants(self._x.XDefaultRootWindow(self._display), 3)
            return {window for window in windows if self._name(window).startswith(self._title)}
        finally:
            self._x.XSetErrorHandler(usual)

    def _descendants(self, window: int, depth: int) -> Iterator[int]:
        unused, count, array = c_ulong(), c_uint(), POINTER(c_ulong)()
        answers = byref(unused), byref(unused), byref(array), byref(count)
        if depth and self._x.XQueryTree(self._display, c_ulong(window), *answers) and array:
            children = array[: count.value]
            self._x.XFree(array)
            for child in children:
                yield child
                yield from self._descendants(child, depth - 1)

    def _name(self, window: int) -> bytes:
        name = c_char_p()
        self._x.XFetchName(self._display, c_ulong(window), byref(name))
        text = name.value or b""
        self._x.XFree(name)
        return text


def check_display() -> None:
    """Raises InputError where Taichi would crash for want of a display."""
    if USES_X11:
        Listener("").close()


def has_display() -> bool:
    """Over SSH, a Mac's or a Windows machine's own screen is not the user's."""
    if not USES_X11:
        return "SSH_CONNECTION" not in os.environ
    try:
        check_display()
    except (InputError, OSError):
        return False
    return True
