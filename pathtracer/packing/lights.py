"""LIGHT records, and the tree that picks among them."""

from dataclasses import dataclass

import numpy as np

from pathtracer.packing.bvh import Soup, triangle_boxes
from pathtracer.packing.heap import Heap
from pathtracer.packing.layout import LIGHT, LIGHT_NODE, NONE, WIDTH, Light, words
from pathtracer.packing.primitives import Quadric
from pathtracer.packing.tree import build_tree
from pathtracer.scene.values import Array, Triple

_LEAST_GLOW = 0.02  # for a cluster whose normals differ at all


@dataclass(frozen=True)
class _Batch:
    """Lights that follow one another in the table, and what the tree needs to know of them."""

    address: int
    records: Array
    boxes: Array
    axes: Array
    intensities: Array


class LightPacker:
    def __init__(self, records: Heap) -> None:
        self._records = records
        self._batches: list[_Batch] = []

    @property
    def kinds(self) -> tuple[int, ...]:
        return tuple(sorted({int(batch.records["kind"][0]) for batch in self._batches}))

    def add_triangles(self, soup: Soup, emission: Triple) -> int:
        address, lights = self._records.allocate(LIGHT, len(soup))
        a, b, c = soup.corners.astype(np.float64).transpose(1, 0, 2)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        lights["kind"], lights["emission"], lights["area"] = Light.TRIANGLE, emission, areas
        lights["a"], lights["b"], lights["c"] = a, b, c
        lights["normal"], lights["primitive"] = soup.normals, soup.triangles
        boxes = triangle_boxes(soup.corners)
        self._batches.append(
            _Batch(address, lights, boxes, soup.normals, areas * np.mean(emission))
        )
        return address

    def add_quadric(self, quadric: Quadric, record: int, flip: bool, emission: Triple) -> int:
        address, light = self._records.allocate(LIGHT, 1)
        radii = np.linalg.svd(quadric.matrix[:3, :3], compute_uv=False)
        is_round = radii[0] - radii[2] < 1e-7 * radii[0]
        light["kind"], light["emission"], light["primitive"] = Light.QUADRIC, emission, record
        light["a"], light["radius"] = quadric.matrix[:3, 3], radii[0] * (is_round and not flip)
        area = 4 * np.pi * (radii @ np.roll(radii, 1)) / 3  # exact for a round one
        box, intensity = quadric.bounds(np.eye(4))[None], np.array([area * np.mean(emission)])
        self._batches.append(_Batch(address, light, box, np.zeros((1, 3)), intensity))
        return address

    def pack_tree(self) -> int:
        """The root's address. Each lane sums up the lights below it (Conty and Kulla 2018)."""
        batches = self._batches
        if not batches:
            return NONE
        boxes = np.concatenate([batch.boxes for batch in batches])
        tree = build_tree(boxes, np.ones(len(boxes), bool))
        intensity = np.concatenate([batch.intensities for batch in batches])
        intensity = np.maximum(intensity / (intensity.max() or 1), 1e-20)
        axes = np.concatenate([batch.axes for batch in batches])
        weighted = np.column_stack([axes * intensity[:, None], intensity])[tree.order]
        spans = np.stack([tree.first, tree.first + tree.count], axis=-1).ravel()
        sums = np.add.reduceat(np.vstack([weighted, np.zeros(4)]), spans)[::2].reshape(-1, WIDTH, 4)

        root, nodes = self._records.allocate(LIGHT_NODE, len(tree.node), align=WIDTH)
        axis = sums[..., :3] / sums[..., 3:]
        spread = 1 - np.linalg.norm(axis, axis=-1)
        nodes["axis"] = axis.transpose(0, 2, 1)
        nodes["glow"] = np.where(spread > 1e-6, np.maximum(spread / 4, _LEAST_GLOW), 0)
        nodes["intensity"] = sums[..., 3] * (tree.count > 0)
        nodes["center"] = tree.bounds.mean(axis=2).transpose(0, 2, 1)
        nodes["extent"] = np.ptp(tree.bounds, axis=2).transpose(0, 2, 1) / 2

        lights = np.concatenate([_addresses(batch) for batch in batches])
        item, is_inner = tree.order[tree.first], tree.node != NONE
        nodes["child"] = np.where(is_inner, root + tree.node * words(LIGHT_NODE), ~lights[item])
        slots = (root + np.arange(len(nodes)) * words(LIGHT_NODE))[:, None] + np.arange(WIDTH)
        nodes["slot"][0] = NONE
        nodes["slot"][tree.node[is_inner]] = slots[is_inner]
        is_light = ~is_inner & (tree.count > 0)
        light_slots = slots[is_light][np.argsort(item[is_light])]
        ends = np.cumsum([len(batch.records) for batch in batches])
        for batch, own in zip(batches, np.split(light_slots, ends[:-1]), strict=True):
            batch.records["slot"] = own
        return root


def _addresses(batch: _Batch) -> Array:
    return batch.address + np.arange(len(batch.records)) * words(LIGHT)
