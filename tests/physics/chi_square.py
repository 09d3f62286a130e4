"""Pearson's test of sampled directions against a density over the whole sphere."""

from functools import cache

import numpy as np
from scipy.special import chdtrc

from tests.physics.directions import cap_quadrature

ROWS, COLUMNS = 12, 24
SMALLEST_EXPECTED = 10
QUADRATURE_ERROR = 2e-4
_quadrature = cache(cap_quadrature)


def p_value(directions, draws, pdf, order):
    """`directions` are those of the `draws` that neither failed nor were singular."""
    x, y, z = directions.T.astype(float)
    row = np.minimum(np.arccos(z.clip(-1, 1)) / np.pi * ROWS, ROWS - 1).astype(int)
    column = np.floor(np.arctan2(y, x) / (2 * np.pi) * COLUMNS).astype(int) % COLUMNS
    observed = np.bincount(row * COLUMNS + column, minlength=ROWS * COLUMNS)
    nodes, solid_angles = _quadrature(np.pi, order, ROWS, COLUMNS)
    mass = (pdf(nodes) * solid_angles).reshape(ROWS, order, COLUMNS, order).sum(axis=(1, 3))
    expected = draws * mass.ravel()

    large = expected >= SMALLEST_EXPECTED
    statistic = ((observed - expected)[large] ** 2 / expected[large]).sum()
    # Two more cells: the small ones pooled, and the draws that gave no direction.
    slack = SMALLEST_EXPECTED + (QUADRATURE_ERROR * draws) ** 2
    for seen, due in [
        (observed[~large].sum(), expected[~large].sum()),
        (draws - observed.sum(), draws - expected.sum()),
    ]:
        statistic += (seen - due) ** 2 / (max(due, 0) + slack)
    return chdtrc(large.sum() + 1, statistic)
