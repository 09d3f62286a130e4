"""Progressive rendering."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from pydantic import ValidationError

from pathtracer.backend import choose
from pathtracer.errors import InputError, SceneWarning
from pathtracer.packing.frame import pack_frame, term_count
from pathtracer.packing.pack import pack
from pathtracer.rendering.film import Film
from pathtracer.rendering.interrupts import uninterrupted
from pathtracer.rendering.result import Result
from pathtracer.scene import Scene, Settings
from pathtracer.scene.values import is_number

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
        self._settings = _override(scene.render, settings)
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
        self.run(spp=self.spp + _override(self._settings, {"spp": spp}).spp)

    def run(
        self,
        spp: int | None = None,
        time: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        """Renders until there are `spp` samples in all or `time` seconds have passed.

        With neither, the settings' `spp` is the limit. After Ctrl-C the renderer is still good.
        """
        if time is not None and not (is_number(time) and 0 < time < math.inf):
            raise InputError(f"time is {time!r}; give a number of seconds above 0")
        unlimited = spp is None and time is not None
        goal = 2**30 if unlimited else _override(self._settings, {"spp": spp}).spp
        with self._timed("compile"):
            self._tracer.prepare()
        began, first, pixels = perf_counter(), self.spp, len(self._film.sums)
        while self.spp < goal:
            count = min(goal - self.spp, self._tracer.paths_per_launch // pixels, _LONGEST_PASS)
            with uninterrupted(), self._timed("render"):
                self._add_pass(max(count, 1))
            seconds = perf_counter() - began
            fraction = min(1.0, max(self.spp / goal, seconds / (time or math.inf)))
            if progress:
                rate = (self.spp - first) * pixels / seconds
                noise = self._film.noise()
                progress(
                    Progress(
                        spp=self.spp,
                        fraction=fraction,
                        seconds=seconds,
                        noise=noise,
                        paths_per_second=rate,
                    )
                )
            if fraction == 1:
                break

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
        film = self._film
        pixels, words = film.sums.shape
        for band, sums in self._tracer.trace(pixels, words, range(film.spp, film.spp + count)):
            film.sums[band.start : band.stop] += sums
        film.spp += count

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
    backend: str = "auto",
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Result:
    """Renders `scene` to `spp` samples or for `time` seconds. Other arguments are `Settings`."""
    renderer = Renderer(scene, backend=backend, **settings)
    renderer.run(spp=spp, time=time, progress=progress)
    return renderer.result()


def _override(settings: Settings, changes: dict[str, Any]) -> Settings:
    """None keeps the scene's value, except where it means "no limit" or "none"."""
    for name in changes:
        if name not in Settings.model_fields:
            choices = ", ".join(Settings.model_fields)
            raise InputError(f"there is no setting {name!r}; the choices are {choices}")
    optional = ("max_bounces", "terms")
    given = {name: v for name, v in changes.items() if v is not None or name in optional}
    try:
        return settings.replace(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        name, reason = str(problem["loc"][0]), problem["msg"].removeprefix("Value error, ")
        raise InputError(f"{name} is {given[name]!r}: {reason[0].lower()}{reason[1:]}") from None
