"""The points of a patch from which its rays are sent."""

import numpy as np

from pathtracer.layout.radiosity import SITE
from pathtracer.packing.radiosity.subdivision import Subdivision
from pathtracer.scene.values import Array

_GOLDEN = (5**0.5 - 1) / 2


class SiteSampler:
    """Spreads points evenly over patches."""

    def __init__(self, mesh: Subdivision, rng: np.random.Generator) -> None:
        self._mesh, self._shifts = mesh, rng.random((2, mesh.count, 1))
        self._order = np.argsort(mesh.patch, kind="stable")
        self._shares = (mesh.area / mesh.areas()[mesh.patch])[self._order]
        self._ends = np.cumsum(self._shares)  # those of patch k run from k to k + 1
        self._bounds = np.append([0], np.cumsum(np.bincount(mesh.patch)))

    def sites(self, patches: range, each: int) -> Array:
        """SITE records, by patch."""
        mesh, numbers, steps = self._mesh, np.array(patches)[:, None], np.arange(each)
        first, second = self._shifts[:, patches.start : patches.stop]
        along = numbers + (steps + first) / each
        ranks = np.searchsorted(self._ends, along)
        ranks = ranks.clip(self._bounds[numbers], self._bounds[numbers + 1] - 1)
        # Square roots spread the points evenly over a triangle. They keep clear of its edges.
        radius = np.sqrt((1 - (self._ends[ranks] - along) / self._shares[ranks]).clip(1e-4, 0.999))
        turn = ((steps * _GOLDEN + second) % 1).clip(1e-3, 0.999)
        weights = np.stack([1 - radius, radius * turn, radius * (1 - turn)], axis=-1)
        elements = self._order[ranks]
        facets, sites = mesh.facets.all[mesh.side[elements] // 2], np.zeros(ranks.shape, SITE)
        sites["position"] = (weights[..., None, :] @ mesh.corners[elements])[..., 0, :]
        sites["normal"], sites["triangle"] = mesh.normal[elements], facets["lane"]
        sites["primitive"], sites["instance"] = facets["primitive"], facets["instance"]
        return sites
