"""Writing branches and loops for lanes that may each go their own way.

The blocks run one after another, each with a mask of the lanes that have come to it. A block that
no lane has come to is skipped, with all that it dominates. A loop turns until its last lane leaves.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from pathtracer.backend.lanes.arithmetic import DIVISIONS, write_arithmetic
from pathtracer.backend.lanes.flow import Flow
from pathtracer.backend.lanes.memory import Memory
from pathtracer.backend.lanes.program import EFFECTS, Block, Operation, is_undefined
from pathtracer.backend.lanes.writer import Writer

Variable = Block | Operation  # the mask of a block that is yet to run; a phi or a `last`
_WORTH_SKIPPING = 24  # operations; a mispredicted branch costs as much
_ACCESSES = EFFECTS | {"load"}


class Control:
    def __init__(self, out: Writer, memory: Memory, flow: Flow, lasts: list[Operation]) -> None:
        self._out, self._memory, self._flow = out, memory, flow
        self._variables: dict[Variable, str] = {}
        self._lasts = lasts
        self._lasts_in: dict[Block | None, list[Operation]] = defaultdict(list)
        for last in lasts:
            self._lasts_in[last.operands[0].block].append(last)
        self._rejoining = {block for block in flow.blocks[1:] if flow.rejoins(block)}
        self._inside: dict[Block, list[Block]] = defaultdict(list)  # what a block dominates,
        self._after: dict[Block, list[Block]] = defaultdict(list)  # and what follows a loop
        self._costs = {
            block: _cost(block) + _WORTH_SKIPPING * (block in flow.loops) for block in flow.blocks
        }
        for block in reversed(flow.blocks[1:]):
            dominator = flow.dominator[block]
            loop = flow.loop_left(dominator, block)
            (self._after[loop] if loop else self._inside[dominator]).insert(0, block)
            self._costs[loop or dominator] += self._costs[block]

    def write(self) -> None:
        self._region(self._flow.blocks[0], self._out.splat("i1", 1))
        self._out.do("ret void")

    def _region(self, block: Block, mask: str) -> None:
        if block not in self._flow.loops:
            self._block(block, mask)
            return
        self._variables[block] = mask
        with self._loop(block):
            self._block(block, self._variables.pop(block))
        for last in self._lasts:
            if last.detail is block:
                self._out.names[last] = self._variables.pop(last)
        for follower in self._after[block]:
            self._region_if_reached(follower)

    def _region_if_reached(self, block: Block) -> None:
        mask = self._variables.pop(block)
        is_costly = self._costs[block] >= _WORTH_SKIPPING
        skipping = self._only_if(self._out.any(mask)) if is_costly else nullcontext()
        with skipping, self._out.scope():
            self._region(block, mask)

    def _block(self, block: Block, mask: str) -> None:
        out, memory = self._out, self._memory
        for phi in block.phis:
            out.names[phi] = self._variables.pop(phi, "undef")
        memory.begin(block, mask)
        for operation in block.operations:
            if operation.opcode in _ACCESSES:
                out.names[operation] = getattr(memory, operation.opcode)(operation)
            elif operation.opcode == "ballot":
                out.names[operation] = out.ballot(operation.operands[1], mask)
            else:
                out.names[operation] = write_arithmetic(out, operation, mask)
        memory.finish()
        for last in self._lasts_in[block]:
            self._assign(last, last.operands[0], mask)
        for target, condition in block.edges.items():
            self._go(block, target, out.both(mask, condition))
        for follower in self._inside[block]:
            if follower in self._rejoining:
                self._region(follower, mask)
            else:
                self._region_if_reached(follower)

    def _go(self, source: Block, target: Block, mask: str) -> None:
        for phi in target.phis:
            self._assign(phi, phi.operands[phi.detail.index(source)], mask)
        if target in self._variables:
            mask = self._out.let(f"or {self._out.mask_type} {self._variables[target]}, {mask}")
        if target not in self._rejoining or source in self._flow.loops.get(target, ()):
            self._variables[target] = mask

    def _assign(self, variable: Operation, value: Operation, mask: str) -> None:
        if is_undefined(value):
            return
        out, kind = self._out, variable.type
        new, old = out.text_of(value, variable.varies), self._variables.get(variable)
        if old and variable.varies:
            new = out.select(mask, kind, new, old)
        elif old:
            new = out.let(f"select i1 {out.any(mask)}, {kind} {new}, {kind} {old}")
        self._variables[variable] = new

    @contextmanager
    def _only_if(self, condition: str) -> Iterator[None]:
        out, before, start = self._out, dict(self._variables), self._out.label
        then, join = out.new_name(), out.new_name()
        out.do(f"br i1 {condition}, label %{then}, label %{join}")
        out.begin_block(then)
        yield
        out.do(f"br label %{join}")
        end = out.label
        out.begin_block(join)
        for variable, value in self._variables.items():
            if value != before.get(variable):
                skipped = before.get(variable, _initial(variable))
                self._variables[variable] = out.let(
                    f"phi {self._type(variable)} [{skipped}, %{start}], [{value}, %{end}]"
                )

    @contextmanager
    def _loop(self, header: Block) -> Iterator[None]:
        out, variables, start = self._out, self._variables, self._out.label
        carried = {v: variables.get(v, _initial(v)) for v in self._carried(header)}
        names = {variable: "%" + out.new_name() for variable in carried}
        variables.update(names)
        turn, after = out.new_name(), out.new_name()
        out.do(f"br label %{turn}")
        out.begin_block(turn)
        place_of_phis = len(out.lines)
        out.do("")
        with out.scope():
            yield
        out.do(f"br i1 {out.any(variables[header])}, label %{turn}, label %{after}")
        out.lines[place_of_phis] = "\n".join(
            f"{names[v]} = phi {self._type(v)} [{first}, %{start}],"
            f" [{variables.get(v, _initial(v))}, %{out.label}]"
            for v, first in carried.items()
        )
        del variables[header]
        for phi in header.phis:
            variables.pop(phi, None)
        out.begin_block(after)

    def _carried(self, header: Block) -> list[Variable]:
        """What one turn of a loop hands to the next."""
        flow, loop = self._flow, self._flow.loops[header]
        blocks = sorted(loop, key=flow.rank.__getitem__)
        exits = dict.fromkeys(t for block in blocks for t in block.edges if t not in loop)
        carried: list[Variable] = [header, *header.phis]
        for target in exits:
            is_masked = target not in self._rejoining or header in flow.loops.get(target, ())
            carried += [target] * is_masked + target.phis
        lasts = (last for block in blocks for last in self._lasts_in[block])
        return carried + [last for last in lasts if last.detail in flow.nest[header]]

    def _type(self, variable: Variable) -> str:
        return self._out.mask_type if isinstance(variable, Block) else self._out.type_of(variable)


def _initial(variable: Variable) -> str:
    return "zeroinitializer" if isinstance(variable, Block) else "undef"


def _cost(block: Block) -> int:
    """What could fault if no lane is there always has to be skipped."""
    may_fault = any(o.opcode in _ACCESSES or o.opcode in DIVISIONS for o in block.operations)
    is_slow = any(operation.opcode == "fdiv" for operation in block.operations)
    return (
        len(block.operations)
        + 8 * is_slow
        + _WORTH_SKIPPING * (may_fault or block.reads_invariants)
    )
