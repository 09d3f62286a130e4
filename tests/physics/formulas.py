"""The published BRDFs in float64 NumPy, sharing no code with the renderer.

Directions lie above the surface. Albedos come from quadrature, never from a closed form or a table.
"""

from functools import partial

import numpy as np
from scipy.special import erfc

from pathtracer.scene.transform import normalized
from tests.physics.directions import cap_quadrature, dot


def albedo(brdf, wo, rows=8):
    """The integral of f cos over wi for each row of `wo`, taken over half vectors."""
    half, solid_angles = cap_quadrature(np.pi / 2, 4, rows, 2 * rows)
    cosine = wo @ half.T
    wi = 2 * cosine[..., None] * half - wo[:, None]
    row, node = np.nonzero(wi[..., 2] > 0)
    wi = wi[row, node]
    measure = wi[:, 2] * 4 * cosine[row, node] * solid_angles[node]
    values = brdf(wo[row], wi) * measure[:, None]
    return np.stack([np.bincount(row, channel, len(wo)) for channel in values.T], axis=-1)


def cosine_mean(function):
    directions, solid_angles = cap_quadrature(np.pi / 2, 5, 2, 4)
    quadrant = (directions[:, :2] > 0).all(axis=1)  # every lobe is symmetric in x and in y
    directions = directions[quadrant]
    return 4 / np.pi * (solid_angles[quadrant] * directions[:, 2]) @ function(directions)


def lambert(material, wo, wi):
    return np.tile(material.albedo, (len(wo), 1)) / np.pi


def oren_nayar(material, wo, wi):
    """Oren and Nayar 1994, "Generalization of Lambert's reflectance model"."""
    if material.model == "energy-preserving":
        return eon(material, wo, wi)
    rho, variance = np.array(material.albedo), np.radians(material.sigma) ** 2
    thetas = np.arccos(np.minimum([wo[:, 2:], wi[:, 2:]], 1))
    alpha, beta = thetas.max(axis=0), thetas.min(axis=0)
    c = np.cos(np.arctan2(wi[:, 1], wi[:, 0]) - np.arctan2(wo[:, 1], wo[:, 0]))[:, None]
    c1 = 1 - 0.5 * variance / (variance + 0.33)
    slope = variance / (variance + 0.09)
    if material.model == "qualitative":
        return rho / np.pi * (c1 + 0.45 * slope * np.maximum(c, 0) * np.sin(alpha) * np.tan(beta))
    c2 = 0.45 * slope * (np.sin(alpha) - (c < 0) * (2 * beta / np.pi) ** 3)
    c3 = 0.125 * slope * (4 * alpha * beta / np.pi**2) ** 2
    once = c1 + c2 * c * np.tan(beta) + c3 * (1 - abs(c)) * np.tan((alpha + beta) / 2)
    twice = 0.17 * variance / (variance + 0.13) * (1 - c * (2 * beta / np.pi) ** 2)
    return np.maximum(rho * once + rho**2 * twice, 0) / np.pi


def eon(material, wo, wi):
    """Portsmouth, Kutz and Hill 2024, "EON: a practical energy-preserving rough diffuse BRDF"."""
    rho, r = np.array(material.albedo), material.sigma / 90

    def fujii(wo, wi):
        s = dot(wo[:, :2], wi[:, :2])
        t = np.where(s > 0, np.maximum(wo[:, 2], wi[:, 2]), 1)
        return ((1 + r * s / t) / (np.pi + (np.pi / 2 - 2 / 3) * r))[:, None]

    lobe, _ = compensation(partial(albedo, fujii, rows=16), rho)
    return rho * fujii(wo, wi) + lobe(wo, wi)


def compensation(white_albedo, reflectance):
    """Kulla and Conty 2017: the lobe that returns what one bounce loses, and its albedo."""
    mean = cosine_mean(white_albedo)
    tint = reflectance**2 * mean / (1 - reflectance * (1 - mean))

    def lobe(wo, wi):
        return tint * (1 - white_albedo(wo)) * (1 - white_albedo(wi)) / (np.pi * (1 - mean))

    return lobe, lambda w: tint * (1 - white_albedo(w))


def fresnel(material, cosine):
    """Schlick 1994, or Fresnel's equations with a complex index."""
    cosine = cosine[:, None]
    if material.f0 is not None:
        return material.f0 + (1 - np.array(material.f0)) * (1 - cosine) ** 5
    eta = np.array(material.ior or [1.5] * 3) + 1j * np.array(material.k or 0)
    refracted = np.sqrt(eta**2 - 1 + cosine**2)
    across = (cosine - refracted) / (cosine + refracted)
    along = (eta**2 * cosine - refracted) / (eta**2 * cosine + refracted)
    return (abs(across) ** 2 + abs(along) ** 2) / 2


def widths(material):
    """(share, (alpha x, alpha y)) of each roughness scale."""
    scales = material.scales or [material]
    weights = np.array([getattr(scale, "weight", 1) for scale in scales])
    for share, scale in zip(weights / weights.sum(), scales, strict=True):
        alpha = 0.3 if scale.alpha is None else scale.alpha
        yield share, np.ones(2) * (alpha if scale.roughness is None else np.square(scale.roughness))


def facet_density(distribution, alpha, half):
    """Beckmann and Spizzichino 1963; Trowbridge and Reitz 1975."""
    slope = ((half[:, :2] / alpha) ** 2).sum(axis=1) / half[:, 2] ** 2
    shape = np.exp(-slope) if distribution == "beckmann" else (1 + slope) ** -2
    return shape / (np.pi * alpha.prod() * half[:, 2] ** 4)


def smith_lambda(distribution, alpha, w):
    """Heitz 2014, "Understanding the masking-shadowing function"."""
    a = w[:, 2] / np.maximum(np.linalg.norm(w[:, :2] * alpha, axis=1), 1e-12)
    if distribution == "beckmann":
        return (np.exp(-(a**2)) / (a * np.sqrt(np.pi)) - erfc(a)) / 2
    return (np.sqrt(1 + a**-2) - 1) / 2


def masking(material, alpha, wo, wi, half):
    if material.masking == "v-cavity":
        return np.minimum(1, 2 * half[:, 2] * np.minimum(wo[:, 2], wi[:, 2]) / dot(wo, half))
    a, b = (smith_lambda(material.distribution, alpha, w) for w in (wo, wi))
    return 1 / ((1 + a) * (1 + b) if material.masking == "smith-separable" else 1 + a + b)


def microfacets(material, wo, wi):
    """Cook and Torrance 1982, without the scales that are mirrors."""
    half = normalized(wo + wi)
    visible = sum(
        share
        * facet_density(material.distribution, alpha, half)
        * masking(material, alpha, wo, wi, half)
        for share, alpha in widths(material)
        if alpha.any()
    )
    return fresnel(material, dot(wo, half)) * (visible / (4 * wo[:, 2] * wi[:, 2]))[:, None]


def mirror_albedo(material, wo):
    share = sum(share for share, alpha in widths(material) if not alpha.any())
    return share * fresnel(material, wo[:, 2])


def microfacet_albedo(material, wo):
    return albedo(partial(microfacets, material), wo) + mirror_albedo(material, wo)


def cook_torrance(material, wo, wi):
    value = microfacets(material, wo, wi)
    albedos = [partial(microfacet_albedo, material)]
    if material.multiple_scattering:
        white = material.replace(f0=1, ior=None, k=None)
        mean_fresnel = cosine_mean(lambda w: fresnel(material, w[:, 2]))
        lobe, lobe_albedo = compensation(partial(microfacet_albedo, white), mean_fresnel)
        value += lobe(wo, wi)
        albedos.append(lobe_albedo)
    if material.diffuse is not None:  # Kelemen and Szirmay-Kalos 2001

        def let_through(w):
            return 1 - sum(part(w) for part in albedos).max(axis=1, keepdims=True)

        coupling = let_through(wo) * let_through(wi) / cosine_mean(let_through)
        value += np.array(material.diffuse) / np.pi * coupling
    return value
