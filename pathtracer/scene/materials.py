"""How surfaces scatter light."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from pathtracer.scene.values import Colour, Fraction, Model, Number, Reflectance


class Lambert(Model):
    """An ideal matte surface: f = albedo / pi."""

    type: Literal["lambert"] = "lambert"
    albedo: Reflectance = (0.5, 0.5, 0.5)


class OrenNayar(Model):
    """A rough matte surface whose facets' slopes deviate by `sigma` degrees."""

    type: Literal["oren-nayar"] = "oren-nayar"
    albedo: Reflectance = (0.5, 0.5, 0.5)
    sigma: Annotated[Number, Field(ge=0, le=90)] = 20.0
    model: Literal["full", "qualitative", "energy-preserving"] = "full"


class _Rough(Model):
    """A width of the microfacet distribution. A pair is along and across the tangent."""

    alpha: Fraction | tuple[Fraction, Fraction] | None = None
    roughness: Fraction | tuple[Fraction, Fraction] | None = None
    """The square root of `alpha`."""

    @model_validator(mode="after")
    def _one_width(self) -> "_Rough":
        if self.alpha is not None and self.roughness is not None:
            raise ValueError("give `alpha` or `roughness` (alpha = roughness²), not both")
        return self


class RoughnessScale(_Rough):
    """One term of a weighted sum of microfacet distributions."""

    weight: Annotated[Number, Field(gt=0)] = 1.0


class CookTorrance(_Rough):
    """Microfacet reflection, f = F D G / (4 cos cos), over an optional diffuse base.

    Without a width, alpha is 0.3. Without `ior` or `f0`, the index is 1.5.
    """

    type: Literal["cook-torrance"] = "cook-torrance"
    scales: tuple[RoughnessScale, ...] = Field((), max_length=4)
    """Several widths in place of one. The weights are divided by their sum."""
    distribution: Literal["beckmann", "ggx"] = "beckmann"
    masking: Literal["v-cavity", "smith-separable", "smith-correlated"] = "v-cavity"
    ior: Colour | None = None
    k: Colour | None = None
    """The extinction coefficient, which makes the surface a metal."""
    f0: Reflectance | None = None
    """Reflectance at normal incidence, for Schlick's Fresnel term."""
    diffuse: Reflectance | None = None
    multiple_scattering: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> "CookTorrance":
        if self.scales and (self.alpha is not None or self.roughness is not None):
            raise ValueError("`scales` takes the place of `alpha` and `roughness`; give only one")
        if self.f0 is not None and (self.ior is not None or self.k is not None):
            raise ValueError("give `f0`, or `ior` with an optional `k`, not both")
        if self.ior is not None and not all(0.01 <= index <= 100 for index in self.ior):
            raise ValueError("`ior` must be between 0.01 and 100")
        return self


Material = Annotated[Lambert | OrenNayar | CookTorrance, Field(discriminator="type")]
