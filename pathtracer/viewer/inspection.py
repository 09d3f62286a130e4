"""What is said about the chosen pixel and its paths."""

from dataclasses import dataclass

import numpy as np

from pathtracer.color.primaries import luminance
from pathtracer.color.spectra import SHORTEST, observer
from pathtracer.output.tone import to_display
from pathtracer.rendering.light_paths import LightPath, PathVertex
from pathtracer.scene.values import Array, Triple
from pathtracer.viewer.explorer import parts, symbol
from pathtracer.viewer.path_drawing import Colour, hue
from pathtracer.viewer.paths import path_name
from pathtracer.viewer.session import Session

_GREY = 0.04  # mixed into each bar, so that the ends of the spectrum still show


@dataclass(frozen=True)
class Row:
    name: str
    colour: Colour
    values: tuple[str, ...]
    note: str = ""
    choice: str = ""
    """What the menu `follow` calls it, if it is a path."""


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[Row]


@dataclass(frozen=True)
class Bar:
    start: int
    end: int
    radiance: float
    colour: Colour


def pixel_table(session: Session) -> Table | None:
    """Its radiance as it was sampled, term by term."""
    if session.pixel is None:
        return None
    result, at = session.preview.result, _index(session)
    total = (result.image if result.raw is None else result.raw)[at]
    named = [(symbol(k, result), part[at]) for k, part in enumerate(parts(result))]
    rows = [
        _light_row(session, name, light, f"{_share(light, total):.0%}")
        for name, light in [*named, ("L", total)]
    ]
    x, y = (int(a * b) for a, b in zip(session.pixel, session.preview.size, strict=True))
    return Table(f"Radiance (R, G, B) of pixel {x}, {y}", rows)


def pixel_spectrum(session: Session) -> list[Bar]:
    """In rising order. Empty unless the render is spectral."""
    if session.pixel is None:
        return []
    return [
        Bar(start, end, float(light[_index(session)]), _spectral_hue((start + end) // 2))
        for (start, end), light in session.preview.result.bands.items()
    ]


def path_table(session: Session) -> Table | None:
    """What each path found or, for one that is followed, what it carried at each vertex."""
    paths = session.paths
    for path in paths.found:
        if path_name(path) == paths.followed:
            at = f" at {', '.join(f'{nm:.0f}' for nm in path.wavelengths or ())} nm"
            title = f"Sample {path.sample}{at * bool(path.wavelengths)}, vertex by vertex"
            return Table(title, _vertex_rows(session, path))
    rows = [
        _light_row(session, name, path.radiance, str(path.length), name)
        for name, path in zip(map(path_name, paths.found), paths.found, strict=True)
    ]
    return Table("What each found (R, G, B), and its vertices", rows) if rows else None


def _vertex_rows(session: Session, path: LightPath) -> list[Row]:
    rows, shown = [], path.vertices[: session.paths.steps]
    for number, vertex in enumerate(shown, 1):
        rows.append(Row(f"{number}. {_place_name(vertex)}", (), ()))
        rows.append(Row("throughput", hue(vertex.throughput), _figures(vertex.throughput)))
        for name, light in (("+ emitted", vertex.emitted), ("+ direct", vertex.direct)):
            if any(light):
                rows.append(_light_row(session, name, light))
    more = path.length - len(shown)
    rows.append(Row(f"… and {more} more" if more else "It ends there.", (), ()))
    return [*rows, _light_row(session, "found", path.radiance)]


def _place_name(vertex: PathVertex) -> str:
    if vertex.shape is None:
        return "out of the scene" if vertex.position is None else "in a medium"
    return vertex.shape.name or type(vertex.shape).__name__.lower()


def _light_row(
    session: Session, name: str, light: Array | Triple, note: str = "", choice: str = ""
) -> Row:
    shown = to_display(np.asarray(light), session.look.exposure, session.look.tone_map)
    return Row(name, tuple(shown.tolist()), _figures(light), note, choice)


def _figures(values: Array | Triple) -> tuple[str, ...]:
    return tuple(f"{value:.4f}" if abs(value) < 10 else f"{value:.4g}" for value in values)


def _share(light: Array, total: Array) -> float:
    return float(luminance(light) / whole) if (whole := luminance(total)) else 0.0


def _index(session: Session) -> tuple[int, int]:
    assert session.pixel
    (across, down), (height, width, _) = session.pixel, session.preview.result.image.shape
    return int(down * height), int(across * width)


def _spectral_hue(nanometres: int) -> Colour:
    rgb = observer()[nanometres - SHORTEST].clip(0)
    shade = rgb / np.sqrt(max(rgb.max(), 1e-9) * observer().max())
    return tuple(to_display(_GREY + shade).tolist())
