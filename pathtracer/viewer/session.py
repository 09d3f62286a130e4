"""What the viewer shows, and everything that can be done to it."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from pathtracer.errors import BackendError, InputError
from pathtracer.output.images import extension_of_format
from pathtracer.output.tone import TONE_MAPS
from pathtracer.rendering.contents import same_contents
from pathtracer.scene import Camera, Scene, Settings
from pathtracer.scene.settings import Size
from pathtracer.viewer import navigation
from pathtracer.viewer.editing import Editor
from pathtracer.viewer.explorer import Look, place_in_result
from pathtracer.viewer.gathering import gathered_warnings
from pathtracer.viewer.paths import ShownPaths
from pathtracer.viewer.preview import Goal, Preview
from pathtracer.viewer.saving import View, encode_view, save_view

CHOICES = {
    name: get_args(Settings.model_fields[name].annotation)
    for name in ("method", "shading", "patch_view")
}
# The slow starters come last: stepping past one waits for its kernels.
CHOICES["method"] = tuple(dict.fromkeys(("path", "local", "whitted", "ao", *CHOICES["method"])))


class Session:
    """`load` reads the scene that `source` names, as the command line's `flags` ask.

    A scene that was made in Python has no `source`. Other keyword arguments are `Settings`.
    """

    def __init__(
        self,
        source: str | None,
        load: Callable[[], Scene],
        *,
        backend: str = "auto",
        goal: Goal | None = None,
        folder: Path = Path(),
        announce: Callable[[str], None] = lambda message: None,
        format: str = "png",
        flags: Sequence[str] = (),
        **settings: Any,
    ) -> None:
        self._extension, self._flags = extension_of_format(format), flags
        self.source, self._load, self._folder, self._announce = source, load, folder, announce
        self._loaded = load()
        self.preview = Preview(self._loaded, backend, goal or Goal(), **settings)
        self.editor = Editor(self._loaded)
        shown = self.preview.settings
        self.shape_of_picture = shown.size
        self.look = Look(exposure=shown.exposure, tone_map=shown.tone_map)
        self.pixel: tuple[float, float] | None = None
        """The chosen place, in fractions of the result."""
        self.paths = ShownPaths()
        self.shows_keys = True
        self.message = self.error = ""
        self._methods_used: set[str] = {shown.method}
        self.next_method = ""

    @property
    def name(self) -> str:
        return Path(self.source or "scene").stem

    @property
    def camera(self) -> Camera:
        return self.editor.scene.camera

    @property
    def scene_size(self) -> float:
        return float(np.linalg.norm(np.ptp(self.preview.renderer.bounds, axis=0))) or 1.0

    def move(self, camera: Camera) -> None:
        # Unlike `replace`, this does not check every shape again.
        self.editor.scene = self.editor.scene.model_copy(update={"camera": camera})
        self.pixel, self.paths.is_due = None, False

    def orbit(self, across: float, down: float) -> None:
        self.move(navigation.orbit(self.camera, across, down))

    def pan(self, across: float, down: float) -> None:
        self.move(navigation.pan(self.camera, across, down))

    def zoom(self, notches: float) -> None:
        self.move(navigation.zoom(self.camera, notches, self.scene_size))

    def fly(self, right: float, up: float, forward: float) -> None:
        self.move(navigation.fly(self.camera, right, up, forward, self.scene_size))

    def reset_camera(self) -> None:
        self.move(self._loaded.camera)

    def catch_up(self, size: Size) -> bool:
        """Renders a draft if the scene, the camera or the size has changed."""
        preview = self.preview
        if self.editor.scene is preview.scene and size == preview.size:
            return False
        preview.size = size
        try:
            with gathered_warnings() as doubts:
                self._show(self.editor.scene)
            self.message = "\n".join(doubts) or self.message
        except (InputError, BackendError) as error:
            self.error, self.editor = str(error), Editor(preview.scene)
        return True

    def refine(self) -> bool:
        """False if there is nothing to do."""
        if not self.preview.is_draft:
            return self.preview.refine()
        with gathered_warnings() as doubts:  # of the full picture's settings
            has_worked = self.preview.refine()
        self.message = "\n".join(doubts) or self.message
        return has_worked

    def trace_paths(self) -> None:
        """If they are due. The picture goes on refining while their kernel compiles."""
        preview = self.preview
        if not (self.paths.is_due and self.pixel and (preview.paused or not preview.is_draft)):
            return
        try:
            if preview.renderer.prepare_paths():
                self.paths.trace(preview.renderer, *preview.pixel_at(*self.pixel))
        except BackendError as error:
            self.paths.clear()
            self.message = f"No paths are shown: {error}"

    def _show(self, scene: Scene) -> None:
        is_same = same_contents(scene, self.preview.scene)
        self.preview.show(scene)
        if self.paths.found and not is_same:
            if self.pixel:
                self.paths.is_due = True
            else:
                self.paths.clear()

    def adjust(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)

    def choose_term(self, k: int) -> None:
        mode = "sum" if self.look.mode == "sum" else "term"
        self.adjust(mode=mode, term=min(max(k, 0), len(self.preview.result.terms)))

    def step_term(self, step: int) -> None:
        self.choose_term(self.look.term + step * (self.look.mode in ("term", "sum")))

    def toggle_mode(self, mode: str) -> None:
        self.adjust(mode="total" if self.look.mode == mode else mode)

    def expose(self, stops: float) -> None:
        self.adjust(exposure=min(max(stops, -64), 64))

    def next_tone_map(self) -> None:
        names = list(TONE_MAPS)
        self.adjust(tone_map=names[(names.index(self.look.tone_map) + 1) % len(names)])

    def choose(self, setting: str, choice: str) -> None:
        """Renders afresh with one of `CHOICES`, which outlasts reloads."""
        if setting == "method" and choice not in self._methods_used:
            self.next_method = choice  # the window stands still meanwhile, so it first says why
            self.message = f"Preparing {choice}; the first time, this compiles its kernels"
        else:
            self._apply(setting, choice)

    def begin_next_method(self) -> None:
        """For the frame after the one in which it was chosen."""
        if method := self.next_method:
            self._methods_used.add(method)
            self._apply("method", method)

    def _apply(self, setting: str, choice: str) -> None:
        if setting == "method":
            self.next_method = ""
        if choice != getattr(self.preview.settings, setting):
            self._override({setting: choice}, f"The {setting.replace('_', ' ')} is now {choice}")

    def choose_spectral(self, spectral: bool) -> None:
        if spectral != self.preview.is_spectral:
            changes: dict[str, Any] = {"spectral": spectral} | ({} if spectral else {"bands": ()})
            self._override(changes, f"Light is now {'by wavelength' if spectral else 'in RGB'}")

    def _override(self, changes: dict[str, Any], news: str) -> None:
        preview, before = self.preview, self.preview.overrides
        preview.overrides = before | changes
        try:
            with gathered_warnings() as doubts:
                preview.show(preview.scene)
            self.paths.is_due |= bool(self.paths.found and self.pixel)
            self.message = "\n".join([news, *doubts])
        except (InputError, BackendError) as error:
            preview.overrides, self.message = before, str(error)

    def choose_next(self, setting: str) -> None:
        names = CHOICES[setting]
        waiting = self.next_method if setting == "method" else ""
        index = names.index(waiting or getattr(self.preview.settings, setting))
        self.choose(setting, names[(index + 1) % len(names)])

    def toggle_pause(self) -> None:
        self.preview.toggle_pause()

    def toggle_denoising(self) -> None:
        try:
            self.preview.toggle_denoising()
            self.message = f"Denoising is {'on' if self.preview.denoises else 'off'}"
        except (InputError, BackendError) as error:
            self.message = str(error)

    def choose_denoising(self, denoises: bool) -> None:
        if denoises != self.preview.denoises:
            self.toggle_denoising()

    def toggle_keys(self) -> None:
        self.shows_keys = not self.shows_keys

    def inspect(self, across: float, down: float) -> None:
        self.catch_up(self.preview.size)
        self.pixel = place_in_result(self.preview.result, self.look, across, down)
        found = self.preview.pick(*self.pixel)
        self.editor.select(found.shape if found else None)
        self.shows_keys = False
        self.paths.begin()

    def reload(self) -> None:
        """Drops the edits. The camera stays where it is, unless the file's own has changed."""
        try:
            with gathered_warnings() as doubts:
                loaded = self._load()
                is_moved = loaded.camera != self._loaded.camera
                scene = loaded if is_moved else loaded.replace(camera=self.camera)
                self._show(scene)
        except (InputError, BackendError) as error:
            self.error = f"{error}\nThe last good scene is still shown."
            return
        old, new = self._loaded.render, loaded.render
        for name in ("exposure", "tone_map"):
            if getattr(old, name) != getattr(new, name):
                self.adjust(**{name: getattr(self.preview.settings, name)})
        self._loaded, self.editor, self.error = loaded, Editor(scene), ""
        self.shape_of_picture = self.preview.settings.size
        if self.pixel and (found := self.preview.pick(*self.pixel)):
            self.editor.select(found.shape)
        self.message = "\n".join([f"Reloaded {self.source or 'the scene'}", *doubts])

    def view(self) -> View:
        """At full size, with every sample so far."""
        self.catch_up(self.preview.size)
        return View(self.preview.scene, self.preview.complete(), self.look)

    def download(self, kind: str) -> tuple[str, bytes]:
        """The name and the contents of the "picture", the "exr" or the "camera"."""
        return encode_view(self.view(), kind, self.name, self._extension)

    def save(self) -> None:
        try:
            path = save_view(self.view(), self._folder, self.name, self._extension)
        except InputError as error:
            self.message = f"Not saved: {error}"
            self._announce(self.message)
            return
        self.message = f"Saved {path.stem}{self._extension}, .exr and .toml."
        if self.source:
            words = ["pathtracer", "render", self.source, *self._flags, "--camera", str(path)]
            self.message += f" For this view again:\n{shlex.join(words)}"
        if self.editor.is_edited:
            self.message += "\nEdits to materials and lights are in the pictures only."
        self._announce(self.message)
