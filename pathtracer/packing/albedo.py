"""Tables of how much light a microfacet layer lets past, by quadrature."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pathtracer.packing.layout import ALBEDO_COLUMNS, ALBEDO_ROW, Distribution, Fresnel, Masking
from pathtracer.scene.values import Array, Triple

COSINES = np.maximum(np.linspace(0, 1, ALBEDO_COLUMNS) ** 2, 1e-4)
AZIMUTHS = np.arctan2(np.arange(13), np.arange(13)[::-1])
_RINGS, _SPOKES = 96, 32


@dataclass(frozen=True)
class Interface:
    """The Fresnel term of a layer; see `layout.Fresnel`."""

    fresnel: Fresnel
    colour: Triple
    extinction: Triple = (0.0, 0.0, 0.0)

    def reflectance(self, cosine: Array) -> Array:
        """With a last axis for the channels, of length one if they are alike."""
        values = np.array(self.colour) + 1j * np.array(self.extinction)
        index, cosine = values[: 1 if (values == values[0]).all() else 3], cosine[..., None]
        if self.fresnel == Fresnel.SCHLICK:
            return np.asarray(index.real + (1 - index.real) * (1 - cosine) ** 5)
        root = np.sqrt(index**2 - 1 + cosine**2)
        across = (cosine - root) / (cosine + root)
        along = (index**2 * cosine - root) / (index**2 * cosine + root)
        return np.asarray((np.abs(across) ** 2 + np.abs(along) ** 2) / 2)

    def average(self) -> Array:
        """The reflectance of diffuse light, for three channels."""
        cosines = np.sqrt((np.arange(4096) + 0.5) / 4096)
        return np.broadcast_to(self.reflectance(cosines).mean(axis=0), 3)


WHITE = Interface(Fresnel.SCHLICK, (1.0, 1.0, 1.0))


@dataclass(frozen=True)
class Facets:
    distribution: Distribution
    masking: Masking
    alpha: tuple[float, float]

    def smith(self, w: Array) -> Array:
        """Smith's lambda (Heitz 2014)."""
        slope = np.hypot(self.alpha[0] * w[0], self.alpha[1] * w[1]) / (np.abs(w[2]) + 1e-12)
        if self.distribution == Distribution.GGX:
            return np.asarray((np.sqrt(1 + slope**2) - 1) / 2)
        a = 1 / np.maximum(slope, 1e-3)
        t = 1 / (1 + 0.3275911 * a)  # erfc by Abramowitz and Stegun 7.1.26
        erfc = np.polyval((1.061405429, -1.453152027, 1.421413741, -0.284496736, 0.254829592, 0), t)
        return np.asarray(np.maximum(0, np.exp(-a * a) * (1 / (a * np.sqrt(np.pi)) - erfc) / 2))

    def visible(self, azimuth: float = 0.0) -> tuple[Array, Array, Array]:
        """Directions at COSINES, facet normals, and each facet's share of the area facing them."""
        steps = (np.arange(_RINGS) + 0.5) / _RINGS
        tail = np.repeat(steps**3, _SPOKES)  # crowds the rare, steep facets
        is_ggx = self.distribution == Distribution.GGX
        radius = np.sqrt((1 - tail) / tail if is_ggx else -np.log(tail))
        angle = np.arange(len(tail)) * 2 * np.pi / _SPOKES
        angle += np.repeat(np.arange(_RINGS) * 0.618034 % 1, _SPOKES) * 2 * np.pi / _SPOKES
        slopes = np.array(self.alpha)[:, None] * radius * [np.cos(angle), np.sin(angle)]
        h = np.vstack([slopes, np.ones_like(radius)])[:, None]
        h /= np.linalg.norm(h, axis=0)
        sines = np.sqrt(1 - COSINES**2)
        wo = np.array([sines * np.cos(azimuth), sines * np.sin(azimuth), COSINES])[..., None]
        share = tail ** (2 / 3) * np.maximum((wo * h).sum(axis=0), 0) / h[2]
        if self.masking == Masking.V_CAVITY:
            share *= _groove(wo, h)
        return wo, h, share / share.sum(axis=-1, keepdims=True)


def _groove(w: Array, h: Array) -> Array:
    return np.asarray(np.clip(2 * h[2] * w[2] / np.maximum((w * h).sum(axis=0), 1e-12), 0, 1))


@lru_cache(maxsize=1024)
def reflected(facets: Facets, interface: Interface) -> Array:
    """The brightest channel's albedo: columns for COSINES, and rows for AZIMUTHS if it varies."""
    albedos = []
    is_round = facets.alpha[0] == facets.alpha[1]
    for azimuth in [0.0] if is_round else AZIMUTHS:
        wo, h, share = facets.visible(azimuth)
        cosine = np.maximum((wo * h).sum(axis=0), 1e-9)
        wi = 2 * cosine * h - wo
        if facets.masking == Masking.V_CAVITY:
            escapes = np.minimum(1, _groove(wi, h) / _groove(wo, h))
        else:
            seen = 1 + facets.smith(wo) * (facets.masking == Masking.SMITH_CORRELATED)
            escapes = seen / (seen + facets.smith(wi)) * (wi[2] > 0)
        grid = np.linspace(1e-3, 1, 256) ** 2
        fresnel = np.interp(cosine, grid, interface.reflectance(grid).max(axis=-1))
        albedos.append((share * escapes * fresnel).sum(axis=-1))
    return np.asarray(np.minimum(albedos, 1))


def hemispherical(table: Array) -> float:
    """The cosine-weighted mean of a table, as kernels interpolate it."""
    roots = ((np.arange(2048) + 0.5) / 2048) ** 0.25
    rings = [np.interp(roots, np.linspace(0, 1, ALBEDO_COLUMNS), row).mean() for row in table]
    azimuths = (np.arange(256) + 0.5) * np.pi / 512
    return float(np.interp(azimuths, AZIMUTHS[: len(table)], rings).mean())


def albedo_row(passed: Array, gain: float, feedback: float) -> Array:
    return np.array([(row, gain, feedback) for row in passed], ALBEDO_ROW)


def base_row(albedo: Array) -> Array:
    """For a base that takes what the coat leaves (Kelemen and Szirmay-Kalos 2001)."""
    return albedo_row(1 - albedo, 1 / max(hemispherical(1 - albedo), 1e-6), 0)


def compensation_row(white_albedo: Array) -> Array:
    """For the light that facets pass among themselves (Kulla and Conty 2017)."""
    lost = max(hemispherical(1 - white_albedo), 1e-6)
    return albedo_row(1 - white_albedo, (1 - lost) / lost, lost)
