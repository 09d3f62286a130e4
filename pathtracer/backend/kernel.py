"""Naming a kernel without importing it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Kernel:
    """A `ti.kernel`, and the values of its `Static` parameters, which come first.

    The kernels of a module that have no such parameters are compiled together.
    """

    module: str
    name: str
    constants: tuple[Any, ...] = ()
    in_lanes: bool = False
    """Whether it is written for `backend.lanes`."""


def small_kernel(name: str) -> Kernel:
    return Kernel("pathtracer.kernels.bookkeeping", name)


def tree_kernel(name: str) -> Kernel:
    return Kernel("pathtracer.kernels.geometry.sah", name)


@dataclass(frozen=True)
class Target:
    """What a kernel is compiled for."""

    backend: str
    threads: int = 0
    capabilities: tuple[str, ...] = ()
    variables: tuple[tuple[str, str], ...] = ()
    """Of the environment; they select the device."""
    lanes: int = 0
    """Of a CPU's thread. With 0, the compiler chooses, and falls back on 1 if it has to."""
    processor: str = ""
    """The level of x86-64 to save machine code for. Without one, each process makes its own."""
    fast_math: bool = False
    """Lets the CPU's compiler take the liberties that GPUs' take. For tests."""
    shortcuts: bool = True
    """Whether `front_end` is applied. Tests hold it against Taichi as it comes."""
