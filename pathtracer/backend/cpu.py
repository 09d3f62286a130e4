"""The CPU as a device. Its kernels run in this process, on NumPy's memory."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pathtracer.backend.c_api import Runtime
from pathtracer.backend.cpu_runtime import cpu_runtime
from pathtracer.backend.device import Buffer, Device, flat_words, runtime_arguments
from pathtracer.backend.devices import cpu_backend
from pathtracer.backend.kernel import Kernel, Target
from pathtracer.backend.prefetch import note_use
from pathtracer.backend.processor import cpu_target

_devices: dict[Target, "CpuDevice"] = {}


def cpu_device(**options: Any) -> "CpuDevice":
    """`options` are those of `Target`."""
    target = replace(cpu_target(), **options)
    return _devices.get(target) or _devices.setdefault(target, CpuDevice(cpu_backend(), target))


class _CpuBuffer(Buffer):
    def __init__(self, words: NDArray[Any]) -> None:
        super().__init__(words.size, words.dtype)
        self._words = words
        self._imported: tuple[Runtime, int] | None = None

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        return self._words[start:stop]

    def write(self, start: int, values: NDArray[Any]) -> None:
        self._words[start : start + values.nbytes // 4] = flat_words(values)

    def handle(self) -> int:
        with cpu_runtime() as runtime:
            if self._imported is None or self._imported[0] is not runtime:
                memory = runtime.import_memory("cpu", self._words.ctypes.data, self._words.nbytes)
                self._imported = runtime, memory
        return self._imported[1]


class CpuDevice(Device):
    def upload(self, array: NDArray[Any]) -> Buffer:
        return _CpuBuffer(flat_words(array))

    def zeros(self, count: int, dtype: DTypeLike = np.int32) -> Buffer:
        return _CpuBuffer(np.zeros(max(count, 1), dtype))

    def _load(self, kernel: Kernel, folder: Path) -> None:
        note_use(folder, kernel.name)
        with cpu_runtime() as runtime:
            runtime.load(str(folder), kernel.name)

    def _launch(self, kernel: Kernel, arguments: Sequence[Buffer | int | float]) -> float:
        with cpu_runtime() as runtime:
            handle = runtime.load(self._loaded[kernel], kernel.name)  # anew, after a fork
            return runtime.launch(handle, runtime_arguments(arguments))
