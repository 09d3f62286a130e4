"""Loading the CPU's kernels while a command is still importing, and reading its scene.

Which kernels a scene needs is known only once it is packed, and LLVM then takes as long again to
make machine code of them. So the cache notes what each scene used, and the next run loads that at
once, in a thread. A wrong note costs only time.
"""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pathtracer.backend import compilation
from pathtracer.backend.cache import cache_folder, digest, source_digest
from pathtracer.backend.cpu_runtime import cpu_runtime
from pathtracer.backend.kernel import small_kernel, tree_kernel
from pathtracer.backend.processor import cpu_target, instruction_level
from pathtracer.errors import BackendError

_MODEL_SUFFIXES = (".glb", ".gltf")  # these files start with the same kernel
_used: dict[str, list[Path]] = {}


def note_use(folder: Path, name: str) -> None:
    _used.setdefault(name, []).append(folder)


@contextmanager
def prefetching(command: str, scene: str) -> Iterator[None]:
    own_note = _note(command, os.path.abspath(scene))  # noqa: PTH100
    shared_note = _note(command, "") if scene.lower().endswith(_MODEL_SUFFIXES) else None
    kernels = _read(own_note) or (shared_note and _read(shared_note)) or {}
    is_over = threading.Event()
    if kernels or command != "view":  # whose page would have to share the cores with compilers
        threading.Thread(target=_load, args=(kernels, is_over), name="prefetch").start()
    try:
        yield
    finally:
        is_over.set()
        # A long render changes to a kernel of its own, with which it starts the next time.
        _write(own_note, {name: folders[-1].name for name, folders in _used.items()})
        if shared_note and not shared_note.exists():
            _write(shared_note, {name: folders[0].name for name, folders in _used.items()})


def _load(kernels: dict[str, str], is_over: threading.Event) -> None:
    with suppress(BackendError):  # the render will meet it again, and report it
        if not kernels:
            target = cpu_target()
            compilation.start_compiling(small_kernel("resolve"), target)
            compilation.start_compiling(tree_kernel("widen"), target)
            compilation.start_idle_compiler(target)
        with cpu_runtime():
            pass
        for name, folder_name in kernels.items():
            folder = cache_folder() / "modules" / folder_name
            if not is_over.is_set() and compilation.is_ready(folder):
                with cpu_runtime() as runtime:
                    runtime.load(str(folder), name)


def _note(command: str, scene: str) -> Path:
    circumstances = (
        command == "view",
        scene,
        source_digest(),
        instruction_level(),  # a cache may be shared between machines
        [os.environ.get(f"PATHTRACER_{name}") for name in ("THREADS", "LANES")],
    )
    return cache_folder() / "notes" / f"kernels-{digest(circumstances)}.json"


def _read(note: Path) -> dict[str, str]:
    try:
        return {str(name): str(folder) for name, folder in json.loads(note.read_text()).items()}
    except (OSError, ValueError, AttributeError):
        return {}


def _write(note: Path, kernels: dict[str, str]) -> None:
    if kernels:
        with suppress(OSError):
            note.write_text(json.dumps(kernels))
