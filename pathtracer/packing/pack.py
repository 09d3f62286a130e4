"""A whole scene as tables."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pathtracer.packing import layout
from pathtracer.packing.bvh import Soup, pack_bvh, pack_list
from pathtracer.packing.geometry import place_triangles
from pathtracer.packing.heap import Heap
from pathtracer.packing.layout import NONE, Child, Features
from pathtracer.packing.lights import LightPacker
from pathtracer.packing.materials import MaterialPacker
from pathtracer.packing.primitives import Quadric, Triangles, primitive_of
from pathtracer.packing.space import Space
from pathtracer.scene import Scene
from pathtracer.scene.shapes import Surface
from pathtracer.scene.values import Array

_MOST_WITHOUT_BVH = 8  # leaves and quadrics together


class Tables(NamedTuple):
    nodes: Any
    leaves: Any
    meshes: Any
    records: Any


@dataclass(frozen=True)
class PackedScene:
    tables: Tables
    features: Features
    space: Space
    has_light: bool


def pack(scene: Scene) -> PackedScene:
    return _Packer(scene).finish()


class _Packer:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.heaps = Tables(*(Heap() for _ in Tables._fields))
        self.records: Heap = self.heaps.records
        _, self.header = self.records.allocate(layout.HEADER, 1)
        self.materials = MaterialPacker(self.records)
        self.lights = LightPacker(self.records)
        self.soups: list[Soup] = []
        self.quadric_boxes: dict[int, Array] = {}
        self.is_smooth = False

        placed = [(i, shape, primitive_of(shape)) for i, shape in enumerate(scene.shapes)]
        placed = [p for p in placed if isinstance(p[2], Quadric) or len(p[2].faces)]
        self.space = Space.around([form.bounds(shape.transform) for _, shape, form in placed])
        count = sum(isinstance(form, Quadric) for _, _, form in placed)
        self.first_quadric, self.quadrics = self.records.allocate(layout.QUADRIC, count)
        for index, shape, form in placed:
            self._add(index, shape, form)

    def _add(self, index: int, shape: Surface, form: Triangles | Quadric) -> None:
        address, surface = self.records.allocate(layout.SURFACE, 1)
        surface["shape"], surface["first_light"] = index, NONE
        surface["front"], surface["back"] = self.materials.add(self.scene.material_of(shape))
        surface["emission"] = emission = shape.emission or (0.0, 0.0, 0.0)
        matrix, flip = self.space.matrix @ shape.transform, shape.flip_normals
        if isinstance(form, Quadric):
            quadric = Quadric(matrix @ form.matrix)
            record = self._add_quadric(quadric, flip, address)
            if any(emission):
                surface["first_light"] = self.lights.add_quadric(quadric, record, flip, emission)
            return
        soup = place_triangles(form, matrix, flip, address, self.heaps.meshes)
        self.soups.append(soup)
        surface["smooth"] = form.normals is not None
        self.is_smooth |= form.normals is not None
        if any(emission) and len(soup):
            surface["first_light"] = self.lights.add_triangles(soup, emission)
            surface["first_triangle"] = soup.triangles[0]

    def _add_quadric(self, quadric: Quadric, flip: bool, surface: int) -> int:
        index, linear = len(self.quadric_boxes), quadric.matrix[:3, :3]
        facing = -1 if flip else 1
        self.quadrics[index] = quadric.matrix[:3, 3], np.linalg.inv(linear), linear, facing, surface
        address: int = self.first_quadric + index * layout.words(layout.QUADRIC)
        self.quadric_boxes[address << 2 | Child.QUADRIC] = quadric.bounds(np.eye(4))
        return address

    def finish(self) -> PackedScene:
        soup, header, heaps = Soup.join(self.soups), self.header, self.heaps
        self.soups.clear()
        header["light_root"] = self.lights.pack_tree()
        header["first_quadric"], header["quadric_count"] = self.first_quadric, len(self.quadrics)
        stack_size = 0
        if len(soup) / layout.WIDTH + len(self.quadrics) <= _MOST_WITHOUT_BVH:
            header["leaf_count"] = pack_list(soup, heaps.leaves)
        else:
            header["root"], needed = pack_bvh(soup, self.quadric_boxes, heaps.nodes, heaps.leaves)
            stack_size = -(-needed // 96) * 96  # in coarse steps, so that scenes share kernels
        features = Features(
            lobes=tuple(sorted(self.materials.kinds)),
            most_lobes=self.materials.most_lobes,
            lights=self.lights.kinds,
            stack_size=stack_size,
            quadrics=bool(self.quadric_boxes),
            vertex_data=self.is_smooth or self.materials.need_tangents,
            tangents=self.materials.need_tangents,
        )
        tables = Tables(*(heap.finish() for heap in heaps))
        return PackedScene(tables, features, self.space, has_light=bool(features.lights))
