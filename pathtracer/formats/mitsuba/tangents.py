"""Mitsuba's normal maps point green along normal × tangent, and ours along v."""

import numpy as np

from pathtracer.formats.mitsuba.bsdfs import Sides
from pathtracer.formats.mitsuba.nodes import Node
from pathtracer.formats.mitsuba.transforms import is_mirrored
from pathtracer.scene import Mesh
from pathtracer.scene.shapes import Surface
from pathtracer.scene.values import Array


def with_green_along_v(sides: Sides, shape: Surface, node: Node) -> Sides:
    if not (sides.front.normal_map or (sides.back and sides.back.normal_map)):
        return sides
    left_handed = is_mirrored(shape.transform) != shape.flip_normals
    if isinstance(shape, Mesh):
        signs = _uv_orientations(shape)
        left_handed ^= bool(signs.sum() < 0)
        if (signs > 0).any() and (signs < 0).any():
            node.warn("where only part of a mesh's uv is mirrored, a normal map's green is too")
    return sides.map(lambda m: m.replace(normal_strength=(1, -1))) if left_handed else sides


def _uv_orientations(mesh: Mesh) -> Array:
    """For each face, 1 if u turns anticlockwise into v when seen from the front, or else -1."""
    if mesh.uvs is None:
        return np.ones(1)
    a, b, c = mesh.faces.T
    areas = np.linalg.det(np.stack([mesh.uvs[b] - mesh.uvs[a], mesh.uvs[c] - mesh.uvs[a]], axis=1))
    if mesh.normals is not None:
        winding = np.cross(mesh.vertices[b] - mesh.vertices[a], mesh.vertices[c] - mesh.vertices[a])
        areas = areas * np.einsum("ij,ij->i", winding, mesh.normals[a])
    return np.asarray(np.sign(areas))
