"""Pixel filters, as tables."""

from collections.abc import Callable

import numpy as np

from pathtracer.layout.frame import FILTER_PHASES, FILTER_STEPS, FILTER_WIDTH
from pathtracer.scene.values import Array


def _blackman_harris(x: Array) -> Array:
    weights = (0.35875, 0.48829, 0.14128, 0.01168)  # Harris 1978
    return np.asarray(sum(a * np.cos(k * np.pi * x / 1.5) for k, a in enumerate(weights)))


# Radius in pixels, and profile along each axis.
_FILTERS: dict[str, tuple[float, Callable[[Array], Array]]] = {
    "box": (0.5, np.ones_like),
    "tent": (1.0, lambda x: 1 - np.abs(x)),
    "gaussian": (2.0, lambda x: np.exp(-2 * x**2) - np.exp(-8)),
    "blackman-harris": (1.5, _blackman_harris),
}
WIDEST_FILTER = max(radius for radius, _ in _FILTERS.values())


def filter_tables(name: str) -> tuple[Array, Array]:
    """For a pixel to draw a place, and for a place to draw a pixel: see FRAME."""
    radius, profile = _FILTERS[name]
    edges = np.linspace(-radius, radius, 4 * FILTER_STEPS + 1)
    cumulative = np.append([0], np.cumsum(profile((edges[1:] + edges[:-1]) / 2)))
    offsets = np.interp(np.linspace(0, cumulative[-1], FILTER_STEPS + 1), cumulative, edges)
    phases = np.linspace(0, 1, FILTER_PHASES + 1)[:, None]
    below = np.interp(phases + FILTER_WIDTH // 2 - 1 - np.arange(FILTER_WIDTH), edges, cumulative)
    shares = np.diff(below, axis=0) * FILTER_PHASES / cumulative[-1]
    return np.asarray(offsets), np.cumsum(shares, axis=1)
