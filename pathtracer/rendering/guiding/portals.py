"""The box about a room, and the chances of its openings: see `kernels.guiding.portals`."""

import numpy as np

from pathtracer.layout.guiding import (
    GUIDE_CELL,
    GUIDE_SIDE,
    PORTAL_TILES,
    TALLY_BINS,
    TALLY_HITS,
    TALLY_LIGHT,
    TALLY_SUN,
    TALLY_TRIES,
    TILES_ALONG_FACE,
)
from pathtracer.rendering.guiding.histograms import blur, pool, store_chances
from pathtracer.scene.values import Array

NO_BOX = np.zeros((0, 3), np.float32)
_WALL_QUANTILE = 0.9  # of the points that face inwards; the rest may lie outdoors
_MARGIN = 0.01
_PRIOR_CONTRIBUTIONS = 40
_OPENNESS = (0.1, 0.25)  # the share of the sky's own samples that get out, as portals fade out
_TRIES_TO_JUDGE, _PRIOR_TRIES = 10_000, 50
_MOST_SHARE = 0.9  # the sky's own sampling keeps the rest, and finds new openings
_SHARED = 0.1  # a cell also tries the tiles that light others
_BLUR, _FLATTEN = 0.5, 0.7


def fit_box(points: Array) -> Array:
    """Its lowest and its highest corner. `points` has rows of a position and a normal."""

    def wall(axis: int, side: int) -> float:
        heights, faces_inwards = side * points[:, axis], side * points[:, 3 + axis] < -0.7
        walls = heights[faces_inwards] if faces_inwards.any() else heights
        return side * float(max(np.quantile(h, _WALL_QUANTILE) for h in (walls, heights)))

    low, high = np.array([[wall(axis, side) for axis in range(3)] for side in (-1, 1)])
    margin = _MARGIN * (high - low).max()
    return np.array([low - margin, high + margin], np.float32) if margin > 1e-7 else NO_BOX


def portals_may_pay(tallies: Array) -> bool:
    """Not if the sky is never sampled, is shut out altogether, or is mostly in plain view."""
    tries, hits = tallies[PORTAL_TILES:, [TALLY_TRIES, TALLY_HITS]].sum(axis=0)
    return bool(0 < tries < _TRIES_TO_JUDGE or 0 < hits < np.mean(_OPENNESS) * tries)


def fit_portals(tallies: Array) -> Array:
    """GUIDE_CELL records for the tiles' texels, and then for the cells' tiles."""
    texels, cells = tallies[:PORTAL_TILES, TALLY_BINS:], tallies[PORTAL_TILES:]
    records = np.zeros(len(tallies), GUIDE_CELL)
    store_chances(records[:PORTAL_TILES], _blur_faces(texels) ** _FLATTEN + 1e-9)

    tiles = cells[:, TALLY_BINS : TALLY_BINS + PORTAL_TILES]
    light = np.column_stack([tiles, cells[:, TALLY_SUN]])
    totals = light.sum(axis=1)
    contributions = np.minimum(totals**2 / np.maximum(cells[:, TALLY_LIGHT], 1e-9), 1e6)
    shares = light / np.maximum(totals, 1e-20)[:, None]
    shares, trust = pool(shares, contributions, _PRIOR_CONTRIBUTIONS)
    through_tiles = shares[:, :-1]
    chances = np.zeros((len(cells), GUIDE_SIDE**2), np.float32)
    chances[:, :PORTAL_TILES] = through_tiles + _SHARED * through_tiles.mean(axis=0) + 1e-9
    store_chances(records[PORTAL_TILES:], chances)

    tries = cells[:, TALLY_TRIES]
    openness, _ = pool((cells[:, TALLY_HITS] / np.maximum(tries, 1))[:, None], tries, _PRIOR_TRIES)
    need = np.interp(openness[:, 0], _OPENNESS, (1, 0))
    records["guided"][PORTAL_TILES:] = _MOST_SHARE * trust * need * through_tiles.sum(axis=1)
    return records


def _blur_faces(texels: Array) -> Array:
    """Across the edges of their tiles too."""
    tiled = -1, TILES_ALONG_FACE, TILES_ALONG_FACE, GUIDE_SIDE, GUIDE_SIDE
    side = TILES_ALONG_FACE * GUIDE_SIDE
    faces = texels.reshape(tiled).swapaxes(2, 3)
    blurred = blur(blur(faces.reshape(-1, side, side), _BLUR), _BLUR)
    return blurred.reshape(faces.shape).swapaxes(2, 3).reshape(texels.shape)
