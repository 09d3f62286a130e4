"""The linear system, and its Neumann series."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from pathtracer.errors import SceneWarning
from pathtracer.rendering.radiosity.rays import Findings
from pathtracer.scene.values import Array

MOST_STEPS = 1000
_NEGLIGIBLE = 1e-7  # a term, beside the sum of the reflected ones
_LEAST_OPACITY = 1e-6


@dataclass(frozen=True)
class System:
    """By patch. Light is then by light group and channel; the rest is as in `Findings`."""

    form_factors: sparse.csr_array
    albedo: Array
    opacity: Array
    escaped: Array
    emitted: Array
    received: Array

    def reflect(self, radiance: Array) -> Array:
        """K times it."""
        gathered = self.form_factors @ radiance.reshape(len(radiance), -1)
        return np.asarray(self.albedo[:, None] * gathered.reshape(radiance.shape))

    def terms(self) -> Iterator[Array]:
        """Without end. Term k is the light that was reflected k times, whatever its source."""
        yield self.emitted
        term = self.reflect(self.emitted) + self.albedo[:, None] * self.received
        while True:
            yield term
            term = self.reflect(term)

    def series(self, fewest: int = 0, last: int | None = None) -> Iterator[Array]:
        """Up to term `last`. It ends sooner if `fewest` are done and the rest is negligible."""
        total = 0.0
        for k, term in enumerate(islice(self.terms(), None if last is None else last + 1)):
            yield term
            size = term.sum(axis=0, dtype=np.float64)
            total += size * (k > 0)
            if k >= max(fewest - 1, 1) and (size <= _NEGLIGIBLE * total).all():
                return
            if k == MOST_STEPS and k != last:
                message = (
                    f"radiosity left out the light after {MOST_STEPS} bounces, since the scene "
                    "absorbs almost none; lower its albedos, or keep fewer with `max_bounces`"
                )
                warnings.warn(message, SceneWarning, stacklevel=2)
                return


def estimate(runs: Iterable[Findings], count: int) -> System:
    """Each row from its own patch's rays alone. A site counts as far as it is opaque."""
    rows, columns = [], []
    for found in runs:
        opacity = np.maximum(found.opacity, _LEAST_OPACITY)
        shares = opacity / opacity.sum(axis=1, keepdims=True)
        weights = found.weights * shares[..., None]
        is_hit = weights > 0
        starts = np.append([0], is_hit.sum(axis=(1, 2)).cumsum()).astype(np.int32)
        entries = weights[is_hit], found.patches_met[is_hit], starts
        rows.append(sparse.csr_array(entries, (len(shares), count)))
        rows[-1].sum_duplicates()
        albedo, escaped, emitted, received = (
            np.einsum("ps,ps...->p...", shares, values)
            for values in (found.albedo, found.escaped, found.emitted, found.received)
        )
        columns.append((albedo, opacity.mean(axis=1), escaped, emitted, received))
    by_patch = map(np.concatenate, zip(*columns, strict=True))
    return System(sparse.vstack(rows, format="csr"), *by_patch)
