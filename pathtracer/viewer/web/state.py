"""All that a page shows but the picture, as plain data."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from pathtracer.viewer.controls import Button, Control, Dial, Menu, Panel, Swatch
from pathtracer.viewer.explorer import tiles_across
from pathtracer.viewer.inspection import Table, path_table, pixel_spectrum, pixel_table
from pathtracer.viewer.keys import COMMANDS, FLIGHT, HELP, ZOOM
from pathtracer.viewer.panels import panels
from pathtracer.viewer.path_drawing import draw_paths
from pathtracer.viewer.session import Session
from pathtracer.viewer.web.hub import Message

_PATHS_WAIT = "Tracing paths. The first time, this compiles a kernel."


def describe(session: Session) -> Message:
    width, height = session.shape_of_picture
    drawings = draw_paths(session.paths, session.camera, width / height, session.scene_size)
    is_waiting = session.paths.is_due and not session.paths.found
    return {
        "shape": (width, height),
        "keys": {"help": HELP, "pressed": list(COMMANDS), "held": [*FLIGHT, *ZOOM]},
        "status": session.preview.status(),
        "paused": session.preview.paused,
        "notice": {"text": session.error or session.message, "is_error": bool(session.error)},
        "panels": [_panel(panel) for panel in panels(session).values()],
        "pixel": _table(pixel_table(session)),
        "spectrum": [asdict(bar) for bar in pixel_spectrum(session)],
        "paths": _table(Table(_PATHS_WAIT, []) if is_waiting else path_table(session)),
        "overlay": {
            "pixel": session.pixel,
            "paths": [asdict(drawing) for drawing in drawings],
            "tiles": tiles_across(session.preview.result, session.look),
        },
    }


def controls_by_id(session: Session) -> dict[str, Control]:
    return {name: c for panel in panels(session).values() for name, c in _identified(panel)}


def _identified(panel: Panel) -> Iterator[tuple[str, Control]]:
    """Two lights may have one name, so the second gets a number."""
    names: list[str] = []
    for control in panel.controls:
        name = f"{panel.key}/{control.name}"
        yield name + f"/{names.count(name)}" * (name in names), control
        names.append(name)


def _panel(panel: Panel) -> Message:
    controls = [
        {"id": name, "name": control.name, **_control(control)}
        for name, control in _identified(panel)
    ]
    return {"key": panel.key, "title": panel.title, "controls": controls}


def _control(control: Control) -> dict[str, Any]:
    match control:
        case Dial(value=value, low=low, high=high, unit=unit):
            slider = {"low": low, "high": high, "step": 10**-control.digits}
            return {"kind": "dial", "value": float(value), "unit": unit.strip(), **slider}
        case Menu(value=value, options=options, shows_all=shows_all):
            return {"kind": "buttons" if shows_all else "menu", "value": value, "options": options}
        case Swatch(value=value, level=level):
            return {"kind": "swatch", "value": list(map(float, value)), "is_light": not level}
        case Button():
            return {"kind": "button"}


def _table(table: Table | None) -> Message | None:
    return asdict(table) if table else None
