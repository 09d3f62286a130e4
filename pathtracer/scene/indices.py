"""Refractive indices that depend on the wavelength."""

from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from pathtracer.color.dispersion import D_LINE, GLASSES, named_index
from pathtracer.color.spectra import LONGEST, SHORTEST, WAVELENGTHS, tabulated
from pathtracer.scene.colours import SpectralColour, colour, curve_from, is_spectrum
from pathtracer.scene.values import AS_LIST, Array, Triple, is_number, read_only, written_as

LEAST_INDEX, MOST_INDEX = 0.01, 100


class DispersiveIndex(float):
    """A refractive index at the d line that keeps its `curve`, at WAVELENGTHS."""

    curve: Array

    def __new__(cls, curve: Array) -> "DispersiveIndex":
        curve = curve.clip(LEAST_INDEX, MOST_INDEX)
        index = super().__new__(cls, np.interp(D_LINE, WAVELENGTHS, curve))
        index.curve = read_only(curve)
        return index

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.curve,)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DispersiveIndex):
            return False if is_number(other) else NotImplemented
        return np.array_equal(self.curve, other.curve)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(float(self))


def tabulated_index(rgb: Triple, values: Array, shortest: float = SHORTEST) -> SpectralColour:
    """From evenly spaced `values`, of which the last is at the longest wavelength."""
    wavelengths = np.linspace(shortest, LONGEST, len(values))
    return SpectralColour(rgb, np.interp(WAVELENGTHS, wavelengths, values))


def _glass_index(value: Any) -> float:
    if isinstance(value, DispersiveIndex):
        return value
    if isinstance(value, str) and value.lower() in GLASSES:
        return DispersiveIndex(named_index(value.lower()))
    if not (is_number(value) or is_spectrum(value)):
        raise ValueError(
            f"expected a number without quotes, a spectrum, or one of {', '.join(GLASSES)}"
        )
    index = value if is_number(value) else tabulated(*curve_from(value).samples(), extends=True)
    if not np.min(index) >= LEAST_INDEX:
        raise ValueError(f"must be at least {LEAST_INDEX}")
    if not np.max(index) <= MOST_INDEX:
        raise ValueError(f"must be at most {MOST_INDEX}")
    return float(index) if is_number(value) else DispersiveIndex(index)


ComplexPart = Annotated[
    Triple, PlainValidator(partial(colour, role="index")), written_as("colour"), AS_LIST
]
GlassIndex = Annotated[float, PlainValidator(_glass_index), written_as("glass-index")]
