"""Writing a task: its lanes differ by their index alone, and take all branches together."""

from collections import defaultdict

from pathtracer.backend.lanes.arithmetic import write_arithmetic
from pathtracer.backend.lanes.program import Block, Operation, Program
from pathtracer.backend.lanes.syntax import UnsupportedCodeError
from pathtracer.backend.lanes.writer import Writer


def write_task(out: Writer, program: Program) -> None:
    labels = {block: out.new_name() for block in program.blocks}
    incoming: dict[Operation, list[str]] = defaultdict(list)
    places = {}
    out.do(f"br label %{labels[program.blocks[0]]}")
    for block in program.blocks:
        out.begin_block(labels[block])
        for phi in block.phis:
            out.names[phi], places[phi] = "%" + out.new_name(), len(out.lines)
            out.do("")
        for operation in block.operations:
            out.names[operation] = _write(out, operation)
        _leave(out, block, labels, incoming)
    for phi, place in places.items():
        out.lines[place] = f"{out.names[phi]} = phi {out.type_of(phi)} {', '.join(incoming[phi])}"


def _leave(
    out: Writer, block: Block, labels: dict[Block, str], incoming: dict[Operation, list[str]]
) -> None:
    if not block.edges:
        out.do("ret void")
        return
    if any(condition.varies for condition in block.edges.values()):
        raise UnsupportedCodeError("a branch that parts the lanes of a task")
    for count, (target, condition) in enumerate(block.edges.items(), 1):
        for phi in target.phis:
            value = out.text_of(phi.operands[phi.detail.index(block)], phi.varies)
            incoming[phi].append(f"[{value}, %{out.label}]")
        if count == len(block.edges):
            out.do(f"br label %{labels[target]}")
        else:
            otherwise = out.new_name()
            out.do(f"br i1 {out.scalar(condition)}, label %{labels[target]}, label %{otherwise}")
            out.begin_block(otherwise)


def _write(out: Writer, operation: Operation) -> str:
    operands, vector = operation.operands, out.vector("i32")
    match operation.opcode:
        case "lane":
            return out.indices()
        case "ballot":
            return out.ballot(operands[1])
        case "least":
            name = f"llvm.vector.reduce.umin.v{out.width}i32"
            return out.call_named(name, "i32", [(vector, out.lanes(operands[1]))])
        case "load" | "store":
            return _access(out, operation)
    return write_arithmetic(out, operation, out.splat("i1", 1))


def _access(out: Writer, operation: Operation) -> str:
    """Of one word, or of a word for each lane, side by side."""
    index, *stored = operation.operands
    kind = out.vector(operation.type) if index.varies else operation.type
    pointer = out.pointer(operation.detail, _terms(out, index), kind)
    if not stored:
        return out.let(f"load {kind}, {kind}* {pointer}, align 4")
    value, condition = stored
    if condition.number != 1 or value.varies > index.varies:
        raise UnsupportedCodeError("a store that only some lanes of a task make")
    out.do(f"store {kind} {out.text_of(value, index.varies)}, {kind}* {pointer}, align 4")
    return ""


def _terms(out: Writer, index: Operation) -> list[str]:
    """Of its sum in the first lane. Added one by one, they let accesses share a pointer."""
    if index.opcode == "lane":
        return []
    if not index.varies:
        return [out.scalar(index)]
    if index.opcode != "add" or all(operand.varies for operand in index.operands):
        raise UnsupportedCodeError("scattered addresses in a task")
    return [term for part in index.operands for term in _terms(out, part)]
