"""Writing vector code as LLVM's text."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from pathtracer.backend.lanes.program import Operation, Place, Program

_SUFFIXES = {"float": "f32", "double": "f64"}


class Writer:
    def __init__(self, width: int) -> None:
        self.width = width
        self.lines: list[str] = []
        self.entry: list[str] = []
        """Goes before all lines."""
        self.globals: dict[str, str] = {}
        """What the module has to declare or define, by name."""
        self.label = "entry"
        self.names: dict[Operation, str] = {}
        self.known: ChainMap[Any, Any] = ChainMap()
        """What is at hand here, so need not be computed again."""
        self.mask_type = self.vector("i1")
        self._numbers = count()

    def open_tables(self, program: Program, context_type: str) -> None:
        entry, vector = self.entry, self.vector("i32")
        entry.append(f"%context = bitcast {context_type} %raw to i32*")
        for name, (holder, word) in program.tables.items():
            entry.append(f"%{name}.word = getelementptr i32, i32* %{holder}, i32 {word}")
            entry.append(f"%{name}.slot = bitcast i32* %{name}.word to i32**")
            entry.append(f"%{name} = load i32*, i32** %{name}.slot")
        for name, words in program.arrays.items():
            entry.append(f"%{name}.rows = alloca {vector}, i32 {words}")
            entry.append(f"%{name} = bitcast {vector}* %{name}.rows to i32*")

    def indices(self) -> str:
        return "<" + ", ".join(f"i32 {lane}" for lane in range(self.width)) + ">"

    def vector(self, kind: str) -> str:
        return f"<{self.width} x {kind}>"

    def type_of(self, value: Operation) -> str:
        return self.vector(value.type) if value.varies else value.type

    def new_name(self) -> str:
        return f"v{next(self._numbers)}"

    def do(self, text: str) -> None:
        self.lines.append(text)

    def let(self, text: str) -> str:
        name = "%" + self.new_name()
        self.lines.append(f"{name} = {text}")
        return name

    def once(self, text: str) -> str:
        """For what depends on nothing but its text."""
        if text not in self.known:
            self.known[text] = self.let(text)
        return str(self.known[text])

    def begin_block(self, label: str) -> None:
        self.label = label
        self.do(f"{label}:")

    @contextmanager
    def scope(self) -> Iterator[None]:
        """About code that may be skipped, or whose lanes are not those of what follows."""
        self.known = self.known.new_child()
        yield
        self.known = self.known.parents

    def scalar(self, value: Operation) -> str:
        if value.opcode == "constant":
            return str(value.detail)
        if value.opcode == "invariant":
            pointer = self.pointer(value.detail, "0", value.type)
            return self.let(f"load {value.type}, {value.type}* {pointer}, !invariant.load !{{}}")
        return self.names[value]

    def lanes(self, value: Operation) -> str:
        return self.names[value] if value.varies else self.splat(value.type, self.scalar(value))

    def text_of(self, value: Operation, in_lanes: bool) -> str:
        return self.lanes(value) if in_lanes else self.scalar(value)

    def splat(self, kind: str, scalar: str | int) -> str:
        if scalar == "undef":
            return "undef"
        if not str(scalar).startswith("%"):
            return "<" + ", ".join([f"{kind} {scalar}"] * self.width) + ">"
        vector = self.vector(kind)
        first = self.let(f"insertelement {vector} undef, {kind} {scalar}, i32 0")
        return self.let(
            f"shufflevector {vector} {first}, {vector} undef, {self.vector('i32')} zeroinitializer"
        )

    def select(self, mask: str, kind: str, if_true: str, if_false: str) -> str:
        vector = self.vector(kind)
        return self.let(f"select {self.mask_type} {mask}, {vector} {if_true}, {vector} {if_false}")

    def both(self, mask: str, condition: Operation) -> str:
        if condition.number == 1:
            return mask
        return self.let(f"and {self.mask_type} {mask}, {self.lanes(condition)}")

    def packed(self, mask: str) -> str:
        return self.let(f"bitcast {self.mask_type} {mask} to i{self.width}")

    def ballot(self, flag: Operation, mask: str = "") -> str:
        """The bits of the lanes in which an integer is not zero."""
        if flag.opcode == "zext":
            lanes = self.lanes(flag.operands[0])
        else:
            lanes = self.let(f"icmp ne {self.vector('i32')} {self.lanes(flag)}, zeroinitializer")
        return self.bits(self.let(f"and {self.mask_type} {lanes}, {mask}") if mask else lanes)

    def bits(self, mask: str) -> str:
        """An i32 with a bit for each lane."""
        packed = self.packed(mask)
        return self.let(f"zext i{self.width} {packed} to i32") if self.width < 32 else packed

    def any(self, mask: str) -> str:
        return self.let(f"icmp ne i{self.width} {self.packed(mask)}, 0")

    def pointer(self, place: Place, index: str | list[str], kind: str) -> str:
        pointer = f"%{place.table}"
        for step in [*([index] if isinstance(index, str) else index), str(place.word)]:
            if step != "0":
                pointer = self.let(f"getelementptr i32, i32* {pointer}, i32 {step}")
        return pointer if kind == "i32" else self.let(f"bitcast i32* {pointer} to {kind}*")

    def call(self, name: str, kind: str, arguments: list[tuple[str, str]]) -> str:
        """Of a function that LLVM or the C library has."""
        if name.startswith("llvm."):
            element = kind.split()[-1].rstrip(">")
            name += f".{f'v{self.width}' * (element != kind)}{_SUFFIXES.get(element, element)}"
        return self.call_named(name, kind, arguments)

    def call_named(self, name: str, kind: str, arguments: list[tuple[str, str]]) -> str:
        self.globals[name] = f"declare {kind} @{name}({', '.join(t for t, _ in arguments)})"
        call = f"call {kind} @{name}({', '.join(map(' '.join, arguments))})"
        if kind != "void":
            return self.let(call)
        self.do(call)
        return ""

    def each_lane(
        self,
        mask: str,
        inputs: list[tuple[str, str]],
        action: Callable[..., str | None],
        result: str | None = None,
    ) -> str:
        """A loop in which `action` gets one lane's inputs. It may give a value of type `result`."""
        rows = [self.row(index, kind) for index, (kind, _) in enumerate(inputs)]
        for row, (kind, value) in zip(rows, inputs, strict=True):
            self.do(f"store {self.vector(kind)} {value}, {self.vector(kind)}* {row}")
        bits, before = self.bits(mask), self.label
        loop, after, rest = self.new_name(), self.new_name(), "%" + self.new_name()
        self.do(f"br i1 {self.let(f'icmp ne i32 {bits}, 0')}, label %{loop}, label %{after}")
        self.begin_block(loop)
        waiting = self.let(f"phi i32 [{bits}, %{before}], [{rest}, %{loop}]")
        lane = self.call("llvm.cttz", "i32", [("i32", waiting), ("i1", "true")])

        def slot(row: str, kind: str) -> str:
            vector = self.vector(kind)
            return self.let(f"getelementptr {vector}, {vector}* {row}, i32 0, i32 {lane}")

        slots = [(kind, slot(row, kind)) for row, (kind, _) in zip(rows, inputs, strict=True)]
        answer = action(*[self.let(f"load {kind}, {kind}* {place}") for kind, place in slots])
        answers = self.row(len(inputs), result) if result else ""
        if result:
            self.do(f"store {result} {answer}, {result}* {slot(answers, result)}")
        self.do(f"{rest} = and i32 {waiting}, {self.let(f'add i32 {waiting}, -1')}")
        self.do(f"br i1 {self.let(f'icmp ne i32 {rest}, 0')}, label %{loop}, label %{after}")
        self.begin_block(after)
        if not result:
            return ""
        return self.let(f"load {self.vector(result)}, {self.vector(result)}* {answers}")

    def first_value(self, mask: str, values: str) -> str:
        """The integer in the first of some lanes. There must be one."""
        vector, row = self.vector("i32"), self.row(0, "i32")
        self.do(f"store {vector} {values}, {vector}* {row}")
        lane = self.call("llvm.cttz", "i32", [("i32", self.bits(mask)), ("i1", "true")])
        slot = self.let(f"getelementptr {vector}, {vector}* {row}, i32 0, i32 {lane}")
        return self.let(f"load i32, i32* {slot}")

    @contextmanager
    def each_value(self, mask: str, values: str) -> Iterator[tuple[str, str]]:
        """A loop over the distinct integers of some lanes. Gives one, and the lanes with it."""
        vector, masks = self.vector("i32"), self.mask_type
        before, loop, after, rest = self.label, self.new_name(), self.new_name(), self.new_name()
        self.do(f"br i1 {self.any(mask)}, label %{loop}, label %{after}")
        self.begin_block(loop)
        waiting = self.let(f"phi {masks} [{mask}, %{before}], [%{rest}, %{loop}]")
        value = self.first_value(waiting, values)
        is_same = self.let(f"icmp eq {vector} {values}, {self.splat('i32', value)}")
        lanes = self.let(f"and {masks} {waiting}, {is_same}")
        yield value, lanes
        self.do(f"%{rest} = xor {masks} {waiting}, {lanes}")
        self.do(f"br i1 {self.any('%' + rest)}, label %{loop}, label %{after}")
        self.begin_block(after)

    def row(self, index: int, kind: str) -> str:
        name = f"%row.{kind}.{index}"
        if (line := f"{name} = alloca {self.vector(kind)}") not in self.entry:
            self.entry.append(line)
        return name
