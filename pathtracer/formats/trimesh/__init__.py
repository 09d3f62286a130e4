"""Objects of the trimesh library as shapes. They are read as they come, so it is not imported."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from pathtracer.errors import InputError
from pathtracer.formats.common.clouds import Cloud, chained, nothing_in
from pathtracer.formats.common.messages import warn
from pathtracer.formats.common.polygons import linear_colours
from pathtracer.formats.common.thickness import sized_together
from pathtracer.formats.trimesh.meshes import mesh_of
from pathtracer.scene import Group, Instance, Particles, Shape, Tubes
from pathtracer.scene.values import Array

_KINDS = ("Trimesh", "PointCloud", "Path", "Scene")
_SOURCE = "from_trimesh"


def from_trimesh(geometry: Any, /, **changes: Any) -> Shape:
    """A `Mesh` of a `Trimesh`, `Particles` of a `PointCloud`, `Tubes` of a `Path3D` or `Path2D`,
    and an `Instance` of all that is in a `Scene`.

    They keep their colours, textures and materials. `changes` set fields, as in `material=...`.
    """
    kind = _kind(geometry)
    if kind is None:
        raise InputError(
            f"{_SOURCE}: expected a Trimesh, PointCloud, Path3D, Path2D or Scene of trimesh, "
            f"not a {type(geometry).__name__}; a file is opened by `trimesh.load` or `pt.load`"
        )
    if geometry.is_empty or (kind == "Trimesh" and not len(geometry.faces)):
        raise nothing_in(_SOURCE)
    if kind == "Scene":
        return _instance(geometry, changes)
    if kind == "Trimesh":
        return mesh_of(geometry).replace(**changes)
    for shape in _cloud(geometry).shapes(_SOURCE, **changes):
        return shape
    raise nothing_in(_SOURCE)


def _kind(geometry: Any) -> str | None:
    names = {one.__name__ for one in type(geometry).__mro__ if one.__module__.startswith("trimesh")}
    return next((kind for kind in _KINDS if kind in names), None)


def _cloud(geometry: Any) -> Cloud:
    colours = geometry.colors
    has_colours = np.ndim(colours) == 2 and len(colours) > 0  # "none" differs between versions
    colours = linear_colours(colours[:, :3] / 255) if has_colours else None
    if _kind(geometry) == "PointCloud":
        return Cloud(np.asarray(geometry.vertices), colours)
    vertices, scale = np.asarray(geometry.vertices), geometry.scale  # which is slow to ask for
    # Arcs and splines come back as short straight pieces.
    lines = [one.discrete(vertices, scale=scale) for one in geometry.entities]
    points = np.vstack([line for line in lines if len(line)] or [np.empty((0, 3))])
    segments, owners = chained(np.arange(len(points)), np.array([len(line) for line in lines]))
    cloud = Cloud(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]))
    return cloud.lines(segments, None if colours is None else colours[owners])


def _instance(scene: Any, changes: dict[str, Any]) -> Instance:
    own = {key: changes.pop(key) for key in ("name", "transform") if key in changes}
    places: dict[str, dict[str, Array]] = {}
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        places.setdefault(name, {})[str(node)] = np.asarray(matrix)
    meshes: list[Shape] = []
    clouds: list[Particles | Tubes] = []
    for name, matrices in places.items():
        geometry = scene.geometry.get(name)
        kind = _kind(geometry)
        if kind is None:
            warn(f"{_SOURCE}: left out {name!r}, which is a {type(geometry).__name__}")
        elif kind == "Trimesh" and len(geometry.faces):
            group = Group(shapes=(mesh_of(geometry).replace(name=str(name), **changes),))
            meshes += _copies(group, matrices)
        elif kind != "Trimesh" and not geometry.is_empty:
            cloud = _cloud(geometry).moved(np.array(list(matrices.values())))
            clouds += cloud.shapes(_SOURCE, name=str(name), **changes)
    if not meshes and not clouds:
        raise nothing_in(_SOURCE)
    bounds = scene.bounds if meshes and clouds else None
    is_known = bounds is not None and np.isfinite(bounds).all()
    shapes = *meshes, *sized_together(clouds, bounds if is_known else None)
    return Instance(group=Group(shapes=shapes), **own)


def _copies(group: Group, matrices: dict[str, Array]) -> list[Instance]:
    copies = []
    for node, matrix in matrices.items():
        try:
            copies.append(Instance(name=node, group=group, transform=matrix))
        except ValidationError:
            warn(f"{_SOURCE}: left out the node {node!r}, whose transform cannot be inverted")
    return copies
