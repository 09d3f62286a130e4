"""Making smooth distributions of noisy tallies."""

import numpy as np

from pathtracer.layout.guiding import GUIDE_SIDE
from pathtracer.scene.values import Array

SEPARATE_CELLS = 8  # pooling stops here, where cells still face one way


def pool(values: Array, weights: Array, prior: float) -> tuple[Array, Array]:
    """Draws each cell's estimate towards its parent's, the more the less it has to go on.

    Also gives how far each can be trusted, from 0 to 1.
    """
    if len(values) <= SEPARATE_CELLS:
        return values, weights / (weights + prior)
    pairs = weights.reshape(-1, 2)
    joined = (values * weights[:, None]).reshape(len(pairs), 2, -1).sum(axis=1)
    joined /= np.maximum(pairs.sum(axis=1), 1e-20)[:, None]
    parents, parents_trust = pool(joined, pairs.sum(axis=1), prior)
    own = weights / (weights + prior)
    pooled = own[:, None] * values + (1 - own[:, None]) * parents.repeat(2, axis=0)
    return pooled, own + (1 - own) * parents_trust.repeat(2)


def blur(grids: Array, share: float) -> Array:
    """Each bin gives that share to its four neighbours."""
    padded = np.pad(grids, ((0, 0), (1, 1), (1, 1)), mode="edge")
    beside = padded[:, :-2, 1:-1] + padded[:, 2:, 1:-1] + padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:]
    return np.asarray((1 - share) * grids + share / 4 * beside)


def store_chances(records: Array, weights: Array) -> None:
    """Into GUIDE_CELL records. A row without weight is never drawn."""
    grids = weights.reshape(-1, GUIDE_SIDE, GUIDE_SIDE)
    records["rows"], records["columns"] = _cumulative(grids.sum(axis=2)), _cumulative(grids)


def _cumulative(chances: Array) -> Array:
    sums = np.cumsum(chances, axis=-1)
    return np.asarray(sums / np.maximum(sums[..., -1:], 1e-30))
