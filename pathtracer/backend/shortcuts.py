"""Everything that reaches into Taichi 1.7.4's front end, to shorten the wait for a first picture.

The front end walks each function again at each call, even when the compiled kernel is cached.
"""

import sys
from functools import cache
from types import SimpleNamespace
from typing import Any

from pathtracer.backend.language import ti

_front_end = sys.modules["taichi.lang.kernel_impl"]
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


def speed_up_front_end() -> None:
    """Drops the underlined excerpt that it prepares for every syntax node, and its rereading."""
    _Context.get_pos_info = _place
    vars(_front_end).update(
        _inside_class=_inside_class,
        getsourcefile=cache(_front_end.getsourcefile),
        getsourcelines=cache(_front_end.getsourcelines),
        textwrap=SimpleNamespace(
            fill=lambda line, **_: line.expandtabs(4).rstrip(), dedent=_front_end.textwrap.dedent
        ),
    )
