"""Composes a frame: the picture, the sidebar, the status line and any message."""

import textwrap

from PIL import Image

from pathtracer.viewer.desktop.events import Size
from pathtracer.viewer.desktop.overlay import draw_overlay
from pathtracer.viewer.desktop.sidebar import draw_sidebar
from pathtracer.viewer.desktop.widgets import Box, Column, Target
from pathtracer.viewer.explorer import captioned, develop
from pathtracer.viewer.painter import ALARM, BACKGROUND, FAINT, LINE, PANEL, Painter, lettering
from pathtracer.viewer.preview import Preview, fitted
from pathtracer.viewer.session import Session

SIDEBAR, STATUS = 304, 24
SMALLEST = (SIDEBAR + 160, STATUS + 160)
_MARGIN = 12
_MOST_LINES = 16


def window_size(picture: Size, is_exact: bool) -> Size:
    """Room for the picture and the sidebar; unless `is_exact`, no more than a laptop's screen."""
    width, height = picture if is_exact else fitted(picture, (960, 512))
    return max(width + SIDEBAR, SMALLEST[0]), max(height + STATUS, SMALLEST[1])


def picture_box(window: Size, shape: Size) -> Box:
    room = max(window[0] - SIDEBAR, 1), max(window[1] - STATUS, 1)
    width, height = fitted(shape, room)
    left, top = (room[0] - width) // 2, (room[1] - height) // 2
    return left, top, left + width, top + height


def status_line(preview: Preview) -> str:
    return "   ·   ".join(preview.status())


class Screen:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._developed: tuple[object, Image.Image] | None = None
        self.targets: list[Target] = []
        self.scroll = 0
        """Pixels by which the sidebar is raised, when it is longer than the window."""

    def compose(self, size: Size) -> Image.Image:
        session, (width, height) = self._session, size
        frame = Image.new("RGB", size, BACKGROUND)
        left, top, right, bottom = picture_box(size, session.shape_of_picture)
        frame.paste(self._picture((right - left, bottom - top)), (left, top))
        painter = Painter(frame)
        if session.look.mode != "grid" and not session.shows_keys:
            draw_overlay(painter, (left, top, right, bottom), session)
        self._notice(painter, width - SIDEBAR, height - STATUS)

        frame.paste(PANEL, (width - SIDEBAR, 0, width, height))
        column = Column(frame, width - SIDEBAR + _MARGIN, width - _MARGIN, -self.scroll)
        draw_sidebar(column, session)
        self.targets = column.targets
        self.scroll = min(self.scroll, max(0, column.y + self.scroll - (height - STATUS)))

        frame.paste(PANEL, (0, height - STATUS, width, height))
        painter.text(_MARGIN, height - STATUS + 3, status := status_line(session.preview))
        if lettering(status).width < width - 100:
            painter.text(width - _MARGIN, height - STATUS + 3, "H: keys", FAINT, align=1)
        return frame

    def _picture(self, size: Size) -> Image.Image:
        wanted = (self._session.preview.result, self._session.look, size)
        if self._developed is None or self._developed[0] != wanted:
            self._developed = wanted, captioned(*develop(*wanted))
        return self._developed[1]

    def _notice(self, painter: Painter, width: int, bottom: int) -> None:
        error, text = self._session.error, self._session.error or self._session.message
        columns = max(16, (width - 2 * _MARGIN) * 10 // lettering("0" * 10, True).width)
        lines = [part for line in text.splitlines() for part in textwrap.wrap(line, columns)]
        if lines := lines[:_MOST_LINES]:
            top = bottom - 10 - LINE * len(lines)
            painter.note(6, top, lines, ALARM if error else PANEL, mono=True)
