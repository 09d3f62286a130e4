"""Reading the text of LLVM 15's IR, as far as Taichi's kernels use it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple


class UnsupportedCodeError(Exception):
    """The function holds something that cannot be put in lanes."""


@dataclass(frozen=True)
class Type:
    name: str
    """A scalar's, such as i32; or pointer, vector, array or struct."""
    length: int = 1
    members: tuple["Type", ...] = ()

    @property
    def element(self) -> "Type":
        return self.members[0] if self.name == "vector" else self

    @property
    def bits(self) -> int:
        """Of a scalar."""
        return {"float": 32, "double": 64, "pointer": 64}.get(self.name) or int(self.name[1:])

    @cached_property
    def alignment(self) -> int:
        if self.name in ("array", "struct"):
            return max(member.alignment for member in self.members)
        return self.size

    @cached_property
    def size(self) -> int:
        if self.name == "struct":
            return _round_up(self.offset(len(self.members)), self.alignment)
        if self.name == "vector":
            return 1 << (self.length * self.element.size - 1).bit_length()
        return self.length * self.members[0].size if self.members else -(-self.bits // 8)

    def offset(self, member: int) -> int:
        """In a struct, in bytes."""
        end = 0
        for index, kind in enumerate(self.members[: member + 1]):
            end = _round_up(end, kind.alignment) + kind.size * (index < member)
        return end


class Operand(NamedTuple):
    type: Type
    text: str
    elements: tuple["Operand", ...] = ()
    """Of a constant vector."""


@dataclass
class Instruction:
    name: str
    opcode: str
    types: list[Type] = field(default_factory=list)
    operands: list[Operand] = field(default_factory=list)
    keywords: list[str] = field(default_factory=list)


POINTER = Type("pointer")
_TOKEN = re.compile(r"[%@]?[-+\w.$]+|\S")
_SCALAR = re.compile(r"i\d+|float|double|void|label")
_VALUE = re.compile(r"[-%@\d].*|true|false|undef|poison|null|zeroinitializer")
_REMARKS = re.compile(r";.*|, !.*|, align \d+| align \d+| dereferenceable\w*\(\d+\)| #\d+| tail\b")
_EMPTY_CALL = "call void inttoptr (i64 1 "  # see `front_end._build_loop`
_CLOSING = {"<": ">", "[": "]", "{": "}", "(": ")"}


def read_blocks(body: str, module: str) -> dict[str, list[Instruction]]:
    """A function's blocks, by their labels with the % sign. The first is the entry."""
    named = dict(re.findall(r"\n(%\S+) = type (.*)", module))
    body = re.sub(r"\n(?=    |  \])", " ", _REMARKS.sub("", body))  # a switch has several lines
    blocks: dict[str, list[Instruction]] = {}
    current: list[Instruction] = []
    for line in filter(None, map(str.strip, body.splitlines())):
        if line.endswith(":"):
            current = blocks["%" + line[:-1]] = []
        elif _EMPTY_CALL not in line:
            current.append(_Reader(line, named).instruction())
    return blocks


class _Reader:
    def __init__(self, text: str, named: dict[str, str | Type]) -> None:
        self._tokens = ["", "", *reversed(_TOKEN.findall(text))]
        self._named = named

    def instruction(self) -> Instruction:
        tokens, name = self._tokens, ""
        if tokens[-2] == "=":
            name, _ = tokens.pop(), tokens.pop()
        read = Instruction(name, tokens.pop())
        while token := tokens[-1]:
            if self._is_at_type():
                read.types.append(self._type())
            elif token == "<" or _VALUE.fullmatch(token):
                read.operands.append(self._operand(read.types[-1]))
            elif tokens.pop().isidentifier():
                read.keywords.append(token)
        if {"getelementptr", "bitcast", "inttoptr"}.intersection(read.keywords):
            raise UnsupportedCodeError("a constant expression")
        return read

    def _is_at_type(self) -> bool:
        token = self._tokens[-1]
        if token in "<[":
            return self._tokens[-3] == "x"
        return token == "{" or token in self._named or bool(_SCALAR.fullmatch(token))

    def _type(self) -> Type:
        tokens = self._tokens
        token = tokens.pop()
        if token in "<[":
            length, _ = int(tokens.pop()), tokens.pop()
            kind = Type("vector" if token == "<" else "array", length, self._types_until(token))
        elif token == "{":
            kind = Type("struct", members=self._types_until(token))
        elif token in self._named and tokens[-1] != "*":
            kind = self._named_type(token)
        else:
            kind = Type(token)
        while tokens[-1] in ("*", "("):
            if tokens.pop() == "(":  # a function's parameters
                self._types_until("(")
            kind = POINTER
        return kind

    def _named_type(self, name: str) -> Type:
        """Read at its first use, since some are large."""
        kind = self._named[name]
        if isinstance(kind, str):
            kind = self._named[name] = _Reader(kind, self._named)._type()
        return kind

    def _types_until(self, opening: str) -> tuple[Type, ...]:
        members = []
        while self._tokens[-1] != _CLOSING[opening]:
            members.append(self._type())
            if self._tokens[-1] == ",":
                self._tokens.pop()
        self._tokens.pop()
        return tuple(members)

    def _operand(self, kind: Type) -> Operand:
        token, elements = self._tokens.pop(), []
        while token in ("<", ","):
            elements.append(self._operand(self._type()))
            token = self._tokens.pop()
        return Operand(kind, token, tuple(elements))


def _round_up(size: int, multiple: int) -> int:
    return -(-size // multiple) * multiple
