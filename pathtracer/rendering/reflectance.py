"""Measures where a material sends a beam of light, by asking the renderer's own kernels."""

import numpy as np
from numpy.typing import ArrayLike

from pathtracer.output.lobe_plot import Albedo, Section
from pathtracer.rendering.probes import BsdfProbe
from pathtracer.scene import Material
from pathtracer.scene.values import Array

_SAMPLES = 2**14
_LEAST_ANGLE = 0.1  # degrees; a beam along the normal would not show its index by bending
# An evenly spread sequence (Roberts 2018), from the real root of x⁴ = x + 1.
_POINTS = (0.5 + np.arange(_SAMPLES)[:, None] / 1.2207440846057595 ** np.arange(1, 4)) % 1


def _in_plane(degrees: ArrayLike) -> Array:
    angle = np.radians(degrees)
    return np.stack([np.sin(angle), np.zeros_like(angle), np.cos(angle)], axis=-1)


class Goniometer:
    """The beam falls on the front from -x. Textures are read in their middle."""

    def __init__(self, material: Material) -> None:
        self._probe = BsdfProbe([material])

    def section(self, incidence: float) -> Section:
        light = _in_plane(-max(incidence, _LEAST_ANGLE))
        angles = np.linspace(-180, 180, 2881)
        direction, power, singular = self._scatter(light)
        spikes = []
        for side in (direction[:, 2] > 0, direction[:, 2] < 0):
            if (chosen := singular & side).any():
                exits = np.degrees(np.arctan2(direction[chosen, 0], direction[chosen, 2])).round(1)
                for angle in np.unique(exits):
                    share = power[chosen][exits == angle].sum(axis=0) / _SAMPLES
                    spikes.append((float(angle), share))
        return Section(incidence, angles, self._intensity(light, _in_plane(angles)), spikes)

    def albedo(self) -> Albedo:
        angles = np.array([_LEAST_ANGLE, *range(3, 70, 3), *range(70, 90)])
        reflected, transmitted = np.zeros((2, len(angles), 3))
        for row, angle in enumerate(angles):
            direction, power, _ = self._scatter(_in_plane(-angle))
            reflected[row] = power[direction[:, 2] > 0].sum(axis=0) / _SAMPLES
            transmitted[row] = power[direction[:, 2] < 0].sum(axis=0) / _SAMPLES
        return Albedo(angles, reflected, transmitted)

    def _intensity(self, light: Array, exits: Array) -> Array:
        """f |cos exit|: the share of the beam's power for each solid angle."""
        return np.asarray(self._probe.evaluate(0, exits, light) * np.abs(exits[:, 2:]) / light[2])

    def _scatter(self, light: Array) -> tuple[Array, Array, Array]:
        """Directions, the power that each carries, and which are singular.

        The kernels' weights carry radiance, which differs from power by η² across a surface.
        """
        samples = self._probe.sample(0, light, _POINTS)
        direction, power, spread = samples.direction, np.zeros((_SAMPLES, 3)), samples.pdf > 0
        if spread.any():
            power[spread] = self._intensity(light, direction[spread]) / samples.pdf[spread, None]
        singular = samples.singular
        power[singular] = samples.weight[singular] * (light[0] / direction[singular, :1]) ** 2
        return direction, power, singular
