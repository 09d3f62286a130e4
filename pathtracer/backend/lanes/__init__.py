"""Makes each thread of a CPU kernel run in all lanes of the vector registers, as a GPU's warp does.

Taichi saves a kernel as optimised LLVM code for one thread. `widen` rewrites the body of its first
parallel loop, so that a kernel's source needs no vector version. Each lane computes the very bits
that the thread would. Lanes start alike, and part when an atomic addition deals each its work.

    syntax -> lowering -> divergence -> control, which writes through arithmetic and memory

Work that suits lanes of another meaning goes in the kernel's later parallel loops, its `tasks`.
They are given no iterations of their own, and are called through `intrinsics`.
"""

import re
import sys

from pathtracer.backend.lanes.control import Control
from pathtracer.backend.lanes.divergence import close_loops, mark_varying
from pathtracer.backend.lanes.flow import Flow
from pathtracer.backend.lanes.lowering import lower
from pathtracer.backend.lanes.memory import Memory
from pathtracer.backend.lanes.program import Program
from pathtracer.backend.lanes.syntax import UnsupportedCodeError, read_blocks
from pathtracer.backend.lanes.tasks import write_task
from pathtracer.backend.lanes.writer import Writer

__all__ = ["UnsupportedCodeError", "widen"]

TASK_LANES = 8
_LOOP = re.compile(r"^define \w+ @\w+_(\d+)_range_for\(.*?(@function_body[.\d]*)", re.M | re.S)


def widen(module: str, width: int) -> str:
    """`width` is a power of two from 8 to 32."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))  # as deep as blocks dominate
    try:
        return _widen(module, width)
    except (LookupError, ValueError) as error:  # from syntax that the reader does not know
        raise UnsupportedCodeError(repr(error)) from error


def _widen(module: str, width: int) -> str:
    bodies = {int(number): name for number, name in _LOOP.findall(module)}
    first, *tasks = (bodies[number] for number in sorted(bodies))
    for name in (first, *tasks):
        function = _function(module, name)
        program = lower(read_blocks(function["body"], module))
        out = Writer(width if name == first else TASK_LANES)
        out.open_tables(program, function["context"])
        if name == first:
            _write_thread(
                out, program, [_call(module, task, function["context"]) for task in tasks]
            )
        else:
            mark_varying(program, Flow(program.blocks), [], set())
            write_task(out, program)
        parameters = f"{function['context']} %raw, i8* %local, i32 %thread"
        lines = [f"define internal void {name}({parameters}) nounwind {{", "entry:"]
        lines += [*out.entry, *out.lines, "}"]
        declared = re.findall(r"\ndeclare .*?@([\w.]+)\(", module)
        lines += [text for symbol, text in out.globals.items() if symbol not in declared]
        module = module[: function.start()] + "\n".join(lines) + module[function.end() :]
    return module


def _write_thread(out: Writer, program: Program, tasks: list[str]) -> None:
    flow = Flow(program.blocks)
    lasts = close_loops(flow)
    calls = [o for block in program.blocks for o in block.operations if o.opcode == "task"]
    private = {*program.arrays, *(call.detail[0].table for call in calls)}
    mark_varying(program, flow, lasts, private)
    Control(out, Memory(out, program, flow, private, tasks), flow, lasts).write()


def _function(module: str, name: str) -> re.Match[str]:
    head = rf"define internal void {re.escape(name)}\((?P<context>\S+) .*\n"
    if not (found := re.search(head + r"(?P<body>(?s:.*?))\n}", module)):
        raise UnsupportedCodeError(f"a kernel without {name}")
    return found


def _call(module: str, task: str, context: str) -> str:
    """Each parallel loop has its own name for the type of the context."""
    own = _function(module, task)["context"]
    callee = f"bitcast (void ({own}, i8*, i32)* {task} to void ({context}, i8*, i32)*)"
    return f"{callee}({context} %raw, i8* %local, i32 %thread)"
