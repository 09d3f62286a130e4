"""From a film to a `Result`."""

import warnings
from dataclasses import replace
from typing import Any

from pathtracer.errors import BackendError, SceneWarning
from pathtracer.layout.film import Picture
from pathtracer.output.denoise import check_denoiser, denoised
from pathtracer.rendering.aovs import AovCache
from pathtracer.rendering.result import Result
from pathtracer.rendering.state import RenderState
from pathtracer.scene import Settings
from pathtracer.scene.values import Array


def resolve(
    state: RenderState, cache: AovCache, settings: Settings, about: dict[str, Any]
) -> Result:
    """`about` holds the fields that do not come from the film."""
    film, tracer, (width, height) = state.film, state.tracer, settings.size

    def picture(wanted: int) -> Array:
        return film.picture(wanted).reshape(height, width, 3)

    count = film.shape.term_count
    terms = [picture(k) for k in range(count)] if count > 1 else []
    groups = enumerate(tracer.packed.light_groups, count)
    first = count + film.shape.group_count
    powers = [picture(first + layer) for layer in range(film.shape.band_layers)]
    bands = {
        (start, end): powers[number // 3][..., number % 3] / (end - start)
        for number, (start, end) in enumerate(settings.bands)
    }
    names = {*settings.layers, *["alpha"] * settings.transparent}
    samples = {"samples": picture(Picture.SAMPLES)[..., 0].copy()} if "samples" in names else {}
    result = Result(
        image=picture(Picture.IMAGE),
        variance=picture(Picture.VARIANCE),
        terms=tuple(terms[:-1]),
        rest=terms[-1] if terms else None,
        light_groups={name: picture(layer) for layer, name in groups},
        bands=bands,
        layers=cache.get(tracer, names, state.spp) | samples,
        spp=state.spp,
        invalid_samples=film.invalid_samples(),
        settings=settings.replace(denoise=False, spp=max(state.spp, 1)),
        **about,
    )
    result = cache.shadows.cast_on(result, state)
    film.audit()
    if not settings.denoise:
        return result
    check_denoiser()
    return _denoised(result, cache.get(tracer, {"albedo", "normal"}, state.spp))


def _denoised(result: Result, guides: dict[str, Array]) -> Result:
    try:
        image = denoised(result.image, **guides)
    except BackendError as error:  # which must not cost the render
        warnings.warn(f"the picture is not denoised: {error}", SceneWarning, stacklevel=6)
        return result
    settings = result.settings.replace(denoise=True)
    return replace(result, image=image, raw=result.image, denoiser_guides=guides, settings=settings)
