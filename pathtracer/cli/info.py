"""`pathtracer info`."""

from collections import Counter
from dataclasses import asdict
from typing import Annotated, Any

import typer

import pathtracer as pt
from pathtracer.cli.completion import complete_scene
from pathtracer.cli.console import print_json
from pathtracer.cli.options import (
    SCENE_HELP,
    JsonFlag,
    SceneOptions,
    parse_defines,
    with_render_options,
)


@with_render_options
def info(
    scene: Annotated[
        str | None,
        typer.Argument(metavar="[SCENE]", help=SCENE_HELP, autocompletion=complete_scene),
    ] = None,
    json: JsonFlag = False,
    *,
    options: SceneOptions,
) -> None:
    """List the backends and built-in scenes, or a scene's contents."""
    from pathtracer.formats import alternatives
    from pathtracer.formats.common.messages import printable

    report = _installation() if scene is None else _contents(options.open(scene))
    if scene is not None:
        offered = alternatives(scene, parse_defines(options.define))
        report |= {f"{key.removeprefix('use_')}s": names for key, names in offered.items()}
    if json:
        print_json(report)
        return
    if scene is None:
        report |= {entry["name"]: _availability(entry) for entry in report.pop("backends")}
    for name, value in report.items():
        typer.echo(f"{name:<12}{printable(_plain(value))}")


def _installation() -> dict[str, Any]:
    from pathtracer.formats import builtin_names
    from pathtracer.rendering.selection import list_devices

    return {
        "version": pt.__version__,
        "scenes": list(builtin_names()),
        "backends": [asdict(backend) for backend in list_devices()],
    }


def _availability(backend: dict[str, Any]) -> str:
    if not backend["usable"]:
        return f"not available: {backend['problem']}"
    note = " (software: used only if named)" if backend["software"] else ""
    numbered = [f"{backend['name']}:{k} is {name}" for k, name in enumerate(backend["devices"])]
    return "; ".join([backend["device"] + note, *(numbered if len(numbered) > 1 else ())])


def _contents(scene: "pt.Scene") -> dict[str, Any]:
    totals = _totals(scene, scene.shapes, {})
    suns = [light.sun_angles() for light in scene.lights if light.type == "daylight"]
    return {
        "shapes": Counter(shape.type for shape in scene.shapes),
        "triangles": totals["triangles"],
        **{name: totals[name] for name in ("particles", "segments") if totals[name]},
        "emitters": totals["emitters"],
        "materials": {name: material.type for name, material in scene.materials.items()},
        **({"sun": dict(zip(("elevation", "azimuth"), suns[0], strict=True))} if suns else {}),
        "camera": dict(scene.camera),
        "render": dict(scene.render),
    }


def _totals(scene: "pt.Scene", shapes: Any, known: dict[int, Counter[str]]) -> Counter[str]:
    """Triangles, particles, segments and emitters, with those of every instance."""
    if id(shapes) not in known:
        totals = known[id(shapes)] = Counter()
        for shape in shapes:
            if shape.type == "instance":
                totals.update(_totals(scene, scene.group_of(shape).shapes, known))
                continue
            fixed = {"quad": 2, "box": 12}.get(shape.type, 0)
            totals["triangles"] += len(shape.faces) if shape.type == "mesh" else fixed
            totals["particles"] += len(shape.positions) if shape.type == "particles" else 0
            totals["segments"] += len(shape.ends) if shape.type == "tubes" else 0
            totals["emitters"] += any(shape.emission or ())
    return known[id(shapes)]


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key}: {_plain(item)}" for key, item in value.items() if item is not None]
    if isinstance(value, list):
        return ", ".join(value) or "none"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_plain, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
