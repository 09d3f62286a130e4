"""Colours, each of which may be given as a spectrum."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from pathtracer.color.spectra import (
    WAVELENGTHS,
    Role,
    daylight,
    response,
    spectrum_to_rgb,
    tabulated,
)
from pathtracer.color.upsampling import raised
from pathtracer.scene.spectra import CURVES, Curve, Spectrum
from pathtracer.scene.values import (
    AS_LIST,
    LARGEST,
    Array,
    Triple,
    is_number,
    read_only,
    triple,
    written_as,
)

_UNSEEN = 1e-12  # times its peak: the colour of a spectrum that no eye sees


class SpectralColour(tuple[float, float, float]):
    """A colour in RGB that keeps the spectrum it came from.

    `curve` is at WAVELENGTHS. A light's is divided by daylight, so that white is 1 for lights and
    surfaces alike, and curves multiply as colours do.
    """

    curve: Array
    is_light: bool

    def __new__(cls, rgb: Any, curve: Array, is_light: bool = False) -> "SpectralColour":
        if not np.any(rgb):  # or an ultraviolet lamp would count as dark
            rgb = np.full(3, _UNSEEN * curve.max())
        colour = super().__new__(cls, map(float, rgb))
        colour.curve, colour.is_light = read_only(curve), is_light
        return colour

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self), self.curve, self.is_light

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SpectralColour) and not np.array_equal(self.curve, other.curve):
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        """It equals its plain RGB, but must not be taken for that as a key."""
        return hash((self[:], self.curve.tobytes()))


def spectral_colour(
    wavelengths: Array, values: Array, role: Role, extends: bool = False
) -> SpectralColour:
    curve = tabulated(wavelengths, values, extends)
    if extends:
        wavelengths, values = WAVELENGTHS, curve
    rgb = spectrum_to_rgb(wavelengths, values, role)
    if role == "emission":
        return SpectralColour(rgb, curve / daylight(), is_light=True)
    return SpectralColour(rgb, curve)


def curve_of(colour: Triple, is_bounded: bool = True) -> Array:
    """Its own, or that to which it is raised."""
    if isinstance(colour, SpectralColour):
        return colour.curve
    return raised(np.array(colour), is_bounded)


def times(a: Triple, b: Triple | Array | float) -> Triple:
    """A product that keeps the spectra."""
    rgb, factors = np.multiply(a, b), (a, b)
    if not (kept := [one for one in factors if isinstance(one, SpectralColour)]):
        return triple(rgb)
    curves = [
        one.curve if isinstance(one, SpectralColour) else raised(np.broadcast_to(one, 3), False)
        for one in factors
    ]
    return SpectralColour(rgb, curves[0] * curves[1], any(one.is_light for one in kept))


def as_light(colour: Triple) -> Triple:
    """What its spectrum would have meant as a radiance."""
    if not isinstance(colour, SpectralColour) or colour.is_light:
        return colour
    return spectral_colour(WAVELENGTHS, colour.curve, "emission")


def is_spectrum(value: Any) -> bool:
    if isinstance(value, Mapping):
        kind = str(value.get("type", "spectrum" if "wavelengths" in value else ""))
        return kind.lower() in CURVES
    if isinstance(value, np.ndarray):
        return bool(value.shape[1:] == (2,))
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_is_pair, value))
    return isinstance(value, Curve)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2 and is_number(value[0])


def curve_from(value: Any) -> Curve:
    if isinstance(value, Curve):
        return value
    if isinstance(value, Mapping):
        return CURVES[str(value.get("type", "spectrum")).lower()].model_validate(value)
    wavelengths, values = zip(*value, strict=True)
    return Spectrum.model_validate({"wavelengths": wavelengths, "values": values})


def colour(value: Any, role: Role | Literal["index"]) -> Triple:
    """Validates one. The spectrum of an index never falls to 0 beyond its ends."""
    largest = 1 if role == "reflectance" else LARGEST
    if type(value) is SpectralColour and 0 <= min(value) <= max(value) <= largest:
        is_within = value.curve.max() <= largest
        return value if is_within else SpectralColour(value, value.curve.clip(max=largest))
    if not is_number(value) and is_spectrum(value):
        return _from_spectrum(curve_from(value), role, largest)
    rgb = [value] * 3 if is_number(value) else value
    r, g, b = triple(rgb, "a number (grey) or three, as in [0.8, 0.2, 0.1], or a spectrum")
    if min(r, g, b) < 0:
        raise ValueError("cannot be negative")
    if max(r, g, b) > largest:
        raise ValueError(f"must be between 0 and {largest:g} (colours are linear, not 0-255)")
    return r, g, b


def _from_spectrum(given: Curve, role: Role | Literal["index"], largest: float) -> SpectralColour:
    extends = role == "index" or getattr(given, "extend", False)
    meaning: Role = "emission" if given.is_light else "unbounded" if role == "index" else role
    if (is_light := getattr(given, "light", None)) is not None:
        meaning = "emission" if is_light else "reflectance" if largest == 1 else "unbounded"
    with np.errstate(over="ignore"):
        found = spectral_colour(*given.samples(), meaning, extends)
    if rgb := getattr(given, "rgb", None):
        if max(rgb) > largest:
            raise ValueError(f"its `rgb` must be between 0 and {largest:g}")
        (wavelengths, values), curve = given.samples(), found.curve
        if np.array_equal(wavelengths, WAVELENGTHS):  # as saved; tabulating again would blur it
            curve = values / daylight() if found.is_light else values
        found = SpectralColour(rgb, curve, found.is_light)
    if found.is_light and largest == 1:
        raise ValueError("this is the spectrum of a light; give a surface's, or a colour")
    if (most := found.curve.max()) > largest * (1 + 1e-6):
        cure = f"give it a `scale` under {largest / most:.3g}"
        if largest == 1 and 2 < most < 200:
            cure = "if it is in per cent, give it `scale = 0.01`"
        where = WAVELENGTHS[found.curve.argmax()]
        raise ValueError(f"the spectrum is {most:.4g} at {where:g} nm, over {largest:g}; {cure}")
    return found


def from_curve(curve: Array) -> SpectralColour:
    """Of a surface, as it looks in daylight."""
    return SpectralColour((curve @ response()).clip(0), curve)


Reflectance = Annotated[
    Triple, PlainValidator(partial(colour, role="reflectance")), written_as("reflectance"), AS_LIST
]
Radiance = Annotated[
    Triple, PlainValidator(partial(colour, role="emission")), written_as("colour"), AS_LIST
]
Colour = Annotated[
    Triple, PlainValidator(partial(colour, role="unbounded")), written_as("colour"), AS_LIST
]
