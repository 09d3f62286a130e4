"""A scene of Lambertian quads, such as the Cornell box, in Mitsuba's terms."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pathtracer.scene import Camera, Lambert, Quad, Scene
from pathtracer.scene.transform import transform_points
from pathtracer.scene.values import Array


def to_mitsuba(scene: Scene, folder: Path) -> Element:
    """Writes the meshes into `folder`: one for each material, which Mitsuba renders fastest."""
    groups: dict[tuple[Any, Any], list[Array]] = defaultdict(list)
    for shape in scene.shapes:
        material = scene.material_of(shape) if isinstance(shape, Quad) else None
        if not isinstance(shape, Quad) or shape.flip_normals or not isinstance(material, Lambert):
            raise ValueError("only plain Lambertian quads can be handed to Mitsuba")
        corners = transform_points(shape.transform, shape.corners)
        groups[material.albedo, shape.emission].append(corners)

    root = Element("scene", version="3.0.0")
    root.append(sensor(scene.camera))
    for index, ((albedo, emission), quads) in enumerate(groups.items()):
        path = folder / f"{index}.obj"
        path.write_text(_obj(quads), encoding="ascii")
        mesh = SubElement(root, "shape", type="obj")
        SubElement(mesh, "string", name="filename", value=path.name)
        SubElement(mesh, "boolean", name="face_normals", value="true")
        bsdf = SubElement(SubElement(mesh, "bsdf", type="twosided"), "bsdf", type="diffuse")
        SubElement(bsdf, "rgb", name="reflectance", value=spaced(albedo))
        if emission is not None:
            emitter = SubElement(mesh, "emitter", type="area")
            SubElement(emitter, "rgb", name="radiance", value=spaced(emission))
    return root


def spaced(numbers: Iterable[float]) -> str:
    return " ".join(map(str, numbers))


def sensor(camera: Camera) -> Element:
    element = Element("sensor", type="perspective")
    SubElement(element, "float", name="fov", value=str(camera.fov))
    SubElement(element, "string", name="fov_axis", value="y")
    SubElement(
        SubElement(element, "transform", name="to_world"),
        "lookat",
        origin=spaced(camera.position),
        target=spaced(camera.look_at),
        up=spaced(camera.up),
    )
    return element


def _obj(quads: list[Array]) -> str:
    vertices = [f"v {spaced(corner)}\n" for quad in quads for corner in quad]
    faces = [f"f {i} {i + 1} {i + 2}\nf {i} {i + 2} {i + 3}\n" for i in range(1, len(vertices), 4)]
    return "".join(vertices + faces)
