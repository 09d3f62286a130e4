"""Composes a frame: the picture, the sidebar, the status line and any message."""

import textwrap

from PIL import Image

from pathtracer.viewer.events import Size
from pathtracer.viewer.explorer import develop
from pathtracer.viewer.preview import Preview
from pathtracer.viewer.session import Session
from pathtracer.viewer.sidebar import draw_sidebar
from pathtracer.viewer.widgets import (
    ACCENT,
    ALARM,
    BACKGROUND,
    FAINT,
    LINE,
    PANEL,
    Box,
    Column,
    Painter,
    Target,
    lettering,
)

SIDEBAR, STATUS = 304, 24
SMALLEST = (SIDEBAR + 160, STATUS + 160)
_MARGIN = 12
_MOST_LINES = 16


def window_size(picture: Size, is_exact: bool) -> Size:
    """Room for the picture and the sidebar; unless `is_exact`, no more than a laptop's screen."""
    width, height = picture if is_exact else _fitted(picture, (960, 512))
    return max(width + SIDEBAR, SMALLEST[0]), max(height + STATUS, SMALLEST[1])


def picture_box(window: Size, shape: Size) -> Box:
    """The picture keeps its shape, so that it is framed as `render` would frame it."""
    room = max(window[0] - SIDEBAR, 1), max(window[1] - STATUS, 1)
    width, height = _fitted(shape, room)
    left, top = (room[0] - width) // 2, (room[1] - height) // 2
    return left, top, left + width, top + height


def _fitted(shape: Size, room: Size) -> Size:
    scale = min(room[0] / shape[0], room[1] / shape[1])
    return max(1, round(shape[0] * scale)), max(1, round(shape[1] * scale))


def status_line(preview: Preview) -> str:
    spp, (width, height) = preview.result.spp, preview.result.settings.size
    state = "draft" if preview.is_draft else "resting" if preview.is_finished else "refining"
    figures = [
        "paused" if preview.paused else state,
        f"{width}×{height}",
        f"{spp} spp",
        f"noise {preview.noise:.1%}" if spp > 1 else "noise –",
        f"{preview.paths_per_second / 1e6:.1f} M paths/s",
        preview.renderer.backend,
    ]
    return "   ·   ".join(figures)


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
        if session.pixel and session.look.mode != "grid" and not session.shows_keys:
            x, y = left + session.pixel[0] * (right - left), top + session.pixel[1] * (bottom - top)
            painter.draw.ellipse((x - 7, y - 7, x + 7, y + 7), outline=BACKGROUND, width=4)
            painter.draw.ellipse((x - 6, y - 6, x + 6, y + 6), outline=ACCENT, width=2)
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
            self._developed = wanted, develop(*wanted)
        return self._developed[1]

    def _notice(self, painter: Painter, width: int, bottom: int) -> None:
        error, text = self._session.error, self._session.error or self._session.message
        columns = max(16, (width - 2 * _MARGIN) * 10 // lettering("0" * 10, True).width)
        lines = [part for line in text.splitlines() for part in textwrap.wrap(line, columns)]
        if lines := lines[:_MOST_LINES]:
            top = bottom - 10 - LINE * len(lines)
            painter.note(6, top, lines, ALARM if error else PANEL, mono=True)
