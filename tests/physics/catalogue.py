"""The material variants that every BSDF test runs on. A new material needs an entry here."""

from dataclasses import dataclass
from itertools import product

from pathtracer.scene import CookTorrance, Lambert, Material, OrenNayar


@dataclass(frozen=True)
class Variant:
    material: Material
    albedo_bound: float = 1.0
    """Above 1 only where the published model gains energy; docs/materials.md lists those."""
    lossless: bool = False
    tolerance: float = 1e-3
    """Relative, on values and albedos."""


TABULATED = 1e-2  # for lobes that look up an albedo
OREN_NAYAR_BOUNDS = {"full": 1.06, "qualitative": 1.02}
CLAY = (0.8, 0.5, 0.2)
GOLD = {"ior": (0.14, 0.37, 1.44), "k": (3.98, 2.39, 1.6)}
MASKINGS = ("v-cavity", "smith-separable", "smith-correlated")
SMITH_GGX = {"distribution": "ggx", "masking": "smith-correlated"}
SCALES = [{"alpha": 0.2, "weight": 2}, {"alpha": 0.6, "weight": 3}]


def tabulated(lossless=False, **fields):
    return Variant(CookTorrance(**fields), lossless=lossless, tolerance=TABULATED)


CATALOGUE = {
    "lambert": Variant(Lambert(albedo=CLAY)),
    "lambert-white": Variant(Lambert(albedo=1), lossless=True),
    "oren-nayar-smooth": Variant(OrenNayar(albedo=1, sigma=0), lossless=True),
    **{
        f"oren-nayar-{model}-{sigma}": Variant(
            OrenNayar(albedo=(1, 0.5, 0.2), sigma=sigma, model=model), albedo_bound=bound
        )
        for (model, bound), sigma in product(OREN_NAYAR_BOUNDS.items(), (12, 60))
    },
    "eon": Variant(OrenNayar(albedo=CLAY, sigma=40, model="energy-preserving")),
    "eon-white": Variant(OrenNayar(albedo=1, sigma=90, model="energy-preserving"), lossless=True),
    "cook-torrance-default": Variant(CookTorrance()),
    **{
        f"{distribution}-{masking}-{shape}": Variant(
            CookTorrance(distribution=distribution, masking=masking, alpha=alpha, f0=(1, 0.6, 0))
        )
        for distribution, masking, (shape, alpha) in product(
            ("beckmann", "ggx"), MASKINGS, {"isotropic": 0.5, "anisotropic": (0.15, 0.6)}.items()
        )
    },
    "gold": Variant(CookTorrance(roughness=0.4, **GOLD, **SMITH_GGX)),
    "roughest": Variant(CookTorrance(alpha=1, f0=1, masking="smith-separable")),
    "total-reflection": Variant(CookTorrance(alpha=0.3, ior=0.75)),
    "scales": Variant(CookTorrance(scales=SCALES, **GOLD)),
    "scales-smith": Variant(CookTorrance(scales=SCALES, f0=1, **SMITH_GGX)),
    "mirror": Variant(CookTorrance(alpha=0, f0=1), lossless=True),
    "mirror-gold": Variant(CookTorrance(alpha=0, **GOLD)),
    "coated": tabulated(alpha=0.25, ior=1.5, diffuse=CLAY),
    "coated-white": tabulated(alpha=0.4, ior=2, diffuse=1, lossless=True, **SMITH_GGX),
    "coated-tinted": tabulated(alpha=0.3, f0=(0.6, 0.3, 0.04), diffuse=1),
    "coated-anisotropic": tabulated(alpha=(0.15, 0.6), f0=0.3, diffuse=1, lossless=True),
    "coated-mirror": tabulated(alpha=0, ior=1.5, diffuse=1, lossless=True),
    "compensated-gold": tabulated(alpha=0.7, multiple_scattering=True, **GOLD, **SMITH_GGX),
    "compensated-white": tabulated(alpha=0.8, f0=1, multiple_scattering=True, lossless=True),
    "compensated-anisotropic": tabulated(
        alpha=(0.2, 0.7), f0=1, multiple_scattering=True, lossless=True, **SMITH_GGX
    ),
    "compensated-coated-scales": tabulated(
        scales=SCALES, f0=0.5, diffuse=1, multiple_scattering=True, lossless=True, **SMITH_GGX
    ),
}
