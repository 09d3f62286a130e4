"""What fills a volume."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from pathtracer.scene.colours import Colour, colour, is_spectrum
from pathtracer.scene.transform import Transform
from pathtracer.scene.values import (
    LARGEST,
    Array,
    Model,
    Number,
    Triple,
    as_array,
    written_as,
)

Anisotropy = Annotated[Number, Field(ge=-0.99, le=0.99)]
Substance = Literal["wax", "skin", "milk"]

# Colour, and each channel's mean free path as a share of the red one's. Plausible, not measured.
SUBSTANCES: dict[str, tuple[Triple, Triple]] = {
    "wax": ((0.9, 0.75, 0.45), (1.0, 0.75, 0.45)),
    "skin": ((0.7, 0.42, 0.32), (1.0, 0.45, 0.3)),
    "milk": ((0.93, 0.91, 0.82), (1.0, 0.8, 0.65)),
}


GRIDS = "density", "albedo", "emission", "temperature"


def _grid(value: Any, largest: float = LARGEST, may_be_coloured: bool = True) -> Array:
    wanted = "an array of shape (z, y, x)" + " or (z, y, x, 3)" * may_be_coloured
    try:
        given = as_array(value)
    except ValueError as error:
        raise ValueError(f"expected {wanted}: {error}") from None
    grid = given[..., 0] if given.shape[3:] == (1,) else given
    is_coloured = may_be_coloured and grid.shape[3:] == (3,)
    if grid.dtype.kind not in "biuf" or not (grid.ndim == 3 or is_coloured) or not grid.size:
        cures = {1: "use `.reshape(nz, ny, nx)`", 2: "for a single layer, use `grid[None]`"}
        cures[4] = "put the colours last" if may_be_coloured else "give one number for each cell"
        cure = cures.get(grid.ndim, "give it a real number for each of at least one cell")
        raise ValueError(f"expected {wanted}, not {given.shape} of {given.dtype}; {cure}")
    if not 0 <= float(grid.min()) <= float(grid.max()) <= largest:
        cell = np.argwhere(~((grid >= 0) & (grid.astype(np.float64) <= largest)))[0]
        cure = "`np.clip`" if np.isfinite(grid[tuple(cell)]) else "`np.nan_to_num`"
        raise ValueError(
            f"cell {cell[:3].tolist()} of the grid of shape {given.shape} is "
            f"{grid[tuple(cell)]:g}, but values run from 0 to {largest:g}; mend it with {cure}"
        )
    grid = grid.astype(np.float32, order="C", copy=grid.flags.writeable)
    grid.flags.writeable = False
    return grid


def _colour_or_grid(value: Any) -> Triple | Array:
    value = as_array(value) if hasattr(value, "shape") else value
    is_grid = isinstance(value, list | tuple) and any(isinstance(v, list | tuple) for v in value)
    if (is_grid or getattr(value, "ndim", 0) > 1) and not is_spectrum(value):
        return _grid(value)
    return colour(value, "emission")


class Medium(Model):
    """Both coefficients are per unit of length. Grids make it vary from place to place.

    A grid is indexed [z, y, x], and has its values at the centres of its cells.
    """

    absorption: Colour = (0.0, 0.0, 0.0)
    scattering: Colour = (0.0, 0.0, 0.0)
    anisotropy: Anisotropy = 0.0
    """Henyey and Greenstein's g, the mean cosine of scattering: above 0 is forwards."""
    density: Annotated[Array, PlainValidator(_grid), written_as("grid")] | None = None
    """Multiplies both coefficients."""
    albedo: (
        Annotated[Array, PlainValidator(lambda value: _grid(value, 1)), written_as("grid")] | None
    ) = None
    """The share of `scattering` that does scatter. The rest absorbs."""
    emission: (
        Annotated[Triple | Array, PlainValidator(_colour_or_grid), written_as("colour-or-grid")]
        | None
    ) = None
    """Radiance added per unit of length. A colour is multiplied by `density`; a grid is not."""
    temperature: (
        Annotated[Array, PlainValidator(lambda v: _grid(v, 1e5, False)), written_as("grid")] | None
    ) = None
    """In kelvin. The medium glows as a black body does, in proportion to what it absorbs."""
    blackbody_intensity: Annotated[Number, Field(ge=0, le=LARGEST)] = 1.0
    """Scales that glow. At 1, a radiance of 1 stands for 30,000 cd/m², as in daylight."""
    interpolation: Literal["linear", "nearest"] = "linear"
    grid_transform: Transform | None = None
    """Places the grids' unit cube among the shape's own coordinates; by default, on its box."""

    @property
    def grids(self) -> dict[str, Array]:
        """Those that it has, by name."""
        return {name: g for name in GRIDS if isinstance(g := getattr(self, name), np.ndarray)}

    @property
    def glows(self) -> bool:
        return self.temperature is not None or self.emission is not None

    @property
    def is_tracked(self) -> bool:
        """Whether a ray has to take steps through it."""
        placed = self.density, self.albedo, self.grid_transform
        return self.glows or any(array is not None for array in placed)

    @model_validator(mode="after")
    def _has_one_glow(self) -> "Medium":
        if self.temperature is not None and self.emission is not None:
            raise ValueError("give `emission` or `temperature`, not both")
        return self
