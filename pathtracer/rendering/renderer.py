"""Progressive rendering."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from pathtracer.backend import choose
from pathtracer.errors import InputError, SceneWarning
from pathtracer.packing.frame import pack_frame, term_count
from pathtracer.packing.pack import pack
from pathtracer.rendering.film import Film
from pathtracer.rendering.interrupts import uninterrupted
from pathtracer.rendering.learning.learner import Learner
from pathtracer.rendering.limits import Limits, override
from pathtracer.rendering.result import Result
from pathtracer.scene import Scene, Settings

_LONGEST_PASS = 256  # samples; more would lose digits in the device's float32 sums


@dataclass(frozen=True, kw_only=True)
class Progress:
    spp: int
    fraction: float
    """Of the way to the nearest limit, from 0 to 1."""
    seconds: float
    noise: float
    paths_per_second: float


class Renderer:
    """Gathers samples of a scene. Keyword arguments are `Settings`, and beat the scene's own."""

    def __init__(self, scene: Scene, *, backend: str = "auto", **settings: Any) -> None:
        if not isinstance(scene, Scene):
            raise InputError(f"expected a Scene, not {scene!r}; `pathtracer.load` reads one")
        self._seconds = {"load": 0.0, "compile": 0.0, "render": 0.0}
        self._settings = override(scene.render, settings)
        with self._timed("compile"):
            self._backend = choose(backend)
            from pathtracer.rendering.tracer import Tracer  # loads Taichi
        with self._timed("load"):
            packed = pack(scene)
            frame = pack_frame(scene.camera, self._settings, packed.space)
        if not scene.shapes:
            warnings.warn("the scene has no shapes", SceneWarning, stacklevel=2)
        if not packed.features.lights:
            message = "the scene has no light, so the picture is black; add one, or an `emission`"
            warnings.warn(message, SceneWarning, stacklevel=2)
        self._tracer = Tracer(packed, self._backend, frame)
        try:
            self._film = Film(self._settings.size, term_count(self._settings))
            self._learner = Learner(self._settings)
        except MemoryError:
            raise InputError("the film does not fit in memory; lower the size or terms") from None

    @property
    def backend(self) -> str:
        return self._backend.name

    @property
    def device(self) -> str:
        return self._backend.device

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def spp(self) -> int:
        """The samples per pixel so far."""
        return self._film.spp

    def step(self, spp: int = 1) -> None:
        """Adds `spp` samples to each pixel."""
        self.run(spp=self.spp + override(self._settings, {"spp": spp}).spp)

    def run(
        self,
        spp: int | None = None,
        time: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        *,
        noise: float | None = None,
    ) -> None:
        """Renders until there are `spp` samples, `time` seconds have passed or `noise` is reached.

        By default the settings' `spp` is the limit. After Ctrl-C the renderer is still good.
        """
        limits = Limits(self._settings, spp, time, noise)
        with self._timed("compile"):
            self._tracer.prepare()
        began, first, pixels = perf_counter(), self.spp, len(self._film.sums)
        seconds = 0.0
        while limits.fraction(self._film, seconds) < 1:
            affordable = min(self._tracer.paths_per_launch // pixels, _LONGEST_PASS)
            count = min(affordable, limits.room(self.spp, self.spp - first, seconds))
            with uninterrupted(), self._timed("render"):
                self._add_pass(max(count, 1))
            seconds = perf_counter() - began
            if progress:
                progress(
                    Progress(
                        spp=self.spp,
                        fraction=limits.fraction(self._film, seconds),
                        seconds=seconds,
                        noise=self._film.noise(),
                        paths_per_second=(self.spp - first) * pixels / seconds,
                    )
                )

    def result(self) -> Result:
        """The picture so far. Rendering on does not change it."""
        film = self._film
        layers = [film.term(k) for k in range(film.term_count)] if film.term_count > 1 else []
        return Result(
            image=film.image(),
            variance=film.variance(),
            terms=tuple(layers[:-1]),
            rest=layers[-1] if layers else None,
            spp=film.spp,
            invalid_samples=film.invalid_samples,
            backend=self.backend,
            settings=self._settings.replace(spp=max(film.spp, 1)),
            seconds=dict(self._seconds),
        )

    def _add_pass(self, count: int) -> None:
        film, learner = self._film, self._learner
        if film.spp == learner.lesson.end:
            learner.advance()
        spp = range(film.spp, min(film.spp + count, learner.lesson.end))
        for band in self._tracer.trace(learner.lesson, spp, *film.sums.shape):
            rows = slice(band.pixels.start, band.pixels.stop)
            film.sums[rows] += band.sums
            if len(learner.moments):
                learner.moments[rows] += band.moments
        learner.tallies += self._tracer.take_tallies()
        film.spp = spp.stop

    @contextmanager
    def _timed(self, task: str) -> Iterator[None]:
        began = perf_counter()
        yield
        self._seconds[task] += perf_counter() - began


def render(
    scene: Scene,
    *,
    spp: int | None = None,
    time: float | None = None,
    noise: float | None = None,
    backend: str = "auto",
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Result:
    """Renders `scene` to the limits of `Renderer.run`. Other arguments are `Settings`."""
    renderer = Renderer(scene, backend=backend, **settings)
    renderer.run(spp=spp, time=time, progress=progress, noise=noise)
    return renderer.result()
