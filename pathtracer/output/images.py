"""Image files. The extension picks the format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pathtracer.color.srgb import decode_srgb
from pathtracer.errors import InputError
from pathtracer.output.exr import LayeredImage, read_exr, stream_exr
from pathtracer.output.files import PathLike, as_path, check_file, replacing, write_file
from pathtracer.output.tone import to_display, to_display_with_alpha
from pathtracer.scene.values import Array


@dataclass(frozen=True)
class _DisplayFormat:
    plugin: str
    """imageio's."""
    options: dict[str, Any] = field(default_factory=dict)
    has_alpha: bool = True
    has_16_bits: bool = False


_JPEG = _DisplayFormat("pillow", {"quality": 95, "subsampling": 0}, has_alpha=False)
_TIFF_OPTIONS = {"photometric": "rgb", "compression": "zlib", "predictor": True, "metadata": None}
_TIFF = _DisplayFormat("tifffile", _TIFF_OPTIONS, has_16_bits=True)
_DISPLAY_FORMATS = {
    ".png": _DisplayFormat("pillow", has_16_bits=True),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".webp": _DisplayFormat("pillow", {"lossless": True}),
    ".tif": _TIFF,
    ".tiff": _TIFF,
}
_LINEAR_FORMATS = (".exr", ".hdr")
_LONGEST_WEBP_SIDE = 16383
_LARGEST_RGBE = 1e38

FORMAT_NAMES = "png", "jpg", "webp", "tif", "hdr"
"""Of the pictures beside EXR files, each in one of its spellings."""


def _extension(path: PathLike) -> str:
    extension = as_path(path).suffix.lower()
    if extension not in (*_DISPLAY_FORMATS, *_LINEAR_FORMATS):
        raise InputError(
            f"{path}: the extension picks the format; use .png, .jpg, .webp, .tif, .hdr or .exr"
        )
    return extension


def is_linear(path: PathLike) -> bool:
    """Whether the format keeps radiance, with no exposure or tone map."""
    return _extension(path) in _LINEAR_FORMATS


def extension_of_format(name: str) -> str:
    """For the pictures that a series or a saved view has beside its EXR files."""
    extension = "." + str(name).lower().removeprefix(".")
    if extension not in (*_DISPLAY_FORMATS, ".hdr"):
        raise InputError(
            f"the format is {name!r}; choose png, jpg, webp, tif or hdr. EXR is written as well"
        )
    return extension


def check_image_path(path: PathLike, size: tuple[int, int] = (1, 1)) -> None:
    """Raises now what `write_image` would raise after the render."""
    if _extension(path) == ".webp" and max(size) > _LONGEST_WEBP_SIDE:
        raise InputError(f"{path}: WebP ends at {_LONGEST_WEBP_SIDE} pixels a side; use .png")
    check_file(path)


def check_png_path(path: PathLike) -> None:
    if as_path(path).suffix.lower() != ".png":
        raise InputError(f"cannot write {path}: this figure is a PNG file; end its name in .png")
    check_file(path)


def encode_display(pixels: Array, extension: str = ".png") -> bytes:
    """Of sRGB pixels, with straight alpha if any."""
    if extension == ".png" and pixels.dtype == np.uint16:  # Pillow writes those only in grey
        import imagecodecs

        return bytes(imagecodecs.png_encode(pixels))
    import imageio.v3 as iio

    kind = _DISPLAY_FORMATS[extension]
    options = kind.options
    if kind is _TIFF:  # else imageio takes a picture of three or four rows for colour planes
        alpha = ["unassalpha"] * (pixels.shape[2] - 3)
        options = {**options, "planarconfig": "contig", "extrasamples": alpha}
    # Never a path, since imageio takes some for URLs or archives, and makes no draft.
    return bytes(iio.imwrite("<bytes>", pixels, plugin=kind.plugin, extension=extension, **options))


def _encode_radiance(image: Array) -> bytes:
    import imagecodecs

    radiance = np.nan_to_num(image).clip(0, _LARGEST_RGBE)
    return bytes(imagecodecs.rgbe_encode(np.ascontiguousarray(radiance, np.float32)))


def write_image(
    path: PathLike,
    picture: LayeredImage,
    exposure: float = 0.0,
    tone_map: str = "srgb",
    bit_depth: int = 8,
) -> None:
    """EXR keeps all of `picture` as it is, and HDR its image. The others show it, tone mapped."""
    height, width, _ = picture.image.shape
    check_image_path(path, (width, height))
    extension = _extension(path)
    if extension == ".exr":
        with replacing(path) as stream:
            stream_exr(stream, picture)
    elif extension == ".hdr":
        write_file(path, _encode_radiance(picture.image))
    else:
        kind = _DISPLAY_FORMATS[extension]
        look = exposure, tone_map, bit_depth if kind.has_16_bits else 8
        if picture.transparent and kind.has_alpha:
            pixels = to_display_with_alpha(picture.image, picture.layers["alpha"], *look)
        else:
            pixels = to_display(picture.image, *look)
        write_file(path, encode_display(pixels, extension))


def read_image(path: PathLike) -> LayeredImage:
    """Linear values, multiplied by any alpha."""
    if _extension(path) == ".exr":
        return read_exr(path)
    from pathtracer.formats import images

    pixels = images.read_image(as_path(path))
    values = pixels / np.float32(1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max)
    colours = values[..., :3] if pixels.shape[2] > 2 else values[..., [0, 0, 0]]
    linear = colours if pixels.dtype.kind == "f" else decode_srgb(colours)
    return LayeredImage(linear * values[..., -1:] if pixels.shape[2] in (2, 4) else linear)
