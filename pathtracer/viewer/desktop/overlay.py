"""The chosen pixel and its paths, drawn over the picture."""

import numpy as np

from pathtracer.viewer.desktop.widgets import Box
from pathtracer.viewer.painter import ACCENT, BACKGROUND, Painter
from pathtracer.viewer.path_drawing import Place, draw_paths
from pathtracer.viewer.session import Session

_DASH, _ARROW = 5, 9  # pixels


def draw_overlay(painter: Painter, picture: Box, session: Session) -> None:
    left, top, right, bottom = picture
    draw, (width, height) = painter.draw, session.shape_of_picture

    def at(place: Place) -> Place:
        return left + place[0] * (right - left), top + place[1] * (bottom - top)

    def about(place: Place, radius: int) -> tuple[float, float, float, float]:
        x, y = at(place)
        return x - radius, y - radius, x + radius, y + radius

    for path in draw_paths(session.paths, session.camera, width / height, session.scene_size):
        if path.is_faint:
            continue
        for line in path.lines:
            start, end = np.array(at(line.start)), np.array(at(line.end))
            dashes = int(np.linalg.norm(end - start) / _DASH / 2) * (line.kind == "to-light")
            for dash in np.linspace(start, end, 2 * dashes + 2).reshape(-1, 4):
                draw.line(dash.tolist(), line.colour, 1 + path.is_followed)
            if line.kind == "escape" and (length := np.linalg.norm(end - start)) > _ARROW:
                back = (start - end) * _ARROW / length
                wings = [end + back + side * back[::-1] * (1, -1) for side in (-0.4, 0.4)]
                draw.polygon(np.ravel([end, *wings]).tolist(), line.colour)
        for dot in path.dots:
            draw.ellipse(about(dot.place, 8 if path.is_followed else 3), dot.colour, BACKGROUND)
            if path.is_followed:
                x, y = at(dot.place)
                painter.text(round(x) + 1, round(y) - 9, str(dot.number), BACKGROUND, align=0.5)
    if session.pixel:
        draw.ellipse(about(session.pixel, 11), outline=BACKGROUND, width=4)
        draw.ellipse(about(session.pixel, 10), outline=ACCENT, width=2)
