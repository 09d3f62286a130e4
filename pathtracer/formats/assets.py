"""The pictures and meshes that scenes refer to."""

import os
from pathlib import Path
from unicodedata import normalize

from pathtracer.errors import InputError
from pathtracer.formats import obj, ply
from pathtracer.formats.images import read_image
from pathtracer.formats.messages import did_you_mean
from pathtracer.scene import Mesh
from pathtracer.scene.values import Array

_MESH_READERS = {".obj": obj.read_mesh, ".ply": ply.read_mesh}


def load_image(path: str | os.PathLike[str]) -> Array:
    """The `pixels` for a `Bitmap` or an `Environment`: read-only, top row first, as stored."""
    return read_image(find_file(os.fspath(path), Path()))


def load_mesh(path: str | os.PathLike[str]) -> Mesh:
    """All faces of an OBJ or PLY file, without a material; `replace` gives it one."""
    file = find_file(os.fspath(path), Path())
    if file.suffix.lower() not in _MESH_READERS:
        raise InputError(
            f"{file}: cannot tell the format from the name; "
            f"mesh files end in {', '.join(_MESH_READERS)}"
        )
    return _MESH_READERS[file.suffix.lower()](file)


def find_file(name: str, folder: Path) -> Path:
    """`name` from `folder`, forgiving what Windows and macOS forgive: backslashes, letter case."""
    if "://" in name:
        raise InputError(f"{name}: URLs are never fetched; download the file and give its path")
    # Unlike pathlib's, these functions never raise, whatever the name.
    path = folder / os.path.expanduser(name)  # noqa: PTH111
    if not os.path.exists(path):  # noqa: PTH110
        path = folder
        for part in Path(os.path.expanduser(name.replace("\\", "/"))).parts:  # noqa: PTH111
            alike = [entry for entry in _entries(path) if _folded(entry) == _folded(part)]
            path /= alike[0] if len(alike) == 1 else part
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: this is a folder; name a file")
    if not os.path.isfile(path):  # noqa: PTH113
        hint = did_you_mean(path.name, _entries(path.parent))
        raise InputError(f"{path}: there is no such file{hint}")
    return path


def _folded(name: str) -> str:
    return normalize("NFC", name).casefold()


def _entries(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except (OSError, ValueError):
        return []
