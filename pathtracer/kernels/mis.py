"""Multiple importance sampling."""

from pathtracer.backend.language import Float, ti


@ti.func
def power_heuristic(pdf: Float, other_pdf: Float) -> Float:
    """The weight of the strategy with density `pdf` (Veach and Guibas 1995)."""
    ratio = ti.min(other_pdf / ti.max(pdf, 1e-18), 1e18)
    return 1 / (1 + ratio * ratio)
