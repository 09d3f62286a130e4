"""The bounding volume hierarchy, as NODE and LEAF records."""

from dataclasses import dataclass

import numpy as np

from pathtracer.layout.geometry import LEAF, NODE, Child
from pathtracer.layout.records import NONE, WIDTH, words
from pathtracer.packing.geometry.clipping import clip_boxes
from pathtracer.packing.geometry.patches import join_patches
from pathtracer.packing.geometry.space import triangle_boxes
from pathtracer.packing.geometry.tree import build_tree
from pathtracer.packing.table_builder import TableBuilder
from pathtracer.scene.values import Array

_FAR = 1e18  # times the largest reciprocal of a direction, still finite in float32
_INSIDE_OUT = np.array([[_FAR], [-_FAR]], np.float32)  # a box that no ray enters
_LEAVES_AT_ONCE = 4096  # keeps the temporaries in the cache


@dataclass(frozen=True)
class Soup:
    """Triangles in the working space, with the addresses of their records."""

    corners: Array
    normals: Array
    triangles: Array
    surfaces: Array

    def __len__(self) -> int:
        return len(self.corners)

    @classmethod
    def join(cls, soups: list["Soup"]) -> "Soup":
        if len(soups) == 1:
            return soups[0]
        none = np.zeros(0, np.int32)
        empty = cls(np.zeros((0, 3, 3), np.float32), np.zeros((0, 3), np.float32), none, none)
        columns = zip(*(vars(soup).values() for soup in [empty, *soups]), strict=True)
        return cls(*map(np.concatenate, columns))

    def split(self, chosen: Array) -> tuple["Soup", "Soup"]:
        """Those at the indices, and the rest. This soup is spoilt, to spare copying the rest."""
        columns, kept = vars(self).values(), len(self) - len(chosen)
        taken = Soup(*(column[chosen] for column in columns))
        gaps, fillers = chosen[chosen < kept], np.setdiff1d(np.arange(kept, len(self)), chosen)
        for column in columns:
            column[gaps] = column[fillers]
        return taken, Soup(*(column[:kept] for column in columns))


def pack_patches(soup: Soup, leaves: TableBuilder) -> Array:
    """Gives the PATCH records. Their leaves have to be the first in the table."""
    patches, halves = join_patches(soup.corners)
    items = np.append(halves, np.full(-halves.size % WIDTH, NONE)).reshape(-1, WIDTH)
    _fill_leaves(leaves.allocate(LEAF, len(items))[1], soup, items, items != NONE)
    return patches


def pack_bvh(
    soup: Soup, others: dict[int, Array], nodes: TableBuilder, leaves: TableBuilder
) -> tuple[int, int]:
    """The reference to the root, and the stack size. `others` maps references to their boxes."""
    if not len(soup) and not others:
        root, record = nodes.allocate(NODE, 1)
        record["bounds"] = _INSIDE_OUT[..., None]
        return root << 2 | Child.NODE, 0
    other_boxes = np.array(list(others.values()), np.float32).reshape(-1, 2, 3)
    margin = np.abs(other_boxes).max(axis=(1, 2), keepdims=True) * np.float32(2**-20)
    other_boxes += margin * np.array([[-1], [1]], np.float32)
    boxes = triangle_boxes(soup.corners)
    pieces, owners = clip_boxes(soup.corners, boxes)
    boxes, count = np.concatenate([boxes, pieces, other_boxes]), len(soup) + len(pieces)
    tree = build_tree(boxes, np.arange(len(boxes)) >= count)

    root, records = nodes.allocate(NODE, len(tree.node))
    item = tree.order[tree.first]
    is_end = (tree.node == NONE) & (tree.count > 0)
    is_leaf, is_other = is_end & (item < count), is_end & (item >= count)
    order = tree.order.copy()
    is_piece = (order >= len(soup)) & (order < count)
    order[is_piece] = owners[order[is_piece] - len(soup)]
    addresses = _pack_leaves(soup, order, tree.first[is_leaf], tree.count[is_leaf], leaves)
    child = (root + tree.node * words(NODE)) << 2 | Child.NODE
    child[is_leaf] = addresses << 2 | Child.LEAF
    child[is_other] = np.array(list(others), int)[item[is_other] - count]
    records["child"] = child
    bounds = np.where((tree.count > 0)[..., None, None], tree.bounds, _INSIDE_OUT)
    records["bounds"] = bounds.transpose(0, 2, 3, 1)
    return root << 2 | Child.NODE, tree.stack_size


def _pack_leaves(
    soup: Soup, order: Array, first: Array, count: Array, leaves: TableBuilder
) -> Array:
    address, records = leaves.allocate(LEAF, len(first))
    lanes = np.arange(WIDTH)
    for start in range(0, len(first), _LEAVES_AT_ONCE):
        part = slice(start, start + _LEAVES_AT_ONCE)
        used = lanes < count[part, None]
        _fill_leaves(records[part], soup, order[first[part, None] + lanes * used], used)
    return address + np.arange(len(first)) * words(LEAF)


def _fill_leaves(records: Array, soup: Soup, items: Array, used: Array) -> None:
    records["corners"] = soup.corners.take(items, axis=0).transpose(0, 2, 3, 1)
    records["normal"] = (soup.normals.take(items, axis=0) * used[..., None]).transpose(0, 2, 1)
    records["triangle"], records["surface"] = soup.triangles[items], soup.surfaces[items]
