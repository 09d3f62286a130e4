"""Every material as a sum of lobes."""

from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

from pathtracer.packing import albedo
from pathtracer.packing.albedo import Facets, Interface
from pathtracer.packing.layout import Distribution, Fresnel, Lobe, Masking, OrenNayarModel
from pathtracer.scene import CookTorrance, Lambert, Material, OrenNayar

Fields = dict[str, Any]
"""Of a LOBE record, but with the rows themselves as `table`."""
_Choice = TypeVar("_Choice", bound=IntEnum)
_DEFAULT_ALPHA = 0.3
_MIRROR_ALPHA = 1e-4  # narrower lobes are beyond float32


def lobes_of(material: Material) -> list[Fields]:
    match material:
        case Lambert():
            return [_lobe(Lobe.LAMBERT, colour=material.albedo)] if any(material.albedo) else []
        case OrenNayar():
            model, sigma = _choice(OrenNayarModel, material.model), np.radians(material.sigma)
            return [_lobe(Lobe.OREN_NAYAR, colour=material.albedo, alpha=sigma, model=model)]
        case CookTorrance():
            return _cook_torrance(material)


def _lobe(kind: Lobe, **fields: Any) -> Fields:
    return {"kind": kind, "weight": 1.0, **fields}


def _choice(choices: type[_Choice], name: str) -> _Choice:
    return choices[name.upper().replace("-", "_")]


def _alpha(rough: Any) -> tuple[float, float]:
    alpha = rough.alpha if rough.roughness is None else np.square(rough.roughness)
    along, across = np.broadcast_to(_DEFAULT_ALPHA if alpha is None else alpha, 2)
    return max(float(along), _MIRROR_ALPHA), max(float(across), _MIRROR_ALPHA)


def _interface(material: CookTorrance) -> Interface:
    if material.f0 is not None:
        return Interface(Fresnel.SCHLICK, material.f0)
    ior, k = material.ior or (1.5, 1.5, 1.5), material.k or (0.0, 0.0, 0.0)
    is_plain = not any(k) and len(set(ior)) == 1
    return Interface(Fresnel.DIELECTRIC if is_plain else Fresnel.CONDUCTOR, ior, k)


def _cook_torrance(material: CookTorrance) -> list[Fields]:
    interface = _interface(material)
    distribution = _choice(Distribution, material.distribution)
    masking = _choice(Masking, material.masking)
    scales = [(scale.weight, _alpha(scale)) for scale in material.scales] or [(1, _alpha(material))]
    total = sum(weight for weight, _ in scales)
    layers = [(weight / total, Facets(distribution, masking, alpha)) for weight, alpha in scales]

    def reflected(by: Interface) -> Any:
        return sum(weight * albedo.reflected(facets, by) for weight, facets in layers)

    lobes = [
        _lobe(
            Lobe.MIRROR if max(facets.alpha) <= _MIRROR_ALPHA else Lobe.MICROFACET,
            weight=weight,
            alpha=facets.alpha,
            model=distribution,
            masking=masking,
            ior=interface.colour[0],
            **vars(interface),
        )
        for weight, facets in layers
    ]
    regained = 0.0
    if material.multiple_scattering:
        row, mean = albedo.compensation_row(reflected(albedo.WHITE)), interface.average()
        # The lobe takes the f0 whose Schlick term has this mean.
        lobes.append(_lobe(Lobe.MULTIPLE_SCATTERING, colour=(21 * mean - 1) / 20, table=row))
        lost = row["feedback"][0]
        regained = row["passed"] * (mean**2 * (1 - lost) / (1 - mean * lost)).max()
    if material.diffuse is not None:
        row = albedo.base_row(np.minimum(reflected(interface) + regained, 1))
        lobes.append(_lobe(Lobe.COATED_DIFFUSE, colour=material.diffuse, table=row))
    return lobes
