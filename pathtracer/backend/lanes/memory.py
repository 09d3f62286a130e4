"""Writing loads and stores.

A private table has a copy for each lane, with word k of lane l at k * width + l. The others are
shared. Lanes must not rely on the order in which they write those, except by atomic operations.
A shared table that is only read may be read up to fifteen words beyond its last record.
"""

from collections import defaultdict

from pathtracer.backend.lanes.addresses import known_low_bits
from pathtracer.backend.lanes.fetch import GROUP, MOST_WORDS, Column, fetch
from pathtracer.backend.lanes.flow import Flow
from pathtracer.backend.lanes.program import Block, Operation, Place, Program
from pathtracer.backend.lanes.writer import Writer

_WIDEST_GAP = 7  # words; beyond it a fetch of their own is cheaper
_FEW_ROWS = 12  # up to here, comparing with each index beats going lane by lane


class Memory:
    def __init__(
        self, out: Writer, program: Program, flow: Flow, private: set[str], tasks: list[str]
    ) -> None:
        self._flow = flow
        self._out, self._program, self._private, self._tasks = out, program, private, tasks
        self._block, self._mask = Block(), ""
        self._fresh: dict[tuple[Operation, Place], Column] = {}  # of tables that are written
        self._stores: list[Operation] = []  # to one record, which wait to share a loop
        self._loads: dict[tuple[str, Operation], list[Operation]] = defaultdict(list)
        for operation in (o for block in program.blocks for o in block.operations):
            if operation.opcode == "load":
                self._loads[operation.detail.table, operation.operands[0]].append(operation)

    def begin(self, block: Block, mask: str) -> None:
        self._block, self._mask = block, mask

    def finish(self) -> None:
        self._flush()
        self._fresh.clear()

    def load(self, operation: Operation) -> str:
        out, kind, place, (index,) = self._out, operation.type, operation.detail, operation.operands
        if place.table in self._private:
            return self._load_private(place, index, kind)
        if not index.varies:
            self._flush(place.table)
            return out.let(f"load {kind}, {kind}* {out.pointer(place, out.scalar(index), kind)}")
        known = self._fresh if place.table in self._program.written else out.known
        if (index, place) not in known:
            self._flush(place.table)
            words = self._words_to_fetch(operation)
            columns = self._fetch(place.table, out.lanes(index), words)
            known.update(
                {(index, Place(place.table, w)): c for w, c in zip(words, columns, strict=True)}
            )
        return self._from_words(known[index, place](), kind)

    def store(self, operation: Operation) -> str:
        place, (index, value, condition) = operation.detail, operation.operands
        if place.table in self._private:
            self._store_private(place, index, value, self._out.both(self._mask, condition))
            return ""
        if self._stores and _record(self._stores[0]) != _record(operation):
            self._flush()
        self._stores.append(operation)
        self._fresh = {
            (i, p): column
            for (i, p), column in self._fresh.items()
            if p.table != place.table or (i is index and p != place)
        }
        return ""

    def atomicrmw(self, operation: Operation) -> str:
        self.finish()
        out, kind, (place, name) = self._out, operation.type, operation.detail

        def act(index: str, value: str) -> str:
            pointer = out.pointer(place, index, kind)
            return out.let(f"atomicrmw {name} {kind}* {pointer}, {kind} {value} monotonic")

        inputs = [(operand.type, out.lanes(operand)) for operand in operation.operands]
        return out.each_lane(self._mask, inputs, act, kind)

    def add_wide(self, operation: Operation) -> str:
        self.finish()
        out, (place, _) = self._out, operation.detail

        def act(index: str, bits: str) -> None:
            whole = out.let(f"fptosi float {out.let(f'bitcast i32 {bits} to float')} to i64")
            out.let(f"atomicrmw add i64* {out.pointer(place, index, 'i64')}, i64 {whole} monotonic")

        return out.each_lane(self._mask, [("i32", out.lanes(o)) for o in operation.operands], act)

    def task(self, operation: Operation) -> str:
        self.finish()
        out, (place, _), (index, task) = self._out, operation.detail, operation.operands
        out.do(f"store i32 {out.bits(self._mask)}, i32* {self._row(place, index, 'i32')}")
        out.do(f"call void {self._tasks[task.detail - 1]}")
        return ""

    # Shared tables

    def _words_to_fetch(self, load: Operation) -> range:
        """With the neighbours that loads further on want."""
        (table, word), (index,) = load.detail, load.operands
        is_written = table in self._program.written  # and so has no spare words, and may change
        wanted = {
            other.detail.word
            for other in self._loads[table, index]
            if (index, other.detail) not in self._out.known
            and (other.block is self._block or not is_written)
            and self._flow.dominates(self._block, other.block)
        }
        first = last = word
        for other in sorted(wanted, key=lambda other: abs(other - word)):
            low, high = min(first, other), max(last, other)
            is_near = high - low < last - first + _WIDEST_GAP
            if is_near and high - low < (GROUP if is_written else MOST_WORDS):
                first, last = low, high
        count = last - first + 1
        return range(first, first + (count if is_written or count == 1 else count + -count % GROUP))

    def _fetch(self, table: str, indices: str, words: range) -> list[Column]:
        return fetch(self._out, Place(table, words.start), indices, self._mask, len(words))

    def _from_words(self, words: str, kind: str) -> str:
        out = self._out
        return out.let(f"bitcast {out.vector('i32')} {words} to {out.vector(kind)}")

    def _flush(self, table: str | None = None) -> None:
        stores, out = self._stores, self._out
        if not stores or table not in (None, stores[0].detail.table):
            return
        self._stores = []
        _, index, condition = _record(stores[0])

        def act(index: str, *values: str) -> None:
            for store, value in zip(stores, values, strict=True):
                pointer = out.pointer(store.detail, index, store.type)
                out.do(f"store {store.type} {value}, {store.type}* {pointer}")

        inputs = [index, *(store.operands[1] for store in stores)]
        mask = out.both(self._mask, condition)
        out.each_lane(mask, [(value.type, out.lanes(value)) for value in inputs], act)

    # Private tables

    def _load_private(self, place: Place, index: Operation, kind: str) -> str:
        out = self._out
        if not index.varies:
            return self._load_row(self._row(place, index, out.vector(kind)), kind)
        if rows := self._candidate_rows(place, index, kind):
            value = self._load_row(rows[0][0], kind)
            for row, is_meant in rows[1:]:
                value = out.select(is_meant, kind, self._load_row(row, kind), value)
            return value
        answers = out.row(1, kind)
        with out.each_value(self._mask, out.lanes(index)) as (word, lanes):
            row = self._load_row(self._row_at(place, word, out.vector(kind)), kind)
            self._store_row(answers, kind, row, lanes)
        return self._load_row(answers, kind)

    def _store_private(self, place: Place, index: Operation, value: Operation, mask: str) -> None:
        out, kind, values = self._out, value.type, self._out.lanes(value)
        if not index.varies:
            self._store_row(self._row(place, index, out.vector(kind)), kind, values, mask)
        elif rows := self._candidate_rows(place, index, kind):
            for row, is_meant in rows:
                self._store_row(
                    row, kind, values, out.let(f"and {out.mask_type} {mask}, {is_meant}")
                )
        else:
            with out.each_value(mask, out.lanes(index)) as (word, lanes):
                self._store_row(self._row_at(place, word, out.vector(kind)), kind, values, lanes)

    def _row(self, place: Place, index: Operation | None, kind: str) -> str:
        return self._row_at(place, self._out.scalar(index) if index else "0", kind)

    def _row_at(self, place: Place, word: str, kind: str) -> str:
        out = self._out
        start = out.let(f"mul i32 {word}, {out.width}")
        return out.pointer(Place(place.table, place.word * out.width), start, kind)

    def _candidate_rows(self, place: Place, index: Operation, kind: str) -> list[tuple[str, str]]:
        """If the index can mean only a few rows: each, and the lanes that mean it."""
        out, length = self._out, self._program.arrays.get(place.table, 0)
        count, bits = known_low_bits(index)
        words = range((bits + place.word) % (1 << count), length, 1 << count)
        if len(words) > _FEW_ROWS:
            return []
        compare = f"icmp eq {out.vector('i32')} {out.lanes(index)}, "
        return [
            (
                self._row(Place(place.table, word), None, out.vector(kind)),
                out.once(compare + out.splat("i32", word - place.word)),
            )
            for word in words
        ]

    def _load_row(self, row: str, kind: str) -> str:
        vector = self._out.vector(kind)
        return self._out.let(f"load {vector}, {vector}* {row}, align 4")

    def _store_row(self, row: str, kind: str, values: str, mask: str) -> None:
        # A masked store would be slow on some processors, and is not forwarded to loads on most.
        vector = self._out.vector(kind)
        blend = self._out.select(mask, kind, values, self._load_row(row, kind))
        self._out.do(f"store {vector} {blend}, {vector}* {row}, align 4")


def _record(store: Operation) -> tuple[str, Operation, Operation]:
    index, _, condition = store.operands
    return store.detail.table, index, condition
