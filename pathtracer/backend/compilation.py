"""Getting kernels compiled, by processes of `compiler`."""

import atexit
import os
import pickle
import threading
from contextlib import suppress
from pathlib import Path

from pathtracer.backend.announcements import announce_wait
from pathtracer.backend.cache import is_stored, module_folder
from pathtracer.backend.kernel import Kernel, Target
from pathtracer.backend.processes import Helper
from pathtracer.errors import BackendError

# Taichi walks a large tree of small objects again and again, which huge pages make faster.
_ALLOCATOR = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=33554432"}

_lock = threading.Lock()
_running: dict[Path, Helper] = {}
_idle: dict[Target, Helper] = {}
_ready: set[Path] = set()


def is_ready(folder: Path) -> bool:
    """Whether the module is in the cache."""
    if folder not in _ready and is_stored(folder):
        _ready.add(folder)
    return folder in _ready


def start_idle_compiler(target: Target) -> None:
    """Has a compiler load Taichi now, for a kernel that is not known yet."""
    with _lock:
        if target not in _idle:
            _idle[target] = _start_compiler(target)


def start_compiling(kernel: Kernel, target: Target) -> Helper | None:
    """Does not wait. None if the kernel is in the cache."""
    folder = module_folder(kernel, target)
    with _lock:
        if is_ready(folder):
            return None
        if folder not in _running:
            _running[folder] = _idle.pop(target) if target in _idle else _start_compiler(target)
            _send(_running[folder], (kernel, folder))
        return _running[folder]


def is_compiling(folder: Path) -> bool:
    """False too once its compiler has failed."""
    with _lock:
        return folder in _running and _running[folder].is_running


def compiled(kernel: Kernel, target: Target) -> Path:
    """The folder of the saved module that holds the kernel."""
    folder, last_words = module_folder(kernel, target), "see the other thread's error"
    if compiler := start_compiling(kernel, target):
        announce_wait(target.backend)
        compiler.wait()
    with _lock:
        if folder in _running and not _running[folder].is_running:
            last_words = _running.pop(folder).close()
    if compiler and not is_ready(folder):
        raise BackendError(f"compiling {kernel.name} for {target.backend} failed: {last_words}")
    return folder


def _start_compiler(target: Target) -> Helper:
    compiler = Helper("pathtracer.backend.compiler", _ALLOCATOR | dict(target.variables))
    _send(compiler, target)
    return compiler


def _send(compiler: Helper, message: object) -> None:
    with suppress(OSError):  # it has died, which `compiled` reports
        pickle.dump(message, compiler.requests)
        compiler.requests.flush()


@atexit.register
def _stop_compilers() -> None:
    for compilers in (_running, _idle):
        while compilers:
            compilers.popitem()[1].close()


def _forget_compilers() -> None:
    global _lock
    _lock = threading.Lock()
    _running.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_compilers)
