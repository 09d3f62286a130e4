"""The folder that holds a Neumann series."""

import json
from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from pathtracer.color.primaries import luminance
from pathtracer.errors import InputError
from pathtracer.output.denoise import denoised
from pathtracer.output.exr import LayeredImage
from pathtracer.output.files import PathLike, as_path, check_file, check_folder, write_file
from pathtracer.output.images import check_image_path, extension_of_format, write_image
from pathtracer.output.tone import to_display
from pathtracer.scene.values import Array

ENERGY_VERSION = 1


def check_series_folder(
    folder: PathLike, last_term: int, format: str = "png", size: tuple[int, int] = (1, 1)
) -> None:
    """Raises now what `write_series` would raise after the render."""
    check_folder(folder)
    terms, extension = range(last_term + 1), extension_of_format(format)
    linear = [*(f"term-{k}" for k in terms), "rest", "total"]
    for name in [*linear, *(f"sum-{k}" for k in terms)]:
        check_image_path(as_path(folder) / f"{name}{extension}", size)
    for name in [*(f"{n}.exr" for n in linear), "sheet.png", "energy.png", "energy.json"]:
        check_file(as_path(folder) / name)


def write_series(
    folder: PathLike,
    total: LayeredImage,
    terms: Sequence[Array],
    rest: Array,
    exposure: float = 0.0,
    tone_map: str = "srgb",
    bit_depth: int = 8,
    format: str = "png",
    guides: Mapping[str, Array] | None = None,
) -> None:
    """A file that cannot be written does not hold up the others. `guides` denoise the sheet."""
    check_series_folder(folder, len(terms) - 1, format)
    place, extension = as_path(folder), extension_of_format(format)
    parts = {f"term-{k}": term for k, term in enumerate(terms)} | {"rest": rest}
    alpha = {"alpha": total.layers["alpha"]} if total.transparent else {}
    failures = []

    def picture_of(image: Array, name: str) -> LayeredImage:
        return LayeredImage(image, alpha, {**total.metadata, "part": name}, total.transparent)

    def write(name: str, content: LayeredImage | bytes) -> None:
        try:
            if isinstance(content, bytes):
                write_file(place / name, content)
            else:
                write_image(place / name, content, exposure, tone_map, bit_depth)
        except InputError as error:
            failures.append(str(error))

    pictures = {name: picture_of(part, name) for name, part in parts.items()}
    for name, picture in {"total": total, **pictures}.items():
        write(f"{name}.exr", picture)
        write(f"{name}{extension}", picture)
    for k, partial_sum in enumerate(accumulate(terms)):
        write(f"sum-{k}{extension}", picture_of(partial_sum, "sum"))

    energies = [energy(part, total.raw) for part in parts.values()]
    report = {
        "version": ENERGY_VERSION,
        "terms": energies[:-1],
        "rest": energies[-1],
        "total": energy(total.raw, total.raw),
    }
    write("energy.json", (json.dumps(report, indent=2) + "\n").encode())

    from pathtracer.output import figures  # matplotlib is slow to import

    write("energy.png", figures.energy_plot([each["share"] for each in energies]))
    write("sheet.png", encode_sheet(total, terms, rest, exposure, tone_map, guides))
    if failures:
        raise InputError("\n".join(failures))


def encode_sheet(
    total: LayeredImage,
    terms: Sequence[Array],
    rest: Array,
    exposure: float,
    tone_map: str,
    guides: Mapping[str, Array] | None = None,
) -> bytes:
    """A PNG of the terms and their partial sums, denoised if there are `guides`."""
    from pathtracer.output import figures

    raw_parts = [*terms, rest]
    parts = [denoised(part, **guides) for part in raw_parts] if guides else raw_parts
    sums = chain(accumulate(parts[:-1]), [total.image if guides else total.raw])
    columns = []
    for raw, part, so_far in zip(raw_parts, parts, sums, strict=True):
        gain = brightening(raw, total.raw)  # a denoised black is not quite black
        alone, summed = (to_display(image, exposure, tone_map) for image in (gain * part, so_far))
        columns.append(figures.Column(alone, summed, gain, energy(raw, total.raw)["share"]))
    return figures.sheet(columns, is_denoised=bool(guides))


def brightening(part: Array, total: Array) -> int:
    """The largest of 1, 2, 5, 10, 20 ... that leaves `part` no brighter than `total`."""
    # A high quantile, unlike the mean, ignores small lamps and fireflies.
    have, want = (float(np.quantile(luminance(image), 0.9)) for image in (part, total))
    if have <= 0:
        return 1
    factors = (digit * 10**power for power in range(7) for digit in (1, 2, 5))
    return max((factor for factor in factors if factor * have <= want), default=1)


def energy(part: Array, total: Array) -> dict[str, Any]:
    mean, whole = (image.mean(axis=(0, 1), dtype=np.float64) for image in (part, total))
    share = float(luminance(mean) / luminance(whole)) if whole.any() else 0.0
    return {"mean": mean.tolist(), "luminance": float(luminance(mean)), "share": share}
