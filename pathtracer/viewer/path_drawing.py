"""Paths as lines and dots over the picture. Places are in fractions of it, from the top left."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pathtracer.output.tone import to_display
from pathtracer.rendering.light_paths import LightPath
from pathtracer.scene import Camera
from pathtracer.scene.camera import screen_rays
from pathtracer.scene.values import Array, Triple
from pathtracer.viewer.paths import ShownPaths, path_name

Place = tuple[float, float]
Colour = tuple[int, ...]
_ESCAPE = 0.3  # scene sizes for which a ray to the sky is drawn
_FIRST_ESCAPE = 8  # times that, for one from the camera
_LENS_GAP = 0.05  # of a camera ray; at the lens itself, rounding would smear it over the picture
_NEAREST = 1e-6  # scene sizes; a line that passes the camera is cut there
# Of (x, y, w): each is positive on the picture's side of one of its edges.
_EDGES = np.array([[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]])


@dataclass(frozen=True)
class Line:
    start: Place
    end: Place
    colour: Colour
    """The hue of the throughput, or of the light that a shadow ray brought."""
    kind: Literal["ray", "escape", "to-light"]


@dataclass(frozen=True)
class Dot:
    place: Place
    colour: Colour
    number: int
    """From 1, at the first thing that the camera sees."""


@dataclass(frozen=True)
class Drawing:
    name: str
    lines: list[Line]
    dots: list[Dot]
    is_followed: bool
    is_faint: bool


class Projection:
    def __init__(self, camera: Camera, aspect: float, scene_size: float) -> None:
        origin, direction = screen_rays(camera, aspect)
        self._is_parallel = camera.projection == "orthographic"
        self._eye, self._nearest = camera.position + origin[:, 2], _NEAREST * scene_size
        axes = np.column_stack([origin[:, :2], direction[:, 2]]) if self._is_parallel else direction
        self._to_view = np.linalg.inv(axes)

    def line(self, start: Triple | Array, end: Triple | Array) -> tuple[Place, Place] | None:
        """The part of it that lies ahead of the camera and within the picture."""
        (first, before), (last, after) = self._view(start), self._view(end)
        low, high = 0.0, 1.0
        for here, there in zip(before, after, strict=True):
            if here < 0 and there < 0:
                return None
            if here < 0:
                low = max(low, here / (here - there))
            elif there < 0:
                high = min(high, here / (here - there))
        if low > high:
            return None
        return _place(first + low * (last - first)), _place(first + high * (last - first))

    def _view(self, point: Triple | Array) -> tuple[Array, Array]:
        """Its homogeneous place on the screen, and how far it is within each limit of the view."""
        x, y, depth = self._to_view @ (point - self._eye)
        screen = np.array([x, y, 1 if self._is_parallel else depth])
        return screen, np.append(_EDGES @ screen, [depth - self._nearest])


def _place(screen: Array) -> Place:
    across, down = ((screen[:2] / screen[2] + 1) / 2).round(4).tolist()
    return across, down


def hue(colour: Triple) -> Colour:
    """At full brightness, since most that paths carry is too dark to see."""
    rgb = np.clip(colour, 0, None)
    return tuple(to_display(rgb / rgb.max() if rgb.any() else rgb + 0.2).tolist())


def draw_paths(paths: ShownPaths, camera: Camera, aspect: float, size: float) -> list[Drawing]:
    """`size` is the scene's. The followed path comes last, so that it lies on top."""
    if not paths.found:
        return []
    projection, names = Projection(camera, aspect, size), [path_name(p) for p in paths.found]
    drawings = [
        Drawing(
            name,
            *_marks(path, paths.steps, projection, _ESCAPE * size),
            is_followed=name == paths.followed,
            is_faint=name != paths.followed and paths.followed in names,
        )
        for name, path in zip(names, paths.found, strict=True)
    ]
    return sorted(drawings, key=lambda drawing: drawing.is_followed)


def _marks(
    path: LightPath, steps: int, projection: Projection, escape: float
) -> tuple[list[Line], list[Dot]]:
    lines, dots, last = [], [], np.array(path.origin)
    for number, vertex in enumerate(path.vertices[:steps], 1):
        reach = escape if number > 1 else _FIRST_ESCAPE * escape
        here = np.array(vertex.position or last + reach * np.array(vertex.direction))
        colour = hue(vertex.throughput)
        start = last if number > 1 else last + _LENS_GAP * (here - last)
        if ends := projection.line(start, here):
            lines.append(Line(*ends, colour, "ray" if vertex.position else "escape"))
        if vertex.light_position and (ends := projection.line(here, vertex.light_position)):
            lines.append(Line(*ends, hue(vertex.direct), "to-light"))
        if vertex.position and (ends := projection.line(here, here)):
            dots.append(Dot(ends[0], colour, number))
        last = here
    return lines, dots
