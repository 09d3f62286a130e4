import io
import struct
import zlib

import numpy as np
import OpenEXR
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from pathtracer.errors import InputError
from pathtracer.formats.images import decode_image, read_image

RGB = np.random.default_rng(1).integers(0, 256, (5, 7, 3), np.uint8)
HDR = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n"
RUNS = HDR + b"-Y 1 +X 8\n" + bytes([2, 2, 0, 8, 136, 128, 8, *range(8), 136, 0, 136, 129])
PFM = b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", 1, 2)


def saved(image, kind, **options):
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return stream.getvalue()


def deep_png(pixels, size=None):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    height, width, channels = pixels.shape
    header = struct.pack(
        ">2I5B", *(size or (width, height)), 16, (0, 4, 2, 6)[channels - 1], 0, 0, 0
    )
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels))
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, [b"IHDR" + header, b"IDAT" + rows, b"IEND"]))


@pytest.mark.parametrize("kind", ["PNG", "TGA", "BMP", "TIFF"])
def test_eight_bits_stay_compact(kind):
    pixels = decode_image(saved(Image.fromarray(RGB), kind), "x")
    np.testing.assert_array_equal(pixels, RGB, strict=True)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_all_sixteen_bits_are_kept(channels):
    pixels = np.random.default_rng(2).integers(0, 2**16, (3, 4, channels), np.uint16)
    np.testing.assert_array_equal(decode_image(deep_png(pixels), "x"), pixels, strict=True)


def test_palette_with_transparency():
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([1, 2, 3, 4, 5, 6])
    pixels = decode_image(saved(image, "PNG", transparency=1), "x")
    assert pixels.tolist() == [[[1, 2, 3, 255], [4, 5, 6, 0]]]


def test_cmyk():
    pixels = decode_image(saved(Image.new("CMYK", (8, 8), (0, 255, 255, 0)), "JPEG"), "x")
    np.testing.assert_allclose(pixels[0, 0], [255, 0, 0], atol=2)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_exr(tmp_path, dtype):
    path = tmp_path / "sky.exr"
    OpenEXR.File({}, {"RGB": RGB.astype(dtype)}).write(str(path))
    np.testing.assert_array_equal(read_image(path), RGB.astype(np.float32), strict=True)
    for length in (20, -20):
        with pytest.raises(InputError, match="cut short"):
            decode_image(path.read_bytes()[:length], "x")


def test_radiance_runs():
    assert decode_image(RUNS, "x").tolist() == [[[1, g / 128, 0] for g in range(8)]]


def test_files_that_start_at_the_bottom():
    flat = HDR + b"+Y 2 +X 1\n" + bytes([128, 0, 0, 129, 128, 0, 0, 130])
    for data in (flat, PFM):
        assert decode_image(data, "x")[..., 0].tolist() == [[2], [1]]


@pytest.mark.parametrize(
    "data",
    [
        deep_png(RGB, (10**5, 10**5)),
        HDR + b"-Y 100000 +X 100000\n",
        b"PF\n100000 100000\n-1\n",
    ],
    ids=["png", "hdr", "pfm"],
)
def test_too_many_pixels(data):
    with pytest.raises(InputError, match="more than the limit"):
        decode_image(data, "x")


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from([RUNS, PFM, deep_png(RGB)]), st.integers(0, 70), st.binary(max_size=3))
def test_damage_gives_a_picture_or_a_message(data, at, patch):
    try:
        assert decode_image(data[:at] + patch + data[at + 2 :], "sky").ndim == 3
    except InputError as error:
        assert str(error).startswith("sky: ")


@pytest.mark.parametrize("kind", ["WEBP", "GIF", "DDS"])
def test_further_formats(kind):
    data = saved(Image.fromarray(RGB), kind, lossless=True)
    np.testing.assert_array_equal(decode_image(data, "x"), RGB)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("deflate", [False, True])
def test_16_bit_tiff(order, channels, deflate):
    pixels = np.random.default_rng(2).integers(0, 2**16, (2, 3, channels))
    strip = pixels.astype(order + "u2").tobytes()
    strip = zlib.compress(strip) if deflate else strip
    tags = {256: 3, 257: 2, 258: 16, 259: 8 if deflate else 1, 262: min(channels, 2), 273: 256}
    tags |= {277: channels, 278: 2, 279: len(strip)} | ({338: 2} if channels == 4 else {})
    header = (b"II" if order == "<" else b"MM") + struct.pack(order + "HIH", 42, 8, len(tags))
    header += b"".join(struct.pack(order + "HHIH2x", tag, 3, 1, n) for tag, n in tags.items())
    np.testing.assert_array_equal(decode_image(header.ljust(256, b"\0") + strip, "x"), pixels)
