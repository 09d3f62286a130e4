"""Everything that reaches into Taichi 1.7.4's front end, to shorten the wait for a first picture.

The front end walks each function again at each call, even when the compiled kernel is cached.
"""

import linecache
import sys
from functools import cache
from types import SimpleNamespace
from typing import Any

from pathtracer.backend.language import ti

_front_end = sys.modules["taichi.lang.kernel_impl"]
_their_source_lines = _front_end.getsourcelines
_Context = ti.lang.ast.ast_transformer_utils.ASTTransformerContext


def subscript(table: Any, index: Any) -> Any:
    return ti.lang.impl.subscript(None, table, index)


def tensor(elements: list[Any]) -> Any:
    return ti.lang.matrix.make_matrix(elements)


def variable(value: Any) -> Any:
    """A copy of the value as it is now."""
    return ti.lang.impl.expr_init(value)


def _place(context: Any, node: Any) -> str:
    return f'File "{context.file}", line {node.lineno + context.lineno_offset}\n'


def _inside_class(level_of_class_stackframe: int) -> bool:
    caller = sys._getframe(level_of_class_stackframe)
    return "__qualname__" in caller.f_locals and "__module__" in caller.f_locals


def _source_lines(function: Any) -> tuple[list[str], int]:
    """Ours are all at the top level and formatted, so they end at the next unindented line."""
    code = function.__code__
    lines = linecache.getlines(code.co_filename)[code.co_firstlineno - 1 :]
    if not function.__module__.startswith("pathtracer.") or not lines or lines[0][0] != "@":
        return _their_source_lines(function)  # type: ignore[no-any-return]
    end = next((k for k, line in enumerate(lines) if k > 1 and line[0] not in " )\n"), len(lines))
    return lines[:end], code.co_firstlineno


def speed_up_front_end() -> None:
    """Drops the underlined excerpt that it prepares for every syntax node, and its rereading."""
    _Context.get_pos_info = _place
    vars(_front_end).update(
        _inside_class=_inside_class,
        getsourcefile=cache(_front_end.getsourcefile),
        getsourcelines=cache(_source_lines),
        textwrap=SimpleNamespace(
            fill=lambda line, **_: line.expandtabs(4).rstrip(), dedent=_front_end.textwrap.dedent
        ),
    )
