"""Keeping a view: its picture, its terms and its camera."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pathtracer.color.srgb import decode_srgb
from pathtracer.formats.toml.viewpoint import Viewpoint, encode_viewpoint
from pathtracer.output.exr import LayeredImage
from pathtracer.output.files import write_file
from pathtracer.output.images import write_image
from pathtracer.rendering.result import Result
from pathtracer.scene import Scene
from pathtracer.viewer.explorer import Look, captioned, develop, shown_radiance
from pathtracer.viewer.preview import SPECTRUM_BANDS


@dataclass(frozen=True)
class View:
    scene: Scene
    result: Result
    look: Look

    def write_picture(self, path: Path) -> None:
        result, look, size = self.result, self.look, self.result.settings.size
        if look.mode in ("grid", "noise"):
            picture, captions = develop(result, look, size)
            diagram = captioned(picture, captions if look.mode == "grid" else [])
            linear = decode_srgb(np.asarray(diagram, np.float32) / 255)
            write_image(path, LayeredImage(linear), bit_depth=result.settings.bit_depth)
        else:
            shown = replace(result, image=shown_radiance(result, look, size)[0])
            shown.save(path, look.exposure, look.tone_map)

    def write_exr(self, path: Path) -> None:
        self.result.save(path)

    def write_camera(self, path: Path) -> None:
        result, look = self.result, self.look
        spp = max(result.spp, self.scene.render.spp)  # or an early save makes for a noisy render
        settings = result.settings.replace(
            spp=spp, exposure=look.exposure, tone_map=look.tone_map, terms=None
        )
        if settings.bands == SPECTRUM_BANDS:
            settings = settings.replace(bands=())
        if look.mode == "sum" and look.term < len(result.terms):
            limit = settings.max_bounces
            settings = settings.replace(
                max_bounces=look.term if limit is None else min(limit, look.term)
            )
        write_file(path, encode_viewpoint(Viewpoint(camera=self.scene.camera, render=settings)))

    def writers(self, extension: str) -> dict[str, tuple[str, Callable[[Path], None]]]:
        """Each kind of file's extension and writer. `extension` is the picture's."""
        return {
            "picture": (extension, self.write_picture),
            "exr": (".exr", self.write_exr),
            "camera": (".toml", self.write_camera),
        }


def save_view(view: View, folder: Path, name: str, extension: str) -> Path:
    """Writes NAME-view-N as a picture, .exr and .toml with the first free N; returns the last."""
    writers = view.writers(extension).values()
    choices = ([folder / f"{name}-view-{n}{kind}" for kind, _ in writers] for n in count(1))
    paths = next(paths for paths in choices if not any(map(os.path.lexists, paths)))
    for path, (_, write) in zip(paths, writers, strict=True):
        write(path)
    return paths[-1]


def encode_view(view: View, kind: str, name: str, extension: str) -> tuple[str, bytes]:
    """The name and the contents of one of those files."""
    suffix, write = view.writers(extension)[kind]
    with TemporaryDirectory(prefix="pathtracer-") as folder:
        write(path := Path(folder) / f"view{suffix}")
        return f"{name}-view{suffix}", path.read_bytes()
