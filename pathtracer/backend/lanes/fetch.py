"""Fetching adjacent words for each lane, as a vector for each word.

A processor's own gather takes as long for one word as this does for four, and on some far longer.
The work is done by functions, since the size of a kernel's code limits its speed.
"""

from collections.abc import Callable, Iterator
from functools import partial

from pathtracer.backend.lanes.program import Place
from pathtracer.backend.lanes.writer import Writer

GROUP, MOST_WORDS = 4, 16  # one group comes back in registers, and more in memory
_GATHERS_FROM = 16  # lanes; processors with narrower registers gather slowly, or not at all
Column = Callable[[], str]
"""Gives a word's vector where it is needed, so that no register has to hold it until then."""


def fetch(out: Writer, start: Place, indices: str, mask: str, count: int) -> list[Column]:
    name, vector = f"lanes.fetch{count}", out.vector("i32")
    indices = out.let(f"add {vector} {indices}, {out.splat('i32', start.word)}")
    if count == 1 and out.width >= _GATHERS_FROM:
        return [partial(str, _gather(out, start.table, indices, mask))]
    if name not in out.globals:
        out.globals |= _definitions(Writer(out.width), name, count)
    result = _result_type(out, count)
    arguments = f"i32* %{start.table}, {vector} {indices}, i{out.width} {out.packed(mask)}"
    if count <= GROUP:
        words = out.let(f"call fastcc {result} @{name}({arguments})")
        return [partial(out.let, f"extractvalue {result} {words}, {k}") for k in range(count)]
    rows = "%" + out.new_name()
    out.entry.append(f"{rows} = alloca {vector}, i32 {count}")
    out.do(f"call fastcc void @{name}({arguments}, {vector}* {rows})")

    def load(word: int) -> str:
        return out.let(f"load {vector}, {vector}* {_row(out, rows, word)}")

    return [partial(load, word) for word in range(count)]


def _result_type(out: Writer, count: int) -> str:
    return "{" + ", ".join([out.vector("i32")] * count) + "}" if count <= GROUP else "void"


def _row(out: Writer, rows: str, word: int) -> str:
    vector = out.vector("i32")
    return out.let(f"getelementptr {vector}, {vector}* {rows}, i32 {word}")


def _gather(out: Writer, table: str, indices: str, mask: str) -> str:
    vector = out.vector("i32")
    places = out.vector("i32*"), out.let(f"getelementptr i32, i32* %{table}, {vector} {indices}")
    arguments = [places, ("i32", "4"), (out.mask_type, mask), (vector, "zeroinitializer")]
    return out.call_named(
        f"llvm.masked.gather.v{out.width}i32.v{out.width}p0i32", vector, arguments
    )


def _definitions(out: Writer, name: str, count: int) -> dict[str, str]:
    vector, result = out.vector("i32"), _result_type(out, count)

    def give(columns: list[str]) -> None:
        value = "undef" if count <= GROUP else ""
        for word, column in enumerate(columns):
            if value:
                value = out.let(f"insertvalue {result} {value}, {vector} {column}, {word}")
            else:
                out.do(f"store {vector} {column}, {vector}* {_row(out, '%rows', word)}")
        out.do(f"ret {result} {value}")

    mask = out.let(f"bitcast i{out.width} %bits to {out.mask_type}")
    first = out.first_value(mask, "%indices")
    indices = out.select(mask, "i32", "%indices", out.splat("i32", first))
    is_mixed = out.any(out.let(f"icmp ne {vector} {indices}, {out.splat('i32', first)}"))
    out.do(f"br i1 {is_mixed}, label %apart, label %together")
    out.begin_block("together")
    pointers = [out.pointer(Place("table", word), first, "i32") for word in range(count)]
    give([out.splat("i32", out.let(f"load i32, i32* {pointer}")) for pointer in pointers])
    out.begin_block("apart")
    size = min(count, GROUP)
    groups = zip(*(_groups(out, index, count) for index in _apart(out, indices)), strict=True)
    give([column for group in groups for column in _transposed(out, list(group), size)])
    parameters = f"i32* %table, {vector} %indices, i{out.width} %bits"
    parameters += f", {vector}* noalias %rows" * (count > GROUP)
    head = f"define internal fastcc {result} @{name}({parameters}) nounwind {{"
    return out.globals | {name: "\n".join([head, *out.entry, *out.lines, "}"])}


def _apart(out: Writer, indices: str) -> Iterator[str]:
    vector, row = out.vector("i32"), out.row(0, "i32")
    out.do(f"store volatile {vector} {indices}, {vector}* {row}")  # extracting would be slower
    for lane in range(out.width):
        slot = out.let(f"getelementptr {vector}, {vector}* {row}, i32 0, i32 {lane}")
        yield out.let(f"load volatile i32, i32* {slot}")


def _groups(out: Writer, index: str, count: int) -> list[str]:
    """One lane's words, as vectors of four."""
    size, groups = min(count, GROUP), []
    for first in range(0, count, GROUP):
        kind = f"<{size} x i32>"
        pointer = out.pointer(Place("table", first), index, kind)
        words = out.let(f"load {kind}, {kind}* {pointer}, align 4")
        groups.append(_shuffle(out, size, words, "undef", [min(k, size) for k in range(GROUP)]))
    return groups


def _transposed(out: Writer, records: list[str], count: int) -> list[str]:
    width = out.width
    # Vector k holds the records of lanes k, k + 4, ..., so that no shuffle crosses 128 bits.
    a, b, c, d = (_join(out, records[k::4]) for k in range(4))

    def shuffle(first: str, second: str, picks: tuple[int, ...]) -> str:
        order = [group + k % 4 + width * (k // 4) for group in range(0, width, 4) for k in picks]
        return _shuffle(out, width, first, second, order)

    columns = []
    for word in range(0, count, 2):
        picks = word, word + 4, word + 1, word + 5
        pairs = shuffle(a, b, picks), shuffle(c, d, picks)
        columns += [shuffle(*pairs, (0, 1, 4, 5)), shuffle(*pairs, (2, 3, 6, 7))]
    return columns[:count]


def _join(out: Writer, parts: list[str]) -> str:
    length = 4
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [_shuffle(out, length, *pair, list(range(2 * length))) for pair in pairs]
        length *= 2
    return parts[0]


def _shuffle(out: Writer, length: int, first: str, second: str, order: list[int]) -> str:
    kind, picks = f"<{length} x i32>", ", ".join(f"i32 {index}" for index in order)
    return out.let(f"shufflevector {kind} {first}, {kind} {second}, <{len(order)} x i32> <{picks}>")
