"""Which way the faces of a solid should be wound."""

import numpy as np

from pathtracer.scene.values import Array
from pathtracer.topology.graphs import Edges, components, edges_of, renumbered
from pathtracer.topology.nesting import nested
from pathtracer.topology.shells import turned, volumes
from pathtracer.topology.welding import one_of_each, same_rows, weld


def outward_winding(
    points: Array, faces: Array, backwards: Array, substances: Array
) -> tuple[Array, Array]:
    """For each face: whether its right winding is certain, and whether that is the other one.

    It is certain in a shell of which every edge has two faces. A face is `backwards` if its front
    is now on its clockwise side. Shells of one of the `substances` alternate as they nest.
    """
    edges = _welded_edges(points, faces)
    shells, turn, is_closed = _consistent(edges, len(faces))
    volume = volumes(points, turned(faces, turn), shells)
    is_closed &= volume != 0
    turn ^= (volume < 0)[shells]  # now every shell faces outwards
    was_inward = np.bincount(shells, turn != backwards) > np.bincount(shells) / 2

    # A wall that is not closed may be in many pieces, and only the whole tells what it holds.
    unclosed = len(volume)
    pieces = np.where(is_closed[shells], shells, unclosed)
    labels = np.flatnonzero(np.bincount(pieces))
    size = np.append(np.abs(volume), [np.inf])
    holder, is_within = np.full(unclosed, -1), np.zeros(unclosed, bool)
    for outer, inner, share in nested(points, faces, renumbered(pieces), labels < unclosed):
        outer, inner = labels[outer], labels[inner]
        is_nearer = (share > 0) & ((holder[inner] < 0) | (size[outer] < size[holder[inner]]))
        holder[inner[is_nearer]] = outer
        is_within[inner[is_nearer]] = (share[is_nearer] == 1) & (outer < unclosed)

    substance, is_inward = substances[one_of_each(shells)], np.zeros(unclosed, bool)
    held = np.flatnonzero(holder >= 0)
    for shell in held[np.argsort(-size[held])]:
        outer = holder[shell]
        if is_within[shell] and substance[shell] == substance[outer]:
            is_inward[shell] = not is_inward[outer]
        else:  # ice or a bubble: only the file can tell, and it errs as it did in the holder
            errs = outer < unclosed and was_inward[outer] != is_inward[outer]
            is_inward[shell] = was_inward[shell] != errs
    return is_closed[shells], turn ^ is_inward[shells]


def _welded_edges(points: Array, faces: Array) -> Edges:
    """Near vertices are joined only along open edges, so that small detail stays whole."""
    numbers = same_rows(points)
    edges = edges_of(numbers[faces])
    sides = edges.first[edges.uses == 1]
    rim = np.union1d(edges.low[sides], edges.high[sides])
    near = weld(points[one_of_each(numbers)[rim]])
    if len(rim) == near.max(initial=-1) + 1:
        return edges
    merged = np.arange(len(points))
    merged[rim] = rim[one_of_each(near)][near]
    return edges_of(merged[numbers][faces])


def _consistent(edges: Edges, count: int) -> tuple[Array, Array, Array]:
    """Each face's shell; the faces to turn so that neighbours agree; and the closed shells."""
    sides = edges.first[edges.uses == 2]
    a, b = edges.face[sides], edges.face[sides + 1]
    disagree = edges.direction[sides] == edges.direction[sides + 1]
    # A node for each side of each face. A shell with two sides falls into two components.
    a, b = 2 * a, 2 * b + disagree
    front, back = components(2 * count, np.r_[a, a ^ 1], np.r_[b, b ^ 1]).reshape(-1, 2).T
    shells = renumbered(np.minimum(front, back))
    neighbours = np.bincount(np.r_[a, b] // 2, minlength=count)
    return shells, back < front, np.bincount(shells, (neighbours < 3) | (front == back)) == 0
