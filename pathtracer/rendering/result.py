"""A finished or partial render."""

from dataclasses import dataclass

from pathtracer.scene import Settings
from pathtracer.scene.values import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Pictures are (height, width, 3) float32 arrays of linear radiance, top row first."""

    image: Array
    variance: Array
    """Of each pixel's value, as if its samples were independent. Zero after a single sample."""
    terms: tuple[Array, ...]
    """`terms[k]` is the light that scattered exactly k times. Empty unless asked for."""
    rest: Array | None
    """The light beyond the last term: `sum(terms) + rest` is `image`."""
    spp: int
    invalid_samples: int
    """Samples that were not finite. They count as black."""
    backend: str
    settings: Settings
    seconds: dict[str, float]
    """Spent on `load` (preparing the scene), `compile` and `render`."""
