"""The shapes of a scene, or of a group that copies share, as records and as lights."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pathtracer.layout.geometry import QUADRIC, TUBE, Child, Form
from pathtracer.layout.header import Tables
from pathtracer.layout.records import NONE, words
from pathtracer.packing.geometry.beads import (
    bead_boxes,
    bead_records,
    bead_subtree,
    colour_words,
    write_colours,
)
from pathtracer.packing.geometry.bvh import Branches, Soup
from pathtracer.packing.geometry.parts import (
    LONG_LIST,
    Beads,
    MeshBatch,
    Part,
    QuadricBatch,
    batched,
)
from pathtracer.packing.geometry.placement import place_quadrics, place_triangles
from pathtracer.packing.geometry.primitives import is_large, quadric_boxes, sphere_matrices
from pathtracer.packing.geometry.space import Space
from pathtracer.packing.geometry.subtrees import BeadLeaves, Subtree, mesh_subtree
from pathtracer.packing.lights.near import LightPacker
from pathtracer.packing.surfaces import SurfacePacker, Surfaces
from pathtracer.scene.lights import Lamp, is_dark
from pathtracer.scene.values import Array

_LEAST_RADIUS = 1e-12  # so that a particle's matrix has an inverse


@dataclass(frozen=True)
class Stored:
    """The addresses of the records of the scene's own shapes, or of a group that copies share."""

    surfaces: list[int]
    quadrics: list[int]
    beads: list[BeadLeaves] = field(default_factory=list)
    instances: list[int] = field(default_factory=list)


@dataclass
class Contents:
    """What the trees have to hold."""

    soup: Soup
    branches: Branches
    large: list[tuple[Part | Beads, int]]
    """What gets a tree of its own, with the address of its surface."""
    space: Space
    stored: Stored

    def subtrees(self) -> list[tuple[Subtree, int]]:
        outer = self.space.matrix
        return [
            (mesh_subtree(one, outer) if isinstance(one, Part) else bead_subtree(one, outer), at)
            for one, at in self.large
        ]


class ShapePacker:
    def __init__(self, builders: Tables, surfaces: SurfacePacker, lights: LightPacker) -> None:
        self._builders, self._surfaces, self._lights = builders, surfaces, lights
        self.kinds: set[str] = set()
        """Which of "quadric", "particles" and "tubes" there are."""
        self.bulb_boxes: list[Array] = []
        self.has_shining_beads = False

    def add(
        self,
        parts: list[Part],
        beads: list[Beads],
        space: Space,
        points: Sequence[Lamp] = (),
    ) -> Contents:
        """The bulbs of `points` join the quadrics, which have to be in one run."""
        surfaces, outer = self._surfaces.add([*parts, *beads]), space.matrix
        shines = surfaces.emitters.shine
        quadrics, meshes = batched(parts)
        bulbs = sum(light.radius > 0 and not is_dark(light) for light in points)
        addresses, records, boxes = self._add_quadrics(quadrics, bulbs, surfaces, outer)

        # Lights keep the order of their shapes, unless the list is long.
        lit = np.flatnonzero(shines[quadrics.numbers])
        runs = [lit] * bool(len(lit)) if len(parts) > LONG_LIST else list(lit[:, None])
        soups, large = [], list[tuple[Part | Beads, int]]()
        steps = [*((b.numbers[0], b) for b in meshes), *((quadrics.numbers[r[0]], r) for r in runs)]
        for number, step in sorted(steps, key=lambda step: int(step[0])):
            if not isinstance(step, MeshBatch):
                numbers = quadrics.numbers[step]
                surfaces.records["first_light"][surfaces.rows[numbers]] = self._lights.add_quadrics(
                    records[step],
                    addresses[step],
                    surfaces.emitters.only(numbers),
                    np.ones_like(step),
                )
            elif is_large(step.forms[0]) and not shines[number]:
                large.append((step.parts[0], int(surfaces.addresses[number])))
            else:
                soups.append(self._add_meshes(step, surfaces, outer))
        stored = Stored(surfaces.addresses.tolist(), addresses[: len(quadrics.parts)].tolist())
        for number, one in enumerate(beads, len(parts)):
            self._add_beads(one, number, surfaces, outer)
            large.append((one, stored.surfaces[number]))

        row = len(quadrics.parts)
        for light in points:
            if bulb := self._lights.add_point(light, space):
                bulb.light["surface"] = surface = self._surfaces.add_bulb(
                    bulb.radiance, int(bulb.light["spectrum"][0]), bulb.address
                )
                place_quadrics(
                    records[row : row + 1], Form.SPHERE, bulb.sphere.matrix[None], False, surface
                )
                bulb.light["primitive"], boxes[row] = addresses[row], bulb.sphere.bounds(np.eye(4))
                self.bulb_boxes.append(boxes[row])
                row += 1
        branches = Branches(addresses << 2 | Child.QUADRIC, boxes)
        return Contents(Soup.join(soups), branches, large, space, stored)

    def _add_quadrics(
        self, batch: QuadricBatch, spare: int, surfaces: Surfaces, outer: Array
    ) -> tuple[Array, Array, Array]:
        """Their addresses, records and boxes, with room for `spare` more."""
        count, matrices = len(batch.parts), outer @ batch.matrices
        first, records = self._builders.records.allocate(QUADRIC, count + spare)
        flips = np.array([part.shape.flip_normals for part in batch.parts], bool)
        place_quadrics(
            records[:count], batch.forms, matrices, flips, surfaces.addresses[batch.numbers]
        )
        if len(records):
            self.kinds.add("quadric")
        boxes = np.concatenate([quadric_boxes(batch.forms, matrices), np.zeros((spare, 2, 3))])
        return first + np.arange(len(records)) * words(QUADRIC), records, boxes

    def _add_meshes(self, batch: MeshBatch, surfaces: Surfaces, outer: Array) -> Soup:
        addresses, emitters = (
            surfaces.addresses[batch.numbers],
            surfaces.emitters.only(batch.numbers),
        )
        soup = place_triangles(batch, outer, addresses, self._builders.meshes)
        if (shines := emitters.shine).any():
            owners = np.searchsorted(addresses, soup.surfaces)
            counts = np.bincount(owners, minlength=len(addresses)) * shines
            if len(lit := np.flatnonzero(counts)):
                bright = Soup(*(column[shines[owners]] for column in vars(soup).values()))
                rows, firsts = (
                    surfaces.rows[batch.numbers[lit]],
                    np.cumsum(counts[lit]) - counts[lit],
                )
                surfaces.records["first_light"][rows] = self._lights.add_triangles(
                    bright, emitters.only(lit), counts[lit]
                )
                surfaces.records["first_triangle"][rows] = bright.triangles[firsts]
        return soup

    def _add_beads(self, beads: Beads, number: int, surfaces: Surfaces, outer: Array) -> None:
        own = surfaces.records[
            slice(*np.append(surfaces.rows, [len(surfaces.records)])[number : number + 2])
        ]
        self.kinds.add(vars(beads.shape)["type"])
        size, write = colour_words(beads.shape), partial(write_colours, beads.shape)
        if beads.shape.colors is not None:
            own["first_colour"] = self._builders.meshes.add_later(size, write)
        if not (emitter := surfaces.emitters.only([number])).shine[0]:
            return
        self.has_shining_beads = True
        if not len(records := bead_records(beads.shape, outer @ beads.matrix)):
            return
        shares: Array | float = 1.0
        if beads.shape.colors is not None and own["emission_texture"][0] != NONE:
            write(colours := np.zeros(size, np.float32))
            brightness = colours.reshape(len(records), -1, 4)[..., :3].mean(axis=(1, 2))
            shares = brightness + 1e-3 * (brightness.mean() or 1)
        if records.dtype == TUBE:
            own["first_light"] = self._lights.add_tubes(
                records, bead_boxes(records), emitter, shares
            )
            return
        first, quadrics = self._builders.records.allocate(QUADRIC, len(records))
        matrices = sphere_matrices(records["center"], np.maximum(records["radius"], _LEAST_RADIUS))
        place_quadrics(quadrics, Form.SPHERE, matrices, beads.shape.flip_normals, emitter.surfaces)
        addresses, counts = (
            first + np.arange(len(records)) * words(QUADRIC),
            np.array([len(records)]),
        )
        own["first_light"] = self._lights.add_quadrics(quadrics, addresses, emitter, counts, shares)
