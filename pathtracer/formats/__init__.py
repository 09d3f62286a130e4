"""One reader per file format, each giving a `Scene`."""

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from pathtracer.errors import InputError
from pathtracer.formats.messages import did_you_mean
from pathtracer.scene import Scene

__all__ = ["builtin_names", "load"]

# Modules with a `read(path) -> Scene`, imported on first use since some need heavy libraries.
_READERS = {".toml": "pathtracer.formats.toml", ".xml": "pathtracer.formats.mitsuba"}


def load(source: str | os.PathLike[str], *, defines: Mapping[str, object] | None = None) -> Scene:
    """The scene in a file, or a built-in one such as "cornell-box".

    `defines` gives values to the `$name` parameters of a Mitsuba scene.
    """
    name = os.fspath(source)
    path = _builtin_files().get(name) or Path(os.path.expanduser(name))  # noqa: PTH111
    reader = _READERS.get(path.suffix.lower())
    # Unlike pathlib's, these functions never raise, whatever the name.
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: this is a folder; name a scene file{_files_in(path)}")
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(_not_found(name, path))
    if reader is None:
        raise InputError(
            f"{path}: cannot tell the format from the name; "
            f"scene files end in {', '.join(_READERS)}"
        )
    if defines and reader != _READERS[".xml"]:
        raise InputError(f"{name}: only Mitsuba scenes have parameters; leave out -D or `defines`")
    options = {"defines": defines} if defines else {}
    scene: Scene = import_module(reader).read(path, **options)
    return scene


def builtin_names() -> list[str]:
    """The scenes that `load` knows by name."""
    return sorted(_builtin_files())


def _builtin_files() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    in_wheel, in_checkout = package / "builtin_scenes", package.parent / "scenes"
    folder = in_wheel if in_wheel.is_dir() else in_checkout
    return {path.stem: path for path in folder.glob("*.toml")}


def _scene_files(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir() if path.suffix.lower() in _READERS)
    except (OSError, ValueError):
        return []


def _files_in(folder: Path) -> str:
    return "".join(f", such as {folder / name}" for name in _scene_files(folder)[:1])


def _not_found(name: str, path: Path) -> str:
    hint = did_you_mean(path.name, [*_scene_files(path.parent), *builtin_names()])
    return (
        f"{name}: there is no such file or built-in scene{hint}\n"
        f"The built-in scenes are {', '.join(builtin_names())}."
    )
