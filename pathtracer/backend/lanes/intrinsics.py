"""What a kernel can ask of `backend.lanes`.

Taichi has no words for these, so each is spelt as an atomic operation that kernels do not otherwise
use, and which LLVM therefore leaves in place. Most take any `table` to spell it with.
"""

from pathtracer.backend.language import Bool, Float, Int, Ref, Static, Table, Uint, ti


@ti.func
def call_task(table: Ref[Table], address: Int, task: Static[int]) -> None:
    """Calls the kernel's later parallel loop number `task`, from 1, with this thread's index.

    `table` becomes private. The task finds a bit for each calling lane at `address * width`.
    """
    ti.atomic_xor(table[address], task)


@ti.func
def add_wide(table: Ref[Table], address: Int, value: Float) -> None:
    """Adds the whole part, atomically, to the 64-bit integer in two words."""
    ti.atomic_max(table[address], ti.bit_cast(value, Int))


@ti.func
def lane_index(table: Ref[Table]) -> Int:
    return ti.atomic_and(table[0], 1)


@ti.func
def ballot(table: Ref[Table], condition: Bool) -> Int:
    """A bit for each lane that has come here, and in which it holds."""
    return ti.atomic_or(table[0], ti.cast(condition, Int))


@ti.func
def least(table: Ref[Table], value: Uint) -> Uint:
    """Among all lanes of a task."""
    return ti.cast(ti.atomic_min(table[0], ti.cast(value, Int)), Uint)
