"""Colours and spectra as linear sRGB."""

import re
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pathtracer.formats.mitsuba.nodes import Node
from pathtracer.formats.mitsuba.properties import Plugin
from pathtracer.formats.text import read_text
from pathtracer.scene.values import Array, Triple, triple

Role = Literal["reflectance", "emission", "unbounded"]
COLOUR_TAGS = ("rgb", "float", "integer", "spectrum", "srgb", "blackbody")
SPECTRA = ("uniform", "srgb", "d65", "blackbody", "regular", "irregular")

_XYZ_TO_RGB = np.array(
    [
        [3.240479, -1.537150, -0.498535],
        [-0.969256, 1.875991, 0.041556],
        [0.055648, -0.204043, 1.057311],
    ]
)
_Y_INTEGRAL = 106.7502594
_D65_MEAN = 98.99741752
_STEPS = 1000


def colour(node: Node, role: Role) -> Triple:
    if "type" in node.attributes:
        with Plugin(node) as plugin:
            return _rgb(_from_plugin(plugin, role))
    if node.tag == "blackbody":
        node.allow("name", "temperature", "scale")
        kelvin = node.parse_numbers(node["temperature"].strip().rstrip("Kk"), 1)[0]
        scale = node.parse_numbers(node.attributes.get("scale", "1"), 1)[0]
        return _rgb(scale * _blackbody(kelvin, 360, 830))
    node.allow("name", "value", "filename", "intent")
    if node.tag == "srgb":
        return _rgb(decode_srgb(_encoded(node)))
    if node.tag == "spectrum" and ("filename" in node.attributes or ":" in node["value"]):
        return _rgb(_integrate(*_samples(node), role))
    values = node.numbers("value", 1, 3)
    if node.tag == "spectrum" and role == "emission" and len(values) == 1:
        return _rgb(values[0] * _XYZ_TO_RGB.sum(axis=1))  # equal energy is redder than white
    return _rgb(values)


def constant(plugin: Plugin, name: str, default: float, role: Role) -> Triple:
    node = plugin.take(name, *COLOUR_TAGS)
    return colour(node, role) if node else _rgb(default)


def decode_srgb(encoded: Array) -> Array:
    curve = ((abs(encoded) + 0.055) / 1.055) ** 2.4
    return np.asarray(np.where(encoded <= 0.04045, encoded / 12.92, curve))


def _rgb(value: Any) -> Triple:
    return triple(np.broadcast_to(value, 3))


def _encoded(node: Node) -> Array:
    if match := re.fullmatch(r"\s*#([0-9a-fA-F]{6})\s*", node["value"]):
        return np.array([byte / 255 for byte in bytes.fromhex(match[1])])
    return np.array(node.numbers("value", 1, 3))


def _samples(node: Node) -> tuple[Array, Array]:
    if "filename" in node.attributes:
        text = re.sub(r"#.*", "", node.load(read_text, node.find(node["filename"])))
    else:
        text = node["value"].replace(":", " ")
    values = np.array(node.parse_numbers(text))
    return values[::2], values[1::2]


def _from_plugin(plugin: Plugin, role: Role) -> Any:
    plugin.require_type(SPECTRA)
    if plugin.type == "uniform":
        return plugin.number("value", 1)
    if plugin.type in ("srgb", "d65"):
        plugin.ignore("unbounded")
        return np.multiply(constant(plugin, "color", 1, "unbounded"), plugin.number("scale", 1))
    if plugin.type == "irregular":
        wavelengths = np.array(plugin.node.parse_numbers(plugin.text("wavelengths", "")))
    else:
        ends = plugin.number("wavelength_min", 360), plugin.number("wavelength_max", 830)
    if plugin.type == "blackbody":
        return _blackbody(plugin.number("temperature", 0), *ends)
    values = np.array(plugin.node.parse_numbers(plugin.text("values", "")))
    if plugin.type == "regular":
        wavelengths = np.linspace(*ends, len(values))
    return _integrate(wavelengths, values, role)


def _blackbody(kelvin: float, shortest: float, longest: float) -> Array:
    """Planck's law (1901), in W / (m² sr nm)."""
    if kelvin <= 0:
        raise ValueError("a black body needs a `temperature` above 0")
    nanometres = np.linspace(shortest, longest, _STEPS)
    with np.errstate(all="ignore"):
        radiance = 1.191042972e20 / nanometres**5 / np.expm1(1.438776877e7 / (nanometres * kelvin))
    return _integrate(nanometres, radiance, "emission")


@cache
def _cie() -> Array:
    return np.loadtxt(Path(__file__).with_name("cie.csv"), delimiter=",", encoding="utf-8").T


def _integrate(wavelengths: Array, values: Array, role: Role) -> Array:
    """The colour of a light, or of a surface under daylight. Zero outside the samples."""
    if len(values) < 2 or len(values) != len(wavelengths) or (np.diff(wavelengths) <= 0).any():
        raise ValueError("a spectrum needs two or more wavelength:value pairs, in rising order")
    grid = np.linspace(360, 830, _STEPS)
    *observer, daylight = (np.interp(grid, _cie()[0], column) for column in _cie()[1:])
    power = np.interp(grid, wavelengths, values, left=0, right=0)
    if role != "emission":
        power *= daylight / _D65_MEAN
    rgb = _XYZ_TO_RGB @ (np.array(observer) * power).mean(axis=1) * (830 - 360) / _Y_INTEGRAL
    return np.asarray(np.clip(rgb, 0, 1 if role == "reflectance" else None))
