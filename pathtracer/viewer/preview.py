"""Drives a renderer: coarse drafts while things change, then the full picture until it is clean."""

import math
from dataclasses import dataclass
from itertools import pairwise
from time import perf_counter
from typing import Any

from pathtracer.output.denoise import check_denoiser
from pathtracer.rendering.renderer import Pick, Renderer
from pathtracer.rendering.result import Result
from pathtracer.rendering.stopping import override
from pathtracer.scene import Scene, Settings
from pathtracer.scene.settings import Size

DEFAULT_TERMS = 4
CLEAN = 0.01
_DRAFT_SECONDS, _WORK_SECONDS = 0.02, 0.03
SPECTRUM_BANDS = tuple(pairwise(range(380, 741, 10)))  # for the spectrum of a pixel
_FEWEST_PIXELS = 32**2
_TRUSTED_SPP = 16  # fewer samples can miss the noise altogether
_WORK_PER_CONVERSION = 5
_FIRST_DENOISING_SECONDS = 1.0


@dataclass(frozen=True)
class Goal:
    """Rendering rests at the first of these that is reached."""

    spp: int | None = None
    time: float | None = None
    noise: float | None = None


def fitted(shape: Size, room: Size) -> Size:
    """The picture keeps its shape, so that it is framed as `render` would frame it."""
    scale = min(room[0] / shape[0], room[1] / shape[1])
    return max(1, round(shape[0] * scale)), max(1, round(shape[1] * scale))


class Preview:
    """`result` is always of the present scene and camera. Keyword arguments are `Settings`."""

    def __init__(self, scene: Scene, backend: str, goal: Goal, **overrides: Any) -> None:
        self.scene, self.overrides = scene, overrides
        self.goal = Goal(noise=CLEAN) if goal == Goal() else goal
        self.size: Size = self.settings.size
        self.paused = False
        self.denoises = self.settings.denoise
        if self.denoises:
            check_denoiser()
        self._draft_pixels = 96.0**2
        self._is_refining = False
        self._denoising_seconds = _FIRST_DENOISING_SECONDS
        self._worked = self._conversion_due = 0.0  # in seconds of work on the full picture
        self.renderer = Renderer(scene, backend=backend, editable=True, **self._draft(scene))
        self._sketch()
        self.renderer.pick(0, 0)  # compiles now what the first click would wait for

    @property
    def settings(self) -> Settings:
        """Of the full picture, apart from its size."""
        return self._settings_of(self.scene)

    @property
    def is_spectral(self) -> bool:
        return bool(self.renderer.settings.spectral)

    @property
    def is_draft(self) -> bool:
        return self.result is self._sketched

    @property
    def is_finished(self) -> bool:
        return self._has_reached_goal and self.renderer.is_between_passes

    @property
    def _has_reached_goal(self) -> bool:
        if self.is_draft:
            return False
        goal, spp = self.goal, self.renderer.spp
        is_clean = spp >= _TRUSTED_SPP and self.noise <= (goal.noise or -1)
        return is_clean or spp >= (goal.spp or math.inf) or self._worked >= (goal.time or math.inf)

    @property
    def paths_per_second(self) -> float:
        return self.result.spp * self.result.image[..., 0].size / self.result.seconds["render"]

    def show(self, scene: Scene) -> None:
        """Starts afresh with a draft. If the scene cannot be rendered, the old one stays."""
        self.renderer.restart(scene, **self._draft(scene))
        self.scene = scene
        speed = _DRAFT_SECONDS / self._sketch()
        pixels = min(self._draft_pixels * min(max(speed, 0.5), 2) ** 0.5, math.prod(self.size))
        self._draft_pixels = max(pixels, _FEWEST_PIXELS)

    def refine(self) -> bool:
        """Works for a moment. False if there is nothing to do."""
        if self.paused or self.is_finished:
            return False
        if not self._is_refining:
            settings = self.settings.replace(size=self.size)
            if self.is_spectral:
                settings = settings.replace(bands=settings.bands or SPECTRUM_BANDS)
            self.renderer.restart(**dict(settings))
            self._is_refining = True
        began = perf_counter()
        # Past the goal only the pass under way is left, which has some pixels a sample ahead.
        limit = self.renderer.spp + 1 if self._has_reached_goal else self.goal.spp
        self.renderer.work(_WORK_SECONDS, spp=limit)
        self._worked += perf_counter() - began
        if self.renderer.spp and (self.is_draft or self.renderer.spp > self.result.spp):
            self.noise = self.renderer.noise
            if self.is_draft or self.is_finished or self._worked >= self._conversion_due:
                self._convert(self.is_finished or self._worked >= self._denoising_seconds)
        return True

    def complete(self) -> Result:
        """The picture at full size, with every sample so far. It finishes the pass under way."""
        paused, self.paused = self.paused, False
        while self.is_draft:
            self.refine()
        self.paused = paused
        if not self.renderer.is_between_passes:
            self.renderer.step(1)
            self.noise = self.renderer.noise
        self._convert()
        return self.result

    def toggle_pause(self) -> None:
        """Pauses at once, and shows every sample so far."""
        self.paused = not self.paused
        if self.paused and not self.is_draft:
            self._convert()

    def toggle_denoising(self) -> None:
        """Keeps the samples. Drafts are never denoised, so that moving stays quick."""
        check_denoiser()
        self.denoises = not self.denoises
        if not self.is_draft:
            self._convert()

    def pick(self, across: float, down: float) -> Pick | None:
        """What lies at these fractions of the width and the height."""
        return self.renderer.pick(*self.pixel_at(across, down))

    def pixel_at(self, across: float, down: float) -> tuple[int, int]:
        width, height = self.renderer.settings.size
        return int(across * width), int(down * height)

    def status(self) -> list[str]:
        spp, (width, height) = self.result.spp, self.result.settings.size
        state = "draft" if self.is_draft else "resting" if self.is_finished else "refining"
        return [
            "paused" if self.paused else state,
            f"{width}×{height}",
            f"{spp} spp",
            f"noise {self.noise:.1%}" if spp > 1 else "noise –",
            f"{self.paths_per_second / 1e6:.1f} M paths/s",
            self.renderer.backend,
        ]

    def _settings_of(self, scene: Scene) -> Settings:
        terms = DEFAULT_TERMS if scene.render.terms is None else scene.render.terms
        return override(scene.render, {"terms": terms, **self.overrides})

    def _draft(self, scene: Scene) -> dict[str, Any]:
        scale = min(1, math.sqrt(self._draft_pixels / math.prod(self.size)))
        size = tuple(max(1, round(side * scale)) for side in self.size)
        plain = {"adaptive": False, "guiding": False, "denoise": False, "layers": ()}
        return dict(self._settings_of(scene)) | plain | {"size": size}

    def _sketch(self) -> float:
        began = perf_counter()
        self.renderer.step(1)
        self.result = self._sketched = self.renderer.result()
        self._is_refining, self._worked, self._conversion_due = False, 0.0, 0.0
        self.noise = math.inf
        return perf_counter() - began

    def _convert(self, may_denoise: bool = True) -> None:
        """Denoising holds up all input, so it must not follow each short pause in a drag."""
        began, denoises = perf_counter(), self.denoises and may_denoise
        self.result = self.renderer.result(denoise=denoises)
        took = perf_counter() - began
        pause = max(_WORK_PER_CONVERSION * took, self._worked / 10)
        self._conversion_due = self._worked + (pause if denoises else min(pause, 2))
        if denoises:
            self._denoising_seconds = took
