"""What the renderer asks of a device."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pathtracer.backend import compilation
from pathtracer.backend.c_api import Argument, TableArgument
from pathtracer.backend.cache import module_folder
from pathtracer.backend.devices import Availability
from pathtracer.backend.kernel import Kernel, Target


class Buffer(ABC):
    """Words of int32 or float32 in a device's memory. They are freed with this object."""

    def __init__(self, size: int, dtype: DTypeLike) -> None:
        self.size, self.dtype = size, np.dtype(dtype)

    @abstractmethod
    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """On the CPU this is a view, which later launches change."""

    @abstractmethod
    def write(self, start: int, values: NDArray[Any]) -> None: ...

    @abstractmethod
    def handle(self) -> int:
        """What the runtime knows it by."""


class Device(ABC):
    """Any thread may use it. Launches are taken one at a time."""

    def __init__(self, backend: Availability, target: Target) -> None:
        self.backend, self.target = backend, target
        self._loaded: dict[Kernel, str] = {}  # the folder of each
        self.loading_seconds = 0.0

    @property
    def is_cpu(self) -> bool:
        return self.backend.name == "cpu"

    @abstractmethod
    def upload(self, array: NDArray[Any]) -> Buffer:
        """On the CPU the buffer is the array's own memory, if that is contiguous."""

    @abstractmethod
    def zeros(self, count: int, dtype: DTypeLike = np.int32) -> Buffer: ...

    def has_loaded(self, kernel: Kernel) -> bool:
        return kernel in self._loaded

    def has_compiled(self, kernel: Kernel) -> bool:
        return kernel in self._loaded or compilation.is_ready(module_folder(kernel, self.target))

    def is_compiling(self, kernel: Kernel) -> bool:
        folder = module_folder(kernel, self.target)
        return not self.has_compiled(kernel) and compilation.is_compiling(folder)

    def start_compiling(self, *kernels: Kernel) -> None:
        """Does not wait."""
        for kernel in kernels:
            if kernel not in self._loaded:
                compilation.start_compiling(kernel, self.target)

    def load(self, *kernels: Kernel) -> None:
        """Makes them ready to launch. Those that need it are compiled side by side."""
        self.start_compiling(*kernels)
        for kernel in kernels:
            if kernel not in self._loaded:
                began, folder = perf_counter(), compilation.compiled(kernel, self.target)
                self._load(kernel, folder)
                self._loaded[kernel] = str(folder)
                self.loading_seconds += perf_counter() - began

    def launch(self, kernel: Kernel, *arguments: Buffer | int | float) -> float:
        """Waits for the kernel, and gives the seconds that the device took."""
        self.load(kernel)
        return self._launch(kernel, arguments)

    @abstractmethod
    def _load(self, kernel: Kernel, folder: Path) -> None: ...

    @abstractmethod
    def _launch(self, kernel: Kernel, arguments: Sequence[Buffer | int | float]) -> float: ...


def runtime_arguments(arguments: Sequence[Buffer | int | float]) -> list[Argument]:
    return [
        TableArgument(a.handle(), a.size, a.dtype.kind == "f") if isinstance(a, Buffer) else a
        for a in arguments
    ]


def flat_words(array: NDArray[Any]) -> NDArray[Any]:
    """Never empty, since a kernel must be given something."""
    flat = np.ascontiguousarray(array).reshape(-1) if array.size else np.zeros(1, np.int32)
    return flat if flat.dtype == np.float32 else flat.view(np.int32)
