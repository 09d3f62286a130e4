"""Which samples each pixel takes in a launch, and which thread of a GPU takes each."""

from pathtracer.backend.language import Float, Int, Ref, Table, Uint, Void, ti
from pathtracer.kernels.blocks import block_count, block_end, short_work
from pathtracer.kernels.tables import Record
from pathtracer.layout.blocks import MOST_BLOCKS
from pathtracer.layout.guiding import PIXEL_PLAN, UNKNOWN_MEAN
from pathtracer.layout.records import words


def plan_of(plans: Ref[Table], slot: Int) -> Record:
    return Record(plans, PIXEL_PLAN, slot * words(PIXEL_PLAN))


@ti.kernel
def extend_plans(plans: Table, pixels: Int, gain: Int, importance: Float) -> Void:
    """Begins an epoch that treats all pixels alike, and forgets their moments."""
    ti.loop_config(block_dim=short_work())
    for slot in range(pixels):
        plan = plan_of(plans, slot)
        plan.store("taken", plan.goal)
        plan.store("goal", plan.goal + gain)
        plan.store("importance", importance)
        plan.store("vertices", 0)
        plan.store("earlier_mean", UNKNOWN_MEAN)
        for word in ti.static(range(4)):
            plan.store("moments", 0, word)


@ti.kernel
def plan_launch(
    plans: Table,
    first_slot: Int,
    before: Int,
    after: Int,
    length: Int,
    figures: Table,
    count: Int,
    size: Int,
) -> Void:
    """Plans to get from `before` to `after` samples into an epoch of `length`, in the mean.

    The figure of a block is the number of paths up to its end.
    """
    for block in range(block_count(count, size)):
        paths = 0
        for slot in range(block * size, block_end(block, count, size)):
            plan = plan_of(plans, first_slot + slot)
            gain = plan.goal - plan.taken
            plan.store("first", plan.taken + _share(gain, before, length))
            plan.store("end", plan.taken + _share(gain, after, length))
            plan.store("paths_before", paths)
            paths += plan.end - plan.first
        figures[MOST_BLOCKS + block] = paths
    for block in range(block_count(count, size)):
        paths = 0
        for earlier in range(block):
            paths += figures[MOST_BLOCKS + earlier]
        for slot in range(block * size, block_end(block, count, size)):
            plan = plan_of(plans, first_slot + slot)
            plan.store("paths_before", plan.paths_before + paths)
        figures[block] = paths + figures[MOST_BLOCKS + block]


@ti.func
def _share(gain: Int, done: Int, length: Int) -> Int:
    """gain * done // length, without 64 bits. Where gains differ, `length` is a power of two."""
    share = done
    if gain != length:
        a, b, shift = ti.cast(gain, Uint), ti.cast(done, Uint), ti.math.popcnt(length - 1)
        middle = (a >> 16) * (b & 0xFFFF) + (a & 0xFFFF) * (b >> 16)
        middle += ((a & 0xFFFF) * (b & 0xFFFF)) >> 16
        high = (a >> 16) * (b >> 16) + (middle >> 16)
        share = ti.cast((high << 1 << (31 - shift)) | ((a * b) >> shift), Int)
    return share


@ti.func
def owner(plans: Ref[Table], slot: Int, pixels: Int, path: Int) -> Int:
    """The pixel that a path belongs to, among those from `slot` on, by bisection."""
    while pixels > 1:
        half = pixels >> 1
        slot += ti.select(plan_of(plans, slot + half).paths_before <= path, half, 0)
        pixels -= half
    return slot
