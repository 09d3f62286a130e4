"""Where compiled kernels and the survey of devices are kept."""

import os
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_ABANDONED_SECONDS = 60


@cache
def cache_folder() -> Path:
    folder = Path(os.environ.get("PATHTRACER_CACHE_DIR") or user_cache_path("pathtracer"))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="pathtracer-"))


def kernel_cache() -> Path:
    """The folder for Taichi's cache, freed of locks that a killed process left behind."""
    folder = cache_folder() / "kernels"
    for lock in folder.glob("*.lock"):
        with suppress(OSError):
            if time.time() - lock.stat().st_mtime > _ABANDONED_SECONDS:
                lock.unlink()
    return folder
