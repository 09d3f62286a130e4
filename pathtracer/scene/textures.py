"""Values that vary over a surface. (0, 0) in uv is a picture's bottom left corner."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, PlainValidator, Tag

from pathtracer.errors import SceneWarning
from pathtracer.scene.colours import (
    Colour,
    Radiance,
    Reflectance,
    SpectralColour,
    as_light,
    is_spectrum,
)
from pathtracer.scene.indices import LEAST_INDEX, MOST_INDEX, ComplexPart, GlassIndex
from pathtracer.scene.pixels import LARGEST_PLAIN, Pixels, is_scaled
from pathtracer.scene.transform import rotation
from pathtracer.scene.values import (
    Array,
    Fraction,
    Model,
    Number,
    Triple,
    is_number,
    numbers,
    read_only,
    written_as,
)

Wrap = Literal["repeat", "mirror", "clamp"]
Channel = Literal["r", "g", "b", "a"]
_UV_STEPS = ("scale", "rotate", "translate")
_UV_IDENTITY = read_only(np.eye(3))


def _uv_matrix(value: Any) -> Array:
    if not isinstance(value, Mapping):
        return numbers(value, (3, 3), "a table of scale, rotate and translate, or a 3x3 matrix")
    for key in value:
        if key not in _UV_STEPS:
            raise ValueError(f"unknown step {key!r}; the choices are {', '.join(_UV_STEPS)}")
    scale = value.get("scale", 1)
    scales = numbers([scale] * 2 if is_number(scale) else scale, (2,), "one or two scales")
    angle = float(numbers(value.get("rotate", 0), (), "`rotate` as one angle"))
    matrix = rotation(angle, (0, 0, 1))[:3, :3] @ np.diag([*scales, 1])
    matrix[:2, 2] = numbers(value.get("translate", (0, 0)), (2,), "`translate` as two numbers")
    return read_only(matrix)


class _Mapped(Model):
    uv_transform: Annotated[Array, PlainValidator(_uv_matrix), written_as("uv-transform")] = Field(
        default_factory=lambda: _UV_IDENTITY
    )
    uv_set: Literal[0, 1] = 0
    """1 takes a mesh's `uvs2`."""


class Bitmap(_Mapped):
    """A picture, times `factor`. Where one number is needed it gives luminance, or `channel`."""

    type: Literal["bitmap"] = "bitmap"
    color_space: Literal["auto", "srgb", "linear"] = "auto"
    """ "auto" is sRGB for integer pixels that give a colour, and otherwise linear."""
    wrap: Wrap | tuple[Wrap, Wrap] = "repeat"
    filter: Literal["bilinear", "nearest"] = "bilinear"
    channel: Channel | None = None
    factor: Colour = (1.0, 1.0, 1.0)
    pixels: Pixels


class Checker(_Mapped):
    """Two by two squares over the unit square; `colors[0]` lies at the origin."""

    type: Literal["checker"] = "checker"
    colors: tuple[Colour, Colour] = ((0.8, 0.8, 0.8), (0.2, 0.2, 0.2))


class VertexColors(Model):
    """A mesh's `colors`, times `factor`. White, with a warning, on a shape that has none."""

    type: Literal["vertex-colors"] = "vertex-colors"
    channel: Channel | None = None
    factor: Colour = (1.0, 1.0, 1.0)


def _column(value: Any) -> int:
    if isinstance(value, str) and value.lower() in get_args(Channel):
        return "rgba".index(value.lower())
    if not (is_number(value) and 0 <= value < 2**31 and value == int(value)):
        raise ValueError('expected the number of a column, from 0, or "r", "g", "b" or "a"')
    return int(value)


class Attribute(Model):
    """One of a mesh's `attributes` or `face_attributes`, times `factor`.

    One column is grey. Of more, the first three are red, green and blue. Below 0 counts as 0.
    """

    type: Literal["attribute"] = "attribute"
    name: str
    channel: Annotated[int, PlainValidator(_column), written_as("number-or-text")] | None = None
    """The one column to read, counted from 0. "r", "g", "b" and "a" stand for the first four."""
    factor: Colour = (1.0, 1.0, 1.0)


Factor = Bitmap | Checker | VertexColors | Attribute
_Single = Annotated[Factor, Field(discriminator="type")]


class Product(Model):
    """Several textures multiplied."""

    type: Literal["product"] = "product"
    textures: tuple[_Single, ...] = Field(min_length=1, max_length=8)


Texture = Annotated[Factor | Product, Field(discriminator="type")]


def _kind_of_value(value: Any) -> str:
    is_texture = isinstance(value, Mapping | Model) and not is_spectrum(value)
    return "<texture>" if is_texture else "<constant>"


def colours_in(texture: Factor | Product) -> list[Triple]:
    """Its factors, and the colours of its squares."""
    if isinstance(texture, Product):
        return [one for part in texture.textures for one in colours_in(part)]
    return list(texture.colors) if isinstance(texture, Checker) else [texture.factor]


def textures_in(value: object) -> Iterator[Factor]:
    """Those that a material, a texture or a tuple of such holds, at any depth."""
    if isinstance(value, Factor):
        yield value
    elif isinstance(value, Model | tuple):
        for part in value if isinstance(value, tuple) else vars(value).values():
            if isinstance(part, Model | tuple):
                yield from textures_in(part)


def _shining(texture: Factor | Product) -> Model:
    """Unless one of its spectra is a light already, the first is. Any others filter it."""
    spectra = [one for one in colours_in(texture) if isinstance(one, SpectralColour)]
    if not spectra:
        return texture
    if isinstance(texture, Checker):
        return texture.replace(colors=tuple(map(as_light, texture.colors)))
    if not isinstance(texture, Product):
        return texture.replace(factor=as_light(texture.factor))
    if any(one.is_light for one in spectra):
        return texture
    parts: list[Any] = list(texture.textures)
    first = next(k for k, part in enumerate(parts) if spectra[0] in colours_in(part))
    parts[first] = _shining(parts[first])
    return texture.replace(textures=parts)


def _typical(texture: Factor) -> float:
    """The value of its strongest channel."""
    if isinstance(texture, Checker):
        return float(np.max(texture.colors))
    if isinstance(texture, VertexColors | Attribute):
        return max(texture.factor)
    pixels = texture.pixels
    some = pixels[:: len(pixels) // 16 + 1, :: pixels.shape[1] // 16 + 1]
    white = np.iinfo(pixels.dtype).max if is_scaled(pixels) else 1
    return float(some.mean(axis=(0, 1), dtype=float).max() / white * max(texture.factor))


def _up_to_one(texture: Factor | Product) -> Model:
    """Values above 1 are cut, so a texture of 0 to 255 would be white."""
    parts = texture.textures if isinstance(texture, Product) else (texture,)
    value = np.prod([_typical(part) for part in parts])
    if value > LARGEST_PLAIN and isinstance(texture, Checker):
        raise ValueError("`colors` must be between 0 and 1 here (colours are linear, not 0-255)")
    if value > LARGEST_PLAIN:
        message = (
            f"a {texture.type} texture gives values of about {value:.0f} where 1 is the most, so "
            "they are cut to 1; if they run from 0 to 255, divide them by 255"
        )
        warnings.warn(message, SceneWarning, stacklevel=2)
    return texture


_Varying = Annotated[Texture, Tag("<texture>")]
_UpToOne = Annotated[Texture, AfterValidator(_up_to_one), Tag("<texture>")]
_Shining = Annotated[Texture, AfterValidator(_shining), Tag("<texture>")]
_Constant, _EITHER = Tag("<constant>"), Discriminator(_kind_of_value)
_Degrees = Annotated[Number, Field(ge=0, le=90)]
_Index = Annotated[Number, Field(ge=LEAST_INDEX, le=MOST_INDEX)]
_Exponent = Annotated[Number, Field(ge=0, le=1e5)]

ReflectanceMap = Annotated[Annotated[Reflectance, _Constant] | _UpToOne, _EITHER]
ColourMap = Annotated[Annotated[Colour, _Constant] | _Varying, _EITHER]
RadianceMap = Annotated[Annotated[Radiance, _Constant] | _Shining, _EITHER]
ComplexPartMap = Annotated[Annotated[ComplexPart, _Constant] | _Varying, _EITHER]
GlassIndexMap = Annotated[Annotated[GlassIndex, _Constant] | _Varying, _EITHER]
FractionMap = Annotated[Annotated[Fraction, _Constant] | _UpToOne, _EITHER]
DegreesMap = Annotated[Annotated[_Degrees, _Constant] | _Varying, _EITHER]
IndexMap = Annotated[Annotated[_Index, _Constant] | _Varying, _EITHER]
ExponentMap = Annotated[Annotated[_Exponent, _Constant] | _Varying, _EITHER]
