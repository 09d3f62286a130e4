"""Reading the packed scene from kernels."""

from typing import Any

import numpy as np

from pathtracer.backend.language import Float, Int, Ref, ti
from pathtracer.packing.layout import FRAME, HEADER, Features, Layout, offset


@ti.func
def _word(table: Ref, address: Int) -> Int:
    return table[address]


@ti.func
def _copy(value: Int) -> Int:
    return value


@ti.func
def _tensor(elements: Ref) -> Ref:
    return ti.Matrix(elements)


class Bundle:
    """Groups kernel values while compiling. Unlike a struct it is never copied."""

    _data_oriented = True  # lets kernels assign it to a name

    def __init__(self, **values: Any) -> None:
        vars(self).update(values)


class Record:
    """A record in a table. Naming a field loads it."""

    _data_oriented = True

    def __init__(self, table: Any, layout: Layout, address: Any) -> None:
        self._table, self._layout, self.address = table, layout, _copy(address)

    def __getattr__(self, field: str) -> Any:
        if field not in (self._layout.names or ()):
            raise AttributeError(field)
        shape = self._layout[field].shape
        if not shape:
            return self.at(field, 0)
        indices = np.arange(np.prod(shape)).reshape(shape).tolist()
        if len(shape) == 1:
            return _tensor([self.at(field, index) for index in indices])
        return _tensor([[self.at(field, index) for index in row] for row in indices])

    def at(self, field: str, index: Any) -> Any:
        """One element of an array field, counted as if it were flat."""
        word = _word(self._table, self.address + offset(self._layout, field) + index)
        return ti.bit_cast(word, Float) if self._layout[field].base.kind == "f" else word

    def strided(self, field: str, first: Any, stride: int) -> Any:
        """Three elements of an array field, as a vector."""
        return _tensor([self.at(field, first + axis * stride) for axis in range(3)])


def local_array(length: int, kind: Any) -> Any:
    return _tensor([ti.cast(0, kind)] * length)


@ti.func
def open_scene(
    features: Ref, nodes: Ref, leaves: Ref, meshes: Ref, records: Ref, frame: Ref
) -> Ref:
    """One thread's view of the scene, which every function that needs the scene is handed."""
    stack = local_array(ti.static(_stack_words(features)), Int)
    return Bundle(
        features=features,
        nodes=nodes,
        leaves=leaves,
        meshes=meshes,
        records=records,
        header=Record(records, HEADER, 0),
        frame=Record(frame, FRAME, 0),
        stack=stack,
    )


def _stack_words(features: Features) -> int:
    return 2 * features.stack_size + 2
