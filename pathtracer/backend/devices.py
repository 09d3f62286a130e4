"""The devices of this machine, and what is remembered of them."""

import json
import os
import platform
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pathtracer.backend.cache import cache_folder, digest, source_digest
from pathtracer.backend.processes import Helper
from pathtracer.backend.processor import cpu_threads
from pathtracer.errors import BackendError

NAMES = ("cuda", "metal", "vulkan", "cpu")  # in the order that `auto` prefers
CURES = {
    "cuda": "it needs an NVIDIA GPU: install NVIDIA's driver (under WSL2, on Windows itself)",
    "metal": "it needs macOS on Apple silicon",
    "vulkan": "install your GPU's Vulkan driver (Debian: libvulkan1 and mesa-vulkan-drivers)",
}
# Environment variables that begin so decide which drivers and devices a process sees.
_SELECTING = (
    *("CUDA_", "NVIDIA_", "__NV_", "__VK_", "VK_", "MESA_", "DRI_PRIME", "TI_VISIBLE_DEVICE"),
    *("LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_LIBRARY_PATH"),
)
_REMEMBER_SECONDS = 24 * 3600
_PATIENCE_SECONDS = 60


@dataclass(frozen=True)
class Availability:
    """One device of a backend, or why there is none."""

    name: str
    usable: bool
    device: str = ""
    problem: str = ""
    software: bool = False
    """A GPU interface emulated on the CPU: right, but slow."""
    largest_buffer: int = 2**31
    """In bytes."""
    index: int = 0
    devices: tuple[str, ...] = ()
    """All of the backend's, by index."""
    library: str = ""
    """The file of CUDA's driver, on Linux."""


def cpu_backend() -> Availability:
    threads = cpu_threads()
    return Availability("cpu", True, f"{threads} thread{'s' * (threads > 1)}")


def find_gpu(name: str, index: int | None) -> Availability:
    """By default the best of the backend's. It has not been tried yet."""
    try:
        found = _ask_driver(name)
    except BackendError as error:
        return Availability(name, False, problem=f"{error}; {CURES[name]}")
    names = tuple(device["device"] for device in found)
    ranks = [device.pop("rank", 0) for device in found]
    if index is None:
        theirs = os.environ.get("TI_VISIBLE_DEVICE", "") if name == "vulkan" else ""
        index = int(theirs) if theirs.isdecimal() else ranks.index(max(ranks))
    if index >= len(found):
        choices = ", ".join(f"{name}:{k} ({device})" for k, device in enumerate(names))
        return Availability(name, False, problem=f"it has no device {index}; choose {choices}")
    return Availability(name, True, index=index, devices=names, **found[index])


def _ask_driver(name: str) -> list[dict[str, Any]]:
    if name == "metal":
        found = [{"device": "Apple GPU"}] if sys.platform == "darwin" else None
    else:
        helper = Helper("pathtracer.backend.drivers", {})
        deadline = threading.Timer(_PATIENCE_SECONDS, helper.kill)
        deadline.start()
        try:
            with suppress(OSError), helper.requests:
                helper.requests.write(f"{name}\n".encode())
            answer = helper.replies.read()
            helper.wait()
        finally:
            deadline.cancel()
            last_words = helper.close()
        if not answer:
            raise BackendError(f"its driver failed ({last_words})")
        found = json.loads(answer)
    if not found:
        raise BackendError("no driver was found" if found is None else "its driver has no device")
    return found


def selecting_variables(backend: Availability) -> dict[str, str]:
    """The environment in which Taichi takes this device."""
    if backend.name != "cuda":
        return {"TI_VISIBLE_DEVICE": str(backend.index)}
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    chosen = visible.split(",")[backend.index].strip() if visible else str(backend.index)
    variables = {"CUDA_VISIBLE_DEVICES": chosen}
    if backend.library:
        folders = str(_alias_folder(backend.library)), os.environ.get("LD_LIBRARY_PATH")
        variables["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
    return variables


def _alias_folder(library: str) -> Path:
    """Holds `libcuda.so`, which Taichi asks for. WSL2 and containers may have only `.so.1`."""
    folder = cache_folder() / f"cuda-{digest(library)}"
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
        (folder / "libcuda.so").symlink_to(library)
    return folder


def remember(request: str, backend: Availability) -> None:
    with suppress(OSError):
        _note(request).write_text(json.dumps(asdict(backend)))


def remembered(request: str) -> Availability | None:
    """What `request` came to within the last day, on this host and with these variables."""
    note = _note(request)
    with suppress(OSError, KeyError, TypeError, ValueError):
        if time.time() - note.stat().st_mtime < _REMEMBER_SECONDS:
            fields = json.loads(note.read_text())
            backend = Availability(**fields | {"devices": tuple(fields["devices"])})
            if not backend.library or Path(backend.library).exists():  # else the driver is new
                return backend
    return None


def _note(request: str) -> Path:
    variables = sorted(item for item in os.environ.items() if item[0].startswith(_SELECTING))
    circumstances = request, platform.node(), variables, source_digest()
    return cache_folder() / "notes" / f"device-{digest(circumstances)}.json"
