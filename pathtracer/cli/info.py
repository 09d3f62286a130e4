"""`pathtracer info`."""

from collections import Counter
from dataclasses import asdict
from typing import Annotated, Any

import typer

import pathtracer as pt
from pathtracer.cli.console import print_json, say_supplied
from pathtracer.cli.options import SCENE_HELP, Defines, JsonFlag, parse_defines


def info(
    scene: Annotated[str | None, typer.Argument(metavar="[SCENE]", help=SCENE_HELP)] = None,
    define: Defines = None,
    json: JsonFlag = False,
) -> None:
    """List the backends and built-in scenes, or a scene's contents."""
    report = _installation() if scene is None else _contents(scene, parse_defines(define))
    if json:
        print_json(report)
        return
    if scene is None:
        report |= {entry["name"]: _availability(entry) for entry in report.pop("backends")}
    for name, value in report.items():
        typer.echo(f"{name:<12}{_plain(value)}")


def _installation() -> dict[str, Any]:
    from pathtracer.backend import survey
    from pathtracer.formats import builtin_names

    return {
        "version": pt.__version__,
        "scenes": list(builtin_names()),
        "backends": [asdict(backend) for backend in survey()],
    }


def _availability(backend: dict[str, Any]) -> str:
    if not backend["usable"]:
        return f"not available: {backend['problem']}"
    return f"{backend['device']}{' (software: used only if named)' if backend['software'] else ''}"


def _contents(name: str, defines: dict[str, str]) -> dict[str, Any]:
    from pathtracer.formats import open_scene

    scene, supplied = open_scene(name, defines)
    say_supplied(supplied)
    per_shape = {"quad": 2, "box": 12}
    return {
        "shapes": Counter(shape.type for shape in scene.shapes),
        "triangles": sum(
            len(shape.faces) if shape.type == "mesh" else per_shape.get(shape.type, 0)
            for shape in scene.shapes
        ),
        "emitters": sum(any(getattr(shape, "emission", None) or ()) for shape in scene.shapes),
        "materials": {name: material.type for name, material in scene.materials.items()},
        "camera": dict(scene.camera),
        "render": dict(scene.render),
    }


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key}: {_plain(item)}" for key, item in value.items() if item is not None]
    if isinstance(value, list):
        return ", ".join(value) or "none"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_plain, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
