"""Spectral renders that share one kernel, and colorimetry that is independent of the package's."""

from pathlib import Path

import numpy as np

import pathtracer as pt
from pathtracer.color.primaries import XYZ_TO_RGB
from pathtracer.layout.features import Features
from pathtracer.layout.lights import Light
from pathtracer.layout.materials import Lobe
from tests.physics.support import spare_features

SHARED = Features(
    lobes=(Lobe.LAMBERT.value, Lobe.MIRROR.value, Lobe.SMOOTH_GLASS.value),
    most_lobes=2,
    lights=tuple(Light[n].value for n in ("TRIANGLE", "POINT", "DIRECTIONAL", "ENVIRONMENT")),
    light_tree=True,
    vertex_data=True,
    textures=True,
    see_through=True,
    media=True,
    priorities=True,
    dispersion=True,
    fluorescence=True,
)
NM = np.arange(300.125, 830, 0.25)
STEP = 0.25
_TABLE = np.loadtxt(Path(pt.__file__).with_name("color") / "cie.csv", delimiter=",").T
*_OBSERVER, D65 = (np.interp(NM, _TABLE[0], column, left=0) for column in _TABLE[1:])
WHITE = D65 / (D65 @ _OBSERVER[1] / _OBSERVER[1].sum())
"""The spectral radiance of RGB's white, from 360 nm on."""
INSIDE = pt.Camera(position=(0.1, 0.2, 0.3), look_at=(1, 0, 0), fov=80)


def shoot(scene, features=SHARED, backend="cpu", **settings):
    settings = {"size": (16, 16), "spp": 256, "spectral": True, "filter": "box", **settings}
    with spare_features(features):
        camera = pt.Renderer(scene, backend=backend, editable=True, **settings)
    camera.run()
    result = camera.result()
    assert result.invalid_samples == 0
    return result


def furnace(material, emission, **fields):
    room = pt.Box(min=(-1, -1, -1), max=(1, 1, 1), flip_normals=True)
    return pt.Scene(
        camera=INSIDE, shapes=[room.replace(material=material, emission=emission)], **fields
    )


def at_nm(pairs):
    return np.interp(NM, *np.transpose(pairs), left=0, right=0)


def bell(wavelength, width, height=1.0):
    return height * np.exp(-4 * np.log(2) * ((NM - wavelength) / width) ** 2)


def planck(kelvin):
    """In W / (m² sr nm), from the constants of the SI."""
    h, c, k, metres = 6.62607015e-34, 299792458, 1.380649e-23, NM * 1e-9
    return 2e-9 * h * c**2 / metres**5 / np.expm1(h * c / (metres * k * kelvin))


def rgb_of(radiance):
    return XYZ_TO_RGB @ (np.array(_OBSERVER) @ radiance) / _OBSERVER[1].sum()


def in_band(radiance, band):
    return radiance[(band[0] < NM) & (band[1] > NM)].mean()


def chromaticity(rgb):
    xyz = np.linalg.solve(XYZ_TO_RGB, rgb)
    return xyz[:2] / xyz.sum()


def assert_radiance(result, radiance, tolerance=0.005):
    """Its colour and its bands, as shares of the largest channel or band."""
    colour = rgb_of(radiance)
    found = result.image.mean(axis=(0, 1), dtype=float)
    np.testing.assert_allclose(found, colour, atol=tolerance * colour.max())
    if result.bands:
        expected = [in_band(radiance, band) for band in result.bands]
        found = [band.mean(dtype=float) for band in result.bands.values()]
        np.testing.assert_allclose(found, expected, atol=tolerance * max(expected))
