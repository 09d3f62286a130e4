"""A finished or partial render."""

from dataclasses import dataclass, field

import numpy as np

from pathtracer import __version__
from pathtracer.errors import InputError
from pathtracer.layout.film import DARK
from pathtracer.output.bands import in_bands
from pathtracer.output.exr import LayeredImage, light_layer
from pathtracer.output.files import PathLike
from pathtracer.output.images import encode_display, write_image
from pathtracer.output.series import encode_sheet, write_series
from pathtracer.output.tone import to_display
from pathtracer.rendering.identity import fingerprint
from pathtracer.scene import Scene, Settings
from pathtracer.scene.values import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Pictures are (height, width, 3) float32 arrays of linear radiance, top row first."""

    image: Array
    raw: Array | None = None
    """If `image` is denoised, what it was before. Variance, terms and groups are then of this."""
    variance: Array
    """Of each pixel's value, as if its samples were independent. Zero after a single sample."""
    terms: tuple[Array, ...]
    """`terms[k]` is the light that scattered exactly k times. Empty unless asked for."""
    rest: Array | None
    """The light beyond the last term: `sum(terms) + rest` is `image`."""
    light_groups: dict[str, Array] = field(default_factory=dict)
    """Each group's light, if any light names one. They add up to `image`."""
    bands: dict[tuple[int, int], Array] = field(default_factory=dict)
    """The mean spectral radiance between each pair of wavelengths, as (height, width) arrays."""
    layers: dict[str, Array] = field(default_factory=dict)
    """Those that the settings ask for. All but albedo and normal are (height, width)."""
    denoiser_guides: dict[str, Array] = field(default_factory=dict)
    """If `image` is denoised, the `albedo` and `normal` that guided that."""
    spp: int
    invalid_samples: int
    """Samples that found light that was not finite. That light is left out."""
    backend: str
    scene: Scene | None = None
    settings: Settings
    seconds: dict[str, float]
    """Spent on `load` (preparing the scene), `compile` and `render`."""

    @property
    def noise(self) -> float:
        """The root mean square of the pixels' relative standard errors, from `variance`."""
        image = self.image if self.raw is None else self.raw
        rows = in_bands(_relative_variance, image, np.broadcast_to(self.variance, image.shape))
        return float(np.sqrt(rows.mean()))

    def save(
        self,
        path: PathLike,
        exposure: float | None = None,
        tone_map: str | None = None,
        bit_depth: int | None = None,
    ) -> None:
        """Writes PNG, JPEG, WebP, TIFF, HDR or EXR. The other arguments override the settings."""
        write_image(
            path,
            layered(self),
            self.settings.exposure if exposure is None else exposure,
            self.settings.tone_map if tone_map is None else tone_map,
            self.settings.bit_depth if bit_depth is None else bit_depth,
        )

    def save_series(self, folder: PathLike, format: str = "png") -> None:
        """Writes each term, the partial sums, a sheet of them all and a plot of their energy.

        `format` is that of the pictures beside the EXR files: png, jpg, webp, tif or hdr.
        If the render is denoised, so are the terms on the sheet, but not those in the files.
        """
        if self.rest is None:
            raise InputError(
                "this render kept no terms; ask for them, as in render(scene, terms=4)"
            )
        look = self.settings.exposure, self.settings.tone_map, self.settings.bit_depth
        write_series(
            folder, layered(self), self.terms, self.rest, *look, format, self.denoiser_guides
        )

    def __repr__(self) -> str:
        height, width, _ = self.image.shape
        terms = f", terms 0 to {len(self.terms) - 1}" if self.terms else ""
        return f"<Result {width}x{height}, {self.spp} spp on {self.backend}{terms}>"

    def _repr_png_(self) -> bytes:
        """What a notebook shows: the picture, or the sheet of its terms if it kept them."""
        look = self.settings.exposure, self.settings.tone_map
        if self.rest is not None:
            return encode_sheet(layered(self), self.terms, self.rest, *look, self.denoiser_guides)
        return encode_display(to_display(self.image, *look))


def _relative_variance(image: Array, variance: Array) -> Array:
    return np.asarray((variance / (image.astype(np.float64) ** 2 + DARK)).mean(axis=(1, 2)))


def layered(result: Result) -> LayeredImage:
    """All that an EXR file keeps of a result."""
    layers = {f"term-{k}": term for k, term in enumerate(result.terms)}
    if result.rest is not None:
        layers["rest"] = result.rest
    if result.raw is not None:
        layers["raw"] = result.raw
    layers |= {light_layer(name): light for name, light in result.light_groups.items()}
    layers |= {f"band-{start}-{end}": band for (start, end), band in result.bands.items()}
    layers |= {"variance": result.variance, **result.layers}
    metadata = {
        "software": f"pathtracer {__version__}",
        "spp": result.spp,
        "invalid_samples": result.invalid_samples,
        "backend": result.backend,
        "settings": result.settings.model_dump(mode="json"),
        "scene": result.scene and fingerprint(result.scene, bool(result.settings.spectral)),
        "seeds": [result.settings.seed],
    }
    transparent = result.settings.transparent and "alpha" in layers
    return LayeredImage(result.image, layers, metadata, transparent)
