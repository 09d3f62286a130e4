"""Spectra: how they are tabulated, and their colours in linear sRGB."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from pathtracer.arrays import Array
from pathtracer.color.primaries import XYZ_TO_RGB

Role = Literal["reflectance", "emission", "unbounded"]
Y_INTEGRAL = 106.7502594  # in nm
SHORTEST, LONGEST = 300, 830
WAVELENGTHS = np.arange(SHORTEST, LONGEST + 1.0)
"""At which spectra are tabulated, in nm. The ultraviolet is there to excite fluorescence."""
_D65_MEAN = 98.99741752
_STEPS = 1000
FIRST_RADIATION_CONSTANT = 1.191042972e20  # for radiance, in W nm⁴ / (m² sr)
SECOND_RADIATION_CONSTANT = 1.438776877e7  # in nm K


def blackbody(kelvin: float, shortest: float, longest: float) -> Array:
    """Planck's law (1901), in W / (m² sr nm)."""
    nanometres = np.linspace(shortest, longest, _STEPS)
    return spectrum_to_rgb(nanometres, planck(nanometres, kelvin), "emission")


def blackbody_weights(kelvin: float, wavelengths: Array) -> Array:
    """The matrix from a filter's values at `wavelengths` to the colour of a black body behind it.

    Unfiltered, the body has a luminance of 1.
    """
    grid, *curves, _ = _cie()
    filters = np.array([np.interp(grid, wavelengths, unit) for unit in np.eye(len(wavelengths))])
    xyz = filters * planck(grid, kelvin) @ np.transpose(curves)
    return np.asarray(xyz @ XYZ_TO_RGB.T / xyz[:, 1].sum())


def planck(nanometres: Array, kelvin: float) -> Array:
    with np.errstate(all="ignore"):
        exponent = SECOND_RADIATION_CONSTANT / (nanometres * kelvin)
        return np.asarray(FIRST_RADIATION_CONSTANT / nanometres**5 / np.expm1(exponent))


@cache
def _cie() -> Array:
    return np.loadtxt(Path(__file__).with_name("cie.csv"), delimiter=",", encoding="utf-8").T


@cache
def named_rows(path: Path) -> dict[str, Array]:
    """Of one of the package's own tables, whose lines are a name and then numbers."""
    lines = path.read_text(encoding="utf-8").splitlines()
    rows = (line.split(",") for line in lines if not line.startswith("#"))
    return {name: np.array(numbers, float) for name, *numbers in rows}


def cie_illuminant(name: str) -> Array:
    """Its relative power at WAVELENGTHS."""
    if name == "A":  # defined by Planck's law with an older constant
        return planck(WAVELENGTHS, 2848 * SECOND_RADIATION_CONSTANT / 1.435e7)
    if name == "E":
        return np.ones_like(WAVELENGTHS)
    power = named_rows(Path(__file__).with_name("illuminants.csv"))[name]
    return np.asarray(np.interp(WAVELENGTHS, WAVELENGTHS[::5], power))


@cache
def daylight() -> Array:
    """D65 at WAVELENGTHS, with a luminance of 1: the light that is white in sRGB.

    Other lights are divided by it, so it does not fall to nothing at 300 nm as D65 does.
    """
    return np.asarray(np.maximum(cie_illuminant("D65") / _D65_MEAN, 0.05))


@cache
def observer() -> Array:
    """A row for each of WAVELENGTHS: the linear sRGB of one nanometre of unit radiance."""
    grid, *curves, _ = _cie()
    xyz = np.array([np.interp(WAVELENGTHS, grid, curve, left=0) for curve in curves]).T
    return np.asarray(xyz @ XYZ_TO_RGB.T / Y_INTEGRAL)


@cache
def response() -> Array:
    """As `observer`, for a surface in daylight. Each column sums to 1, so white stays white."""
    weights = observer() * daylight()[:, None]
    return np.asarray(weights / weights.sum(axis=0))


def tabulated(wavelengths: Array, values: Array, extends: bool = False) -> Array:
    """A piecewise linear spectrum at WAVELENGTHS. Beyond its ends it is 0, unless it `extends`.

    Detail between whole nanometres is averaged, so that a narrow line keeps its power.
    """
    if extends:
        wavelengths = np.array(
            [min(wavelengths[0], 0) - 1, *wavelengths, wavelengths[-1] + LONGEST]
        )
        values = np.array([values[0], *values, values[-1]])
    edges = np.append(WAVELENGTHS - 0.5, [LONGEST + 0.5]).clip(SHORTEST, LONGEST)
    within = edges.clip(wavelengths[0], wavelengths[-1])
    areas = np.append([0], np.cumsum(np.diff(wavelengths) * (values[1:] + values[:-1]) / 2))
    before = np.searchsorted(wavelengths, within, side="right") - 1
    heights = (values[before] + np.interp(within, wavelengths, values)) / 2
    means = np.diff(areas[before] + (within - wavelengths[before]) * heights) / np.diff(edges)
    return np.asarray(means.clip(0, max(values.max(), 0)))


def check_samples(wavelengths: Array, values: Array) -> None:
    if len(values) < 2 or len(values) != len(wavelengths) or (np.diff(wavelengths) <= 0).any():
        raise ValueError("a spectrum needs two or more wavelength:value pairs, in rising order")


def spectrum_to_rgb(wavelengths: Array, values: Array, role: Role) -> Array:
    """The colour of a light, or of a surface under daylight. Zero outside the samples."""
    check_samples(wavelengths, values)
    if np.diff(wavelengths).min() < 0.4:  # a narrow line would fall between the steps
        wavelengths, values = WAVELENGTHS, tabulated(wavelengths, values)
    grid = np.linspace(360, 830, _STEPS)
    *curves, d65 = (np.interp(grid, _cie()[0], column) for column in _cie()[1:])
    power = np.interp(grid, wavelengths, values, left=0, right=0)
    if role != "emission":
        power *= d65 / _D65_MEAN
    rgb = XYZ_TO_RGB @ (np.array(curves) * power).mean(axis=1) * (830 - 360) / Y_INTEGRAL
    return np.asarray(np.clip(rgb, 0, 1 if role == "reflectance" else None))
