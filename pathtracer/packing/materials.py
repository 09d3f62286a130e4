"""MATERIAL records and their lobes."""

import numpy as np

from pathtracer.packing.heap import Heap
from pathtracer.packing.layout import LOBE, MATERIAL
from pathtracer.packing.lobes import lobes_of
from pathtracer.scene import Material


class MaterialPacker:
    """Packs each material once, and notes what kernels will need for them."""

    def __init__(self, records: Heap) -> None:
        self._records = records
        self._packed: dict[int, tuple[Material, tuple[int, int]]] = {}
        self.kinds: set[int] = set()
        self.most_lobes = 1
        self.need_tangents = False

    def add(self, material: Material) -> tuple[int, int]:
        """The addresses for its front and its back."""
        if id(material) not in self._packed:
            address = self._pack(material)
            self._packed[id(material)] = material, (address, address)
        return self._packed[id(material)][1]

    def _pack(self, material: Material) -> int:
        lobes = lobes_of(material)
        first, records = self._records.allocate(LOBE, len(lobes))
        for index, lobe in enumerate(lobes):
            if "table" in lobe:
                lobe["table"], lobe["table_rows"] = (
                    self._records.add(lobe["table"]),
                    len(lobe["table"]),
                )
            for name, value in lobe.items():
                records[name][index] = value
        self.kinds.update(records["kind"].tolist())
        self.most_lobes = max(self.most_lobes, len(lobes))
        self.need_tangents |= bool(np.diff(records["alpha"]).any())
        return self._records.put(MATERIAL, first_lobe=first, lobe_count=len(lobes))
