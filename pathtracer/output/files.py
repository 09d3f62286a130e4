"""Writing files so that a failure loses nothing."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from pathtracer.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111  Path.expanduser raises on "~draft.png"


def check_folder(folder: PathLike) -> None:
    """Raises InputError unless `folder` is, or can be made, a folder to write in."""
    path = as_path(folder).absolute()
    existing = next((p for p in (path, *path.parents) if os.path.lexists(p)), path)
    if not existing.is_dir():
        raise InputError(f"cannot write in {folder}: {existing} is not a folder; choose another")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in {folder}: permission denied; choose another folder")


def check_file(path: PathLike) -> None:
    """Raises InputError unless `write_file` can be expected to succeed. Creates nothing."""
    target = Path(os.path.realpath(as_path(path)))
    check_folder(target.parent)
    try:
        target.stat()
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not target.is_file():
        kind = "a folder" if target.is_dir() else "not an ordinary file"
        raise InputError(f"cannot write {path}: it is {kind}; choose another name")
    if not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another name")


def write_file(path: PathLike, content: bytes) -> None:
    """Makes missing folders. Readers see the old file or the new one, never a part."""
    check_file(path)
    target = Path(os.path.realpath(as_path(path)))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
