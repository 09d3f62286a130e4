"""Progressive rendering."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from time import perf_counter
from typing import Any

from pathtracer.backend.cpu import cpu_device
from pathtracer.backend.device import Device
from pathtracer.backend.kernel import small_kernel
from pathtracer.collector import collector_paused
from pathtracer.errors import DeviceError, InputError
from pathtracer.interrupts import uninterrupted
from pathtracer.layout.features import COMMON_MATERIALS, Features
from pathtracer.output.denoise import check_denoiser
from pathtracer.output.files import PathLike
from pathtracer.packing.frame import pack_frame
from pathtracer.packing.pack import PackedScene
from pathtracer.packing.reuse import Results
from pathtracer.rendering.aovs import AovCache
from pathtracer.rendering.checkpoint.file import Checkpoint
from pathtracer.rendering.contents import pack_checked, same_contents
from pathtracer.rendering.executors import PassExecutor, Workers, executor_for
from pathtracer.rendering.failover import Failover, give_up_or_warn
from pathtracer.rendering.light_paths import MOST_PATHS, PATHS_KERNEL, LightPath, trace_paths
from pathtracer.rendering.methods import METHODS
from pathtracer.rendering.missing_light import MissingLight
from pathtracer.rendering.resolve import resolve
from pathtracer.rendering.result import Result
from pathtracer.rendering.selection import choose, open_device
from pathtracer.rendering.state import RenderState
from pathtracer.rendering.stopping import Stopping, override
from pathtracer.rendering.tracer import Tracer
from pathtracer.rendering.variants import Variants
from pathtracer.scene import Camera, Scene, Settings
from pathtracer.scene.settings import MAX_SPP
from pathtracer.scene.shapes import Surface
from pathtracer.scene.values import Array, Triple, triple
from pathtracer.scene.wavelengths import is_spectral, spectral_effects


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a `progress` function is told after each pass."""

    spp: int
    fraction: float
    """Of the way to the nearest limit, from 0 to 1."""
    seconds: float
    noise: float
    paths_per_second: float


@dataclass(frozen=True, kw_only=True)
class Pick:
    """What a pixel shows."""

    shape: Surface
    index: int
    """In the scene's `shapes`: of the shape, or of the instance that holds it."""
    position: Triple


class Renderer:
    """Gathers samples of a scene. Keyword arguments are `Settings`, and beat the scene's own.

    An `editable` one compiles all common materials at once, so that `restart` need not wait.
    """

    def __init__(
        self, scene: Scene, *, backend: str = "auto", editable: bool = False, **settings: Any
    ) -> None:
        self._backend, self._is_automatic = choose(backend), backend.lower() == "auto"
        self._spare = COMMON_MATERIALS if editable else Features()
        self._overrides: dict[str, Any] = {}
        self._missing_light: MissingLight
        self._effects: frozenset[str]
        self._begin(scene, settings, None, {})

    def restart(self, scene: Scene | None = None, **settings: Any) -> None:
        """Drops the samples, to render another scene or with other settings.

        Settings given earlier still hold. A change of camera or settings alone packs nothing anew.
        Otherwise large meshes, particles and grids that are the same as before keep their trees.
        """
        scene = self._scene if scene is None else scene
        is_kept = isinstance(scene, Scene) and same_contents(scene, self._scene)
        if self._is_automatic:
            self._backend = self._tracer.device.backend  # a GPU that has failed is not tried again
        self._begin(scene, settings, self._tracer if is_kept else None, self._tracer.packed.results)

    def _begin(
        self, scene: Scene, changes: dict[str, Any], tracer: Tracer | None, earlier: Results
    ) -> None:
        if not isinstance(scene, Scene):
            raise InputError(f"expected a Scene, not {scene!r}; `pathtracer.load` reads one")
        overrides = self._overrides | changes
        settings, began = override(scene.render, overrides), perf_counter()
        if settings.denoise:
            check_denoiser()
        effects = self._effects if tracer else spectral_effects(scene)
        asked, spectral = settings, is_spectral(settings, effects)
        if spectral != bool(settings.spectral):
            settings = settings.replace(spectral=spectral)
        if tracer and tracer.packed.features.spectral != spectral:
            tracer = None
        foresee = partial(self._start_compiling, scene.camera, settings)
        with collector_paused():
            packed = (
                tracer.packed
                if tracer
                else pack_checked(scene, self._spare, foresee, earlier, spectral)
            )
        missing_light = self._missing_light if tracer else MissingLight(scene, packed, effects)
        missing_light.warn(asked)
        frame = pack_frame(scene.camera, settings, packed)
        state = self._new_state(packed, frame, settings, tracer)
        self._scene, self._settings, self._overrides = scene, settings, overrides
        self._missing_light, self._effects = missing_light, effects
        self._render = Failover(state, may_use_cpu=self._is_automatic)
        self._aovs = AovCache(scene.camera, settings)
        waited = state.method.compile_seconds
        self._seconds = {"load": perf_counter() - began - waited, "compile": waited, "render": 0.0}

    def _start_compiling(
        self, camera: Camera, settings: Settings, features: Features, is_model: bool
    ) -> None:
        features = replace(features, far_plane=camera.far is not None)
        with suppress(DeviceError):  # `_new_state` meets it again
            device = open_device(self._backend)
            variants = Variants(features, is_model, device)
            kernels = map(variants.choose, METHODS[settings.method].kernels(settings, device))
            device.start_compiling(*kernels, small_kernel("resolve"))

    def _new_state(
        self, packed: PackedScene, frame: Array, settings: Settings, kept: Tracer | None
    ) -> RenderState:
        def state_on(device: Device) -> RenderState:
            if kept and kept.device is device:
                return RenderState(kept.aimed(frame), settings)
            return RenderState(Tracer(packed, device, frame), settings)

        try:
            return state_on(open_device(self._backend))
        except DeviceError as error:
            give_up_or_warn(self._backend, error, may_use_cpu=self._is_automatic)
        return state_on(cpu_device())

    @property
    def _tracer(self) -> Tracer:
        return self._render.state.tracer

    @property
    def backend(self) -> str:
        """Where it renders now, as in "cpu"."""
        return (self._tracer.device.backend if self._is_automatic else self._backend).name

    @property
    def device(self) -> str:
        """That device, in words."""
        return (self._tracer.device.backend if self._is_automatic else self._backend).device

    @property
    def settings(self) -> Settings:
        """The scene's own, with those that were given in their place."""
        return self._settings

    @property
    def spp(self) -> int:
        """The samples per pixel so far."""
        return self._render.state.spp

    @property
    def is_between_passes(self) -> bool:
        """False if `work` has stopped within a pass. `step(1)` finishes it."""
        return self._render.state.is_between_passes

    @property
    def noise(self) -> float:
        """As `Result.noise`, from a spread of pixels."""
        return self._render.read(lambda state: state.film.noise())

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the scene's shapes."""
        space = self._tracer.packed.space
        return space.restore(space.bounds)

    def work(self, seconds: float, *, spp: int | None = None) -> None:
        """Renders for about this long, even if that leaves some pixels a sample ahead of others.

        It stops early once there are `spp` samples.
        """
        limit = MAX_SPP if spp is None else override(self._settings, {"spp": spp}).spp
        if self.spp >= limit:
            return
        with self._timed("compile"):
            self._render.prepare(here := PassExecutor())
        end = perf_counter() + seconds
        with uninterrupted(), self._timed("render"):
            self._render.add(here, limit - self.spp, seconds)
            self._render.read(self._aovs.shadows.keep_up)
            while self.spp < limit and (left := end - perf_counter()) > seconds / 3:
                self._render.add(here, limit - self.spp, left)

    def pick(self, x: int, y: int) -> Pick | None:
        """What the pixel `x` from the left and `y` from the top shows; None for the sky."""
        number = self._pixel_number(x, y)
        pixel = range(number, number + 1)
        _, (aov,) = self._render.read(lambda state: next(state.tracer.first_hits(pixel, 1, False)))
        if not aov["surface"]:
            return None
        packed = self._tracer.packed
        position = triple(packed.space.restore(aov["position"]))
        return Pick(shape=packed.shapes[aov["surface"]], index=int(aov["shape"]), position=position)

    def paths(self, x: int, y: int, count: int = 8, *, first: int = 0) -> tuple[LightPath, ...]:
        """Samples of a pixel, from number `first` on, with their vertices. The picture is kept.

        They are those of the method `path` without guiding, whatever the settings say.
        """
        pixel = self._pixel_number(x, y)
        count, first = _whole("count", count, 1, MOST_PATHS), _whole("first", first, 0, MAX_SPP)
        camera, settings = self._scene.camera, self._settings.replace(method="path")
        frame = pack_frame(camera, settings, self._tracer.packed)
        samples = range(first, first + count)
        return self._render.read(
            lambda state: trace_paths(state.tracer.aimed(frame), camera, pixel, samples)
        )

    def prepare_paths(self) -> bool:
        """Starts to compile what `paths` needs, and gives whether that is over. Does not wait."""
        device, kernel = self._tracer.device, self._tracer.variants.choose(PATHS_KERNEL)
        device.start_compiling(kernel)
        return not device.is_compiling(kernel)

    def _pixel_number(self, x: int, y: int) -> int:
        width, height = self._settings.size
        if not (0 <= x < width and 0 <= y < height and x == int(x) and y == int(y)):
            raise InputError(f"there is no pixel {x}, {y} in a picture of {width}x{height}")
        return int(y) * width + int(x)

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
        checkpoint: PathLike | None = None,
        checkpoint_every: float | None = None,
        cluster: Workers | None = None,
    ) -> None:
        """Renders until there are `spp` samples, `time` seconds have passed or `noise` is reached.

        By default the settings' `spp` is the limit. After Ctrl-C the renderer is still good.
        A `checkpoint` file is resumed if it exists, and kept up to date.
        """
        limits = Stopping(self._settings, spp, time, noise)
        keeping: AbstractContextManager[Callable[[], None]] = nullcontext(lambda: None)
        if checkpoint is not None:
            file = Checkpoint(checkpoint, checkpoint_every, self._scene, self._settings)
            file.resume(self._render)
            keeping = file.keeping(self._render)
        with keeping as save_if_due:
            if self._fraction(limits, 0) < 1:
                executor = executor_for(cluster, self._scene, self._settings)
                self._sample(executor, limits, progress, save_if_due)

    def _fraction(self, limits: Stopping, seconds: float) -> float:
        return self._render.read(
            lambda state: limits.fraction(state.spp, state.film.noise, seconds)
        )

    def _sample(
        self,
        executor: PassExecutor,
        limits: Stopping,
        progress: Callable[[Progress], None] | None,
        save_if_due: Callable[[], None],
    ) -> None:
        with self._timed("compile"):
            self._render.prepare(executor)
        began, first, pixels = perf_counter(), self.spp, math.prod(self._settings.size)
        seconds, compiled = 0.0, self._seconds["compile"]
        while (fraction := self._fraction(limits, seconds)) < 1:
            self._tracer.variants.expect(seconds / fraction if fraction else seconds)
            with uninterrupted(), self._timed("render"):
                self._render.add(executor, limits.room(self.spp, self.spp - first, seconds))
                self._render.read(self._aovs.shadows.keep_up)
            save_if_due()
            seconds = perf_counter() - began - (self._seconds["compile"] - compiled)
            if progress:
                progress(
                    Progress(
                        spp=self.spp,
                        fraction=self._fraction(limits, seconds),
                        seconds=seconds,
                        noise=self.noise,
                        paths_per_second=max(self.spp - first, 0) * pixels / seconds,
                    )
                )

    def result(self, *, denoise: bool | None = None) -> Result:
        """The picture so far. Rendering on does not change it. `denoise` beats the setting."""
        settings = override(self._settings, {"denoise": denoise})

        def resolved(state: RenderState) -> Result:
            backend = "+".join(sorted(self._render.backends)) or self.backend
            about = {"backend": backend, "scene": self._scene, "seconds": dict(self._seconds)}
            return resolve(state, self._aovs, settings, about)

        return self._render.read(resolved)

    @contextmanager
    def _timed(self, task: str) -> Iterator[None]:
        device = self._tracer.device
        began, loading = perf_counter(), device.loading_seconds
        yield
        took = perf_counter() - began
        loading = min(device.loading_seconds - loading, took)  # kernels load when first launched
        self._seconds[task] += took - loading
        self._seconds["compile"] += loading


def _whole(name: str, value: int, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"`{name}` is {value!r}; give a whole number from {least} to {most}")
    return int(value)


def render(
    scene: Scene,
    *,
    spp: int | None = None,
    time: float | None = None,
    noise: float | None = None,
    backend: str = "auto",
    progress: Callable[[Progress], None] | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: float | None = None,
    cluster: Workers | None = None,
    **settings: Any,
) -> Result:
    """Renders `scene` to the limits of `Renderer.run`. Other arguments are `Settings`."""
    renderer = Renderer(scene, backend=backend, **settings)
    renderer.run(
        spp,
        time,
        progress,
        noise=noise,
        checkpoint=checkpoint,
        checkpoint_every=checkpoint_every,
        cluster=cluster,
    )
    return renderer.result()
