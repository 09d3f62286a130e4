"""Adaptive sampling: how many samples each pixel gets.

A pixel's share follows from its neighbours' samples and never from its own, which would bias it.
`plans` holds a band of pixels from `first_pixel` on; the other tables hold the whole picture.
"""

from pathtracer.backend.language import Float, FloatTable, Int, Ref, Table, Uint, Void, ti
from pathtracer.kernels.blocks import block_count, block_end, short_work
from pathtracer.kernels.plans import plan_of
from pathtracer.kernels.sampler import to_unit_interval
from pathtracer.kernels.tables import Record
from pathtracer.layout.guiding import MOMENT_UNIT, PILOT_SPP, PilotFigure

_NEAR_WEIGHT, _WIDE_RADIUS = 0.6, 4  # near neighbours see edges; far ones have seen rare paths
_CAMERA_RAY_COST = 0.3  # in vertices
_DROPPED_BITS = 21  # of a float's 23, which leaves four counts to each power of two


@ti.kernel
def sum_pilot(
    plans: Table, wanted: Int, dark: Float, figures: FloatTable, count: Int, size: Int
) -> Void:
    """`wanted` is a PilotFigure."""
    for block in range(block_count(count, size)):
        total = 0.0
        for slot in range(block * size, block_end(block, count, size)):
            plan = plan_of(plans, slot)
            figure = _moment(plan, 0)
            if wanted == PilotFigure.VERTICES:
                figure = ti.cast(plan.vertices, Float)
            elif wanted == PilotFigure.SPECKLE:
                other = _moment(plan_of(plans, ti.min(slot + 1, count - 1)), 0)
                figure = (figure - other) ** 2 / (figure * figure + other * other + dark)
            total += figure
        figures[block] = total


@ti.kernel
def measure_pixels(
    plans: Table,
    first_pixel: Int,
    pixels: Int,
    variances: FloatTable,
    levels: FloatTable,
    costs: FloatTable,
    dark: Float,
) -> Void:
    """The relative variance of one sample, what that is relative to, and the sample's cost."""
    ti.loop_config(block_dim=short_work())
    for slot in range(pixels):
        plan = plan_of(plans, slot)
        count, latest = ti.cast(plan.goal - PILOT_SPP, Float), plan.goal - plan.taken
        mean, square = _mean(plan), _moment(plan, 1) / count
        variance = ti.max(square - mean * mean, 0.0) * (count / (count - 1))
        if plan.earlier_mean >= 0:
            # How far the mean has moved shows only the noise that stratifying leaves.
            moved = (mean - plan.earlier_mean) ** 2 * count * ((count - latest) / latest)
            variance = (variance + 2 * moved) / 3
        variances[first_pixel + slot] = variance / (mean * mean + dark)
        levels[first_pixel + slot] = ti.sqrt(mean * mean + dark)
        costs[first_pixel + slot] = _CAMERA_RAY_COST + ti.cast(plan.vertices, Uint) / latest


@ti.kernel
def pool_errors(
    variances: FloatTable,
    costs: FloatTable,
    errors: FloatTable,
    priorities: FloatTable,
    width: Int,
    height: Int,
) -> Void:
    """The relative error to expect of one sample, and that over the root of its cost.

    Counts in proportion to the second leave the least variance for a given time.
    """
    ti.loop_config(block_dim=short_work())
    for pixel in range(width * height):
        near = _around(variances, pixel, width, height, 1)
        wide = _around(variances, pixel, width, height, _WIDE_RADIUS)
        errors[pixel] = ti.sqrt(_NEAR_WEIGHT * near + (1 - _NEAR_WEIGHT) * wide + 1e-12)
        priorities[pixel] = errors[pixel] / ti.sqrt(_around(costs, pixel, width, height, 1))


@ti.kernel
def sum_powers(
    values: FloatTable, power: Float, figures: FloatTable, count: Int, size: Int
) -> Void:
    """`power` is 0.5, 1 or 2."""
    for block in range(block_count(count, size)):
        total = 0.0
        for item in range(block * size, block_end(block, count, size)):
            value = values[item]
            total += ti.select(power < 1, ti.sqrt(value), ti.select(power > 1, value, 1.0) * value)
        figures[block] = total


@ti.kernel
def sum_allocated(
    plans: Table,
    first_pixel: Int,
    first_slot: Int,
    stride: Int,
    priorities: FloatTable,
    scale: Float,
    least: Int,
    most: Int,
    figures: FloatTable,
    count: Int,
    size: Int,
) -> Void:
    """The goals that `allocate` would give every so many pixels."""
    for block in range(block_count(count, size)):
        total = 0.0
        for item in range(block * size, block_end(block, count, size)):
            slot = first_slot + item * stride
            taken = plan_of(plans, slot).goal
            total += _goal(priorities, first_pixel + slot, taken, scale, least, most)
        figures[block] = total


@ti.kernel
def allocate(
    plans: Table,
    first_pixel: Int,
    pixels: Int,
    priorities: FloatTable,
    scale: Float,
    least: Int,
    most: Int,
    levels: FloatTable,
    width: Int,
    height: Int,
    dark: Float,
    importance: Float,
) -> Void:
    """Begins an epoch in which each pixel gains from `least` to `most` samples."""
    ti.loop_config(block_dim=short_work())
    for slot in range(pixels):
        plan, pixel = plan_of(plans, slot), first_pixel + slot
        goal = _goal(priorities, pixel, plan.goal, scale, least, most)
        level = ti.max(_around(levels, pixel, width, height, 1), ti.sqrt(dark))
        plan.store("earlier_mean", _mean(plan))
        plan.store("vertices", 0)
        plan.store("taken", plan.goal)
        plan.store("goal", goal)
        plan.store("importance", importance / (goal * level))  # more samples need each one less


@ti.func
def _goal(
    priorities: Ref[FloatTable], pixel: Int, taken: Int, scale: Float, least: Int, most: Int
) -> Int:
    # Dither breaks ties, so that the mean can come out right in an even picture.
    dither = 0.9 + 0.2 * to_unit_interval(ti.cast(pixel, Uint) * Uint(0x9E3779B9))
    wanted = ti.math.clamp(priorities[pixel] * dither * scale, taken + least, taken + most)
    # The fewer binary digits a count has, the fewer lattices its samples are made of.
    bits = (ti.bit_cast(wanted, Int) + (1 << _DROPPED_BITS - 1)) & -(1 << _DROPPED_BITS)
    return ti.max(ti.cast(ti.bit_cast(bits, Float), Int), taken + least)


@ti.func
def _mean(plan: Record) -> Float:
    return _moment(plan, 0) / (plan.goal - PILOT_SPP)


@ti.func
def _moment(plan: Record, order: Int) -> Float:
    low, high = ti.cast(plan.at("moments", 2 * order), Uint), plan.at("moments", 2 * order + 1)
    return (ti.cast(high, Float) * 2.0**32 + ti.cast(low, Float)) * (1 / MOMENT_UNIT)


@ti.func
def _around(values: Ref[FloatTable], pixel: Int, width: Int, height: Int, radius: Int) -> Float:
    """The mean of the square about a pixel, without the pixel itself."""
    y = pixel // width
    x = pixel - y * width
    left, right = ti.max(x - radius, 0), ti.min(x + radius + 1, width)
    top, bottom = ti.max(y - radius, 0), ti.min(y + radius + 1, height)
    total = 0.0
    for row in range(top, bottom):
        in_row = 0.0
        for other in range(row * width + left, row * width + right):
            in_row += ti.select(other == pixel, 0.0, values[other])
        total += in_row
    others = (right - left) * (bottom - top) - 1
    return ti.select(others > 0, total / ti.max(others, 1), 1.0)
