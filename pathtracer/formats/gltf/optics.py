"""Cameras and punctual lights. Both point along their node's -z."""

import math
from typing import Any

import numpy as np

from pathtracer.formats.gltf.document import Document
from pathtracer.scene import Camera, DirectionalLight, Light, PointLight, SpotLight
from pathtracer.scene.transform import normalized
from pathtracer.scene.values import Array

_LUMENS_PER_WATT = 683
_BRIGHTEST_IN_WATTS = 100
_LONGER_SIDE = 800


def read_camera(
    document: Document, index: int, world: Array
) -> tuple[Camera, tuple[int, int] | None]:
    """The camera, and a picture size with its aspect ratio if it has one."""
    entry = document.pick(document.root.cameras, index, "cameras")
    lens: dict[str, Any]
    if view := entry.perspective:
        lens, aspect = {"fov": math.degrees(view.yfov), "near": view.znear}, view.aspect_ratio
    elif box := entry.orthographic:
        lens = {"projection": "orthographic", "extent": 2 * abs(box.ymag), "near": box.znear}
        aspect = abs(box.xmag / box.ymag) if box.ymag else None
    else:
        raise document.error(f"cameras[{index}] is neither perspective nor orthographic")
    with document.reading(f"cameras[{index}]"):
        camera = Camera.model_validate({**_aim(world), "up": normalized(world[:3, 1]), **lens})
    if not aspect:
        return camera, None
    width, height = (max(round(_LONGER_SIDE * min(share, 1)), 1) for share in (aspect, 1 / aspect))
    return camera, (width, height)


def read_light(document: Document, index: int, world: Array) -> Light:
    entry = document.pick(document.root.lights, index, "lights")
    amount = np.multiply(entry.color, entry.intensity / _light_unit(document))
    values: dict[str, Any] = {"name": entry.name}
    with document.reading(f"lights[{index}]"):
        if entry.type == "directional":
            values |= {"direction": normalized(-world[:3, 2]), "irradiance": amount}
            return DirectionalLight(**values)
        values |= {"position": world[:3, 3], "intensity": amount}
        if entry.type == "point":
            return PointLight(**values)
        outer = math.degrees(entry.spot.outer_cone_angle)
        inner = min(math.degrees(entry.spot.inner_cone_angle), outer)
        return SpotLight(
            **values | _aim(world), angle=outer, inner_angle=inner, falloff="quadratic"
        )


def _aim(world: Array) -> dict[str, Any]:
    position = world[:3, 3]
    # Models stand near the origin, so this makes a fair point for the viewer to turn about.
    reach = float(np.linalg.norm(position)) or 1.0
    return {"position": position, "look_at": position - reach * normalized(world[:3, 2])}


def _light_unit(document: Document) -> float:
    """Blender by default turns its lamps' watts into lumens, but leaves emission as it is."""
    root = document.root
    if "Blender" in (root.asset.generator or "") and any(
        light.intensity > _BRIGHTEST_IN_WATTS for light in root.lights
    ):
        document.warn(f"divided the lights by {_LUMENS_PER_WATT} lm/W, undoing Blender's export")
        return _LUMENS_PER_WATT
    return 1
