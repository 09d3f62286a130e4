"""Which wavelengths to sample: those that the eye or a band wants, and that some light has."""

from collections.abc import Sequence

import numpy as np

from pathtracer.color.spectra import SHORTEST, WAVELENGTHS, daylight, observer
from pathtracer.layout.frame import Method
from pathtracer.layout.records import NONE
from pathtracer.layout.spectra import CAMERA_STEPS, WAVELENGTH_SETS
from pathtracer.scene import Settings
from pathtracer.scene.values import Array

_WHITE_SHARE = 0.25  # where lights have spectra; others may be RGB
_EVENNESS = 0.6  # the power of the eye's response at which three wavelengths vary least in hue
_FLOOR = 0.004  # of the eye's peak, so that no step of the table is very wide


def band_layers(settings: Settings) -> int:
    return -(-len(settings.bands) // 3)


def plan_wavelengths(frame: Array, settings: Settings, sources: Sequence[Array]) -> None:
    """After the subpaths have been planned."""
    seen = np.linalg.norm(observer(), axis=1) ** _EVENNESS
    density = suiting(seen + _FLOOR * seen.max() * (seen > 0), sources)
    band_at = np.full(len(WAVELENGTHS), NONE)
    for number, (start, end) in enumerate(settings.bands):
        band_at[start - SHORTEST : end - SHORTEST] = number
    if settings.bands:
        density += suiting(1.0 * (band_at != NONE), sources)
    frame["wavelengths"] = inverse_distribution(density, CAMERA_STEPS)
    frame["band_layers"], frame["band_at"] = band_layers(settings), band_at
    # Any photon may be merged with any camera subpath, so there all share one set.
    stored, merges = frame["stored_paths"][0], frame["method"][0] == Method.PHOTON_MAPPING
    frame["wavelength_sets"] = 1 if merges or 0 < stored < WAVELENGTH_SETS else WAVELENGTH_SETS


def suiting(wanted: Array, sources: Sequence[Array]) -> Array:
    """A density at WAVELENGTHS. A source's share grows with how much of its light is wanted."""
    density = wanted * daylight() / (wanted @ daylight())
    if overlaps := [(power, wanted @ power) for power in sources if wanted @ power > 0]:
        own = [wanted * power / overlap for power, overlap in overlaps]
        shares = [np.sqrt(overlap / power.sum()) for power, overlap in overlaps]
        density = _WHITE_SHARE * density + (1 - _WHITE_SHARE) * np.average(own, 0, shares)
    return np.asarray(density)


def inverse_distribution(density: Array, steps: int) -> Array:
    """The wavelengths between which equal parts of it lie. They span all where it is above 0."""
    cells = density[1:] + density[:-1]
    first, last = np.flatnonzero(cells)[[0, -1]]
    sums = np.append([0], np.cumsum(cells[first : last + 1] + 1e-9 * cells.max()))
    shares = np.linspace(0, sums[-1], steps + 1)
    return np.asarray(np.interp(shares, sums, WAVELENGTHS[first : last + 2]))
