"""Picks a light by walking down a tree, at each node by what its children might contribute."""

from pathtracer.backend.language import Float, Int, Ref, ti
from pathtracer.kernels.maths import BELOW_ONE, TINY
from pathtracer.kernels.sampler import unstratified
from pathtracer.kernels.tables import Record
from pathtracer.packing.layout import LIGHT_NODE, NONE, WIDTH

_WORN_OUT = 2**-10  # a number rescaled by more than this has too few digits left


@ti.func
def pick(scene: Ref, receiver: Ref, u: Float, sampler: Ref) -> Ref:
    """A light's address, the chance of picking it (0 if none is lit), and `u` for further use."""
    child, chance, digits = scene.header.light_root, 1.0, 1.0
    while (child >= 0) & (chance > 0):
        node = Record(scene.records, LIGHT_NODE, child)
        importance = _importance(node, receiver)
        total = importance.sum()
        goal, before, running, lane = u * total, 0.0, 0.0, 0
        for candidate in ti.static(range(WIDTH - 1)):
            running += importance[candidate]
            before = ti.select(running <= goal, running, before)
            lane += ti.select(running <= goal, 1, 0)
        share = importance[lane] / ti.max(total, TINY)
        u = ti.min((goal - before) / ti.max(importance[lane], TINY), BELOW_ONE)
        chance *= share
        digits *= share
        if digits < _WORN_OUT:
            u, digits = unstratified(sampler), 1.0
        child = node.at("child", lane)
    return ~child, chance, u


@ti.func
def chance_of(scene: Ref, receiver: Ref, slot: Int) -> Float:
    chance = 1.0
    while slot != NONE:
        node = Record(scene.records, LIGHT_NODE, slot & -WIDTH)
        importance = _importance(node, receiver)
        chance *= importance[slot & (WIDTH - 1)] / ti.max(importance.sum(), TINY)
        slot = node.slot
    return chance


@ti.func
def _importance(node: Ref, receiver: Ref) -> Ref:
    """Intensity times both cosines over distance squared, with each cosine's best in the box."""
    importance = ti.Vector.zero(Float, WIDTH)
    normal = receiver.normal
    any_side = ti.select(normal.dot(normal) == 0, 1.0, 0.0)
    for lane in range(WIDTH):
        towards = node.lane("center", lane) - receiver.position
        extent, axis = node.lane("extent", lane), node.lane("axis", lane)
        nearness = 1 / ti.sqrt(ti.max(towards.dot(towards), extent.dot(extent) / 2) + 1e-20)
        sent = (ti.abs(axis).dot(extent) - axis.dot(towards)) * nearness
        received = (ti.abs(normal).dot(extent) + normal.dot(towards)) * nearness + any_side
        cosines = ti.min(ti.max(sent, 0.0), 1.0) + node.at("glow", lane)
        cosines *= ti.min(ti.max(received, 0.0), 1.0)
        importance[lane] = node.at("intensity", lane) * cosines * nearness * nearness
    return importance
