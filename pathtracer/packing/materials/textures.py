"""TEXTURE records and their texels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from pathtracer.color.primaries import LUMINANCE
from pathtracer.color.srgb import decode_srgb
from pathtracer.layout.geometry import FULL_VERTEX
from pathtracer.layout.records import NONE, words
from pathtracer.layout.spectra import FLAT, Raising
from pathtracer.layout.textures import TEXTURE, Wrap
from pathtracer.packing.spectra import SpectrumPacker
from pathtracer.packing.table_builder import TableBuilder
from pathtracer.scene import Attribute, Bitmap, Checker, Product, VertexColors
from pathtracer.scene.colours import SpectralColour
from pathtracer.scene.textures import colours_in
from pathtracer.scene.values import Array, Triple, triple

_Part = Bitmap | VertexColors | Attribute
_TEXELS_FOR_MEAN = 2**16


class Use(Enum):
    COLOUR = auto()
    INDEX = auto()
    """Linear like a vector, but a spectrum like a colour."""
    VECTOR = auto()
    NUMBER = auto()
    LUMINANCE = auto()
    """A number, of a texture that is decoded as a colour."""


_RAISING = {Use.COLOUR: Raising.BOUNDED, Use.INDEX: Raising.UNBOUNDED}
_BY_LUMINANCE = triple(LUMINANCE)
_WHITE = 1.0, 1.0, 1.0


def to_linear(pixels: Array, srgb: bool) -> Array:
    """As float32 RGB or RGBA. Alpha is never sRGB."""
    largest = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    values = _with_rgb(pixels).astype(np.float32) / np.float32(largest)
    if srgb:
        values[..., :3] = decode_srgb(values[..., :3])
    return values


def _with_rgb(pixels: Array) -> Array:
    channels = pixels.shape[-1]
    return pixels if channels > 2 else pixels[..., [0, 0, 0, 1][: channels + 2]]


@dataclass(frozen=True, eq=False)
class Reading:
    """A texture, and what it is read as."""

    texture: Any
    use: Use
    shift: tuple[float, float] = (0.0, 0.0)
    """Added to uv."""
    weights: Triple = _BY_LUMINANCE
    """Of red, green and blue in a number."""

    @property
    def key(self) -> tuple[object, ...]:
        return id(self.texture), self.use, self.shift, self.weights

    @property
    def factors(self) -> Sequence[Any]:
        return self.texture.textures if isinstance(self.texture, Product) else [self.texture]

    @property
    def parts(self) -> list[_Part]:
        return list(map(_as_bitmap, self.factors))

    def is_srgb(self, bitmap: Bitmap) -> bool:
        by_default = self.use in (Use.COLOUR, Use.LUMINANCE) and bitmap.pixels.dtype.kind == "u"
        return by_default if bitmap.color_space == "auto" else bitmap.color_space == "srgb"

    def mix(self, part: _Part) -> Array:
        mix = np.eye(3, 4) * np.array(part.factor)[:, None]
        if isinstance(part.channel, str):  # an attribute's is chosen with its column
            mix = np.outer(part.factor, np.eye(4)["rgba".index(part.channel)])
        is_number = self.use in (Use.NUMBER, Use.LUMINANCE)
        return np.tile(np.array(self.weights) @ mix, (3, 1)) if is_number else mix

    def mean(self) -> Array:
        def mean_of(bitmap: Bitmap) -> Array:
            texels = bitmap.pixels.reshape(-1, bitmap.pixels.shape[-1])
            some = texels[:: len(texels) // _TEXELS_FOR_MEAN | 1]
            return np.asarray(to_linear(some, self.is_srgb(bitmap)).mean(axis=0))

        return self._summarise(mean_of)

    def most(self) -> Array:
        def most_of(bitmap: Bitmap) -> Array:
            return to_linear(bitmap.pixels.max(axis=0).max(axis=0), self.is_srgb(bitmap))

        return self._summarise(most_of)

    def _summarise(self, summary: Any) -> Array:
        value = np.ones(3)
        for part in self.parts:
            rgba = np.append(summary(part), [1])[:4] if isinstance(part, Bitmap) else np.ones(4)
            value *= self.mix(part) @ rgba
        return value


def _as_bitmap(checker: _Part | Checker) -> _Part:
    if not isinstance(checker, Checker):
        return checker
    a, b = checker.colors
    mapping = {"uv_transform": checker.uv_transform, "uv_set": checker.uv_set}
    return Bitmap.model_validate(
        {"pixels": np.array([[b, a], [a, b]]), "filter": "nearest", **mapping}
    )


def to_texels(bitmap: Bitmap) -> Array:
    height, width, _ = bitmap.pixels.shape
    return np.asarray([[width, 0, -0.5], [0, -height, height - 0.5]] @ bitmap.uv_transform)


class TexturePacker:
    """Stores each image once. 8-bit images stay at four bytes a texel."""

    def __init__(
        self,
        records: TableBuilder,
        texels: TableBuilder,
        spectra: SpectrumPacker,
        slots: Mapping[tuple[str, int | None], int],
    ) -> None:
        """`slots` says where vertices hold each attribute."""
        self._slots = slots
        self._records, self.texels, self.spectra = records, texels, spectra
        # The values hold on to the objects whose ids are in the keys.
        self._readings: dict[object, tuple[Reading, int]] = {}
        self._images: dict[object, tuple[Array, dict[str, int]]] = {}
        self._levels: dict[bool, int] = {}

    def __bool__(self) -> bool:
        return bool(self._readings)

    def add(self, reading: Reading) -> int:
        if reading.key not in self._readings:
            address, raising = NONE, _RAISING.get(reading.use, Raising.NEVER)
            for factor in reading.factors:
                fields: dict[str, Any] = {"texels": NONE, "raising": raising}
                if raising and self.spectra.is_spectral:
                    factor, fields["spectra"] = self._without_spectra(factor)
                if isinstance(part := _as_bitmap(factor), Bitmap):
                    fields |= self._bitmap_fields(part, reading)
                elif isinstance(part, Attribute):
                    slot = self._slots[part.name, part.channel]
                    fields["attribute"] = words(FULL_VERTEX) + 3 * slot
                address = self._records.put(TEXTURE, mix=reading.mix(part), times=address, **fields)
            self._readings[reading.key] = reading, address
        return self._readings[reading.key][1]

    def _without_spectra(self, texture: Any) -> tuple[Any, list[int]]:
        """With white in their place, and those of its even and its odd texels."""
        colours, spectra = colours_in(texture), []
        for number, colour in enumerate(colours):
            spectrum = FLAT
            if isinstance(colour, SpectralColour):
                add = self.spectra.add_source if colour.is_light else self.spectra.add
                spectrum, colours[number] = add(colour.curve), _WHITE
            spectra.append(spectrum)
        change = {"colors": colours} if isinstance(texture, Checker) else {"factor": colours[0]}
        return texture.model_copy(update=change), [spectra[-1], spectra[0]]

    def add_sky(self, pixels: Array) -> int:
        """For u, and v from the top, with the first and last rows at the poles."""
        height, width, _ = pixels.shape
        return self._records.put(
            TEXTURE,
            **self._image(pixels, srgb=pixels.dtype.kind == "u"),
            wrap=(Wrap.REPEAT, Wrap.CLAMP),
            to_texels=[[width, 0, -0.5], [0, height - 1, 0]],
            mix=np.eye(3, 4),
            times=NONE,
        )

    def _bitmap_fields(self, bitmap: Bitmap, reading: Reading) -> dict[str, Any]:
        matrix = to_texels(bitmap)
        matrix[:, 2] += matrix[:, :2] @ reading.shift
        wraps = (bitmap.wrap,) * 2 if isinstance(bitmap.wrap, str) else bitmap.wrap
        return {
            **self._image(bitmap.pixels, reading.is_srgb(bitmap)),
            "wrap": [Wrap[name.upper()] for name in wraps],
            "nearest": bitmap.filter == "nearest",
            "uv_set": bitmap.uv_set,
            "to_texels": matrix,
        }

    def _image(self, pixels: Array, srgb: bool) -> dict[str, int]:
        is_compact = pixels.dtype == np.uint8
        key = id(pixels), srgb and not is_compact
        if key not in self._images:
            height, width, _ = pixels.shape
            if is_compact:
                texels: Array = np.full((height, width, 4), 255, np.uint8)
                given = _with_rgb(pixels)
                texels[..., : given.shape[-1]] = given
            else:
                texels = np.ascontiguousarray(to_linear(pixels, srgb))
            fields = {"width": width, "height": height, "stride": texels[0, 0].nbytes // 4}
            self._images[key] = pixels, {"texels": self.texels.add(texels), **fields}
        if srgb not in self._levels:
            levels = to_linear(np.arange(256, dtype=np.uint8)[:, None], srgb)[:, 0]
            self._levels[srgb] = self._records.add(levels.copy())
        return {**self._images[key][1], "levels": self._levels[srgb]}
