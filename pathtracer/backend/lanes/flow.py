"""The shape of a program's control flow: what dominates what, and its loops."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from pathtracer.backend.lanes.program import Block
from pathtracer.backend.lanes.syntax import UnsupportedCodeError

Node = TypeVar("Node")


def reverse_postorder(entry: Node, successors: Callable[[Node], list[Node]]) -> list[Node]:
    order, seen, stack = [], {entry}, [(entry, successors(entry))]
    while stack:
        waiting = stack[-1][1]
        if not waiting:
            order.append(stack.pop()[0])
        elif (successor := waiting.pop()) not in seen:
            seen.add(successor)
            stack.append((successor, successors(successor)))
    return order[::-1]


class Flow:
    """A loop is known by its header."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.rank = {block: index for index, block in enumerate(blocks)}
        self.sources: dict[Block, list[Block]] = {block: [] for block in blocks}
        for block in blocks:
            for target in block.edges:
                self.sources[target].append(block)
        self.dominator = {blocks[0]: blocks[0]}
        for block in blocks[1:]:
            self.dominator[block] = self._common_dominator(self.entries(block))
        self.loops: dict[Block, set[Block]] = {}
        self.nest: dict[Block, list[Block]] = {block: [] for block in blocks}
        """The loops about each block, outermost first."""
        for header in blocks:
            if latches := self.latches(header):
                if self._common_dominator([header, *latches]) is not header:
                    raise UnsupportedCodeError("a loop with two entrances")
                self.loops[header] = self.between(header, latches)
                for block in self.loops[header]:
                    self.nest[block].append(header)

    def dominates(self, first: Block, second: Block | None) -> bool:
        return second is not None and self._common_dominator([first, second]) is first

    def entries(self, block: Block) -> list[Block]:
        return [source for source in self.sources[block] if self.rank[source] < self.rank[block]]

    def latches(self, block: Block) -> list[Block]:
        return [source for source in self.sources[block] if self.rank[source] >= self.rank[block]]

    def between(self, first: Block, last: Iterable[Block]) -> set[Block]:
        """All on the ways from `first` to the blocks of `last`, which it dominates."""
        found, waiting = {first}, list(last)
        while waiting:
            if (block := waiting.pop()) not in found:
                found.add(block)
                waiting += self.sources[block]
        return found

    def loop_left(self, source: Block, target: Block) -> Block | None:
        """The outermost loop that holds `source` but not `target`."""
        return next((h for h in self.nest[source] if target not in self.loops[h]), None)

    def rejoins(self, block: Block) -> bool:
        """Whether all lanes of its dominator reach it, in the same turn of their loop."""
        dominator = self.dominator[block]
        if self.loop_left(dominator, block):
            return False
        way = self.between(dominator, self.entries(block))
        onward = (way - {dominator}) | {block}
        return all(passed.edges and onward.issuperset(passed.edges) for passed in way)

    def _common_dominator(self, blocks: list[Block]) -> Block:
        common = blocks[0]
        for block in blocks[1:]:
            while block is not common:
                if self.rank[block] > self.rank[common]:
                    block = self.dominator[block]
                else:
                    common = self.dominator[common]
        return common
