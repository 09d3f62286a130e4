"""SURFACE records: what a shape is made of, and what it emits."""

from typing import Any

import numpy as np

from pathtracer.packing.arrangement import Part
from pathtracer.packing.geometry import is_rich
from pathtracer.packing.heap import Heap
from pathtracer.packing.layout import MEDIUM, NONE, SURFACE
from pathtracer.packing.lights import Emitter
from pathtracer.packing.materials import MaterialPacker
from pathtracer.packing.params import Param, fraction, param
from pathtracer.packing.primitives import Triangles
from pathtracer.packing.textures import TexturePacker, Use
from pathtracer.scene import Blend, Glass, Material, Principled, Scene
from pathtracer.scene.shapes import Surface
from pathtracer.scene.values import Array


class SurfacePacker:
    def __init__(self, scene: Scene, records: Heap, textures: TexturePacker, scale: float) -> None:
        self._scene, self._records, self._textures, self._scale = scene, records, textures, scale
        self.materials = MaterialPacker(records, textures, scale)
        self.shapes: dict[int, Surface] = {}
        self.any_smooth = self.any_see_through = self.any_media = False

    def add(self, part: Part) -> tuple[int, Array, Emitter | None]:
        shape, form = part.shape, part.form
        address, surface = self._records.allocate(SURFACE, 1)
        self.shapes[address] = shape
        front, back = self._scene.material_of(shape), self._scene.material_of(shape, back=True)
        emission, opacity = param(shape.emission or 0, Use.COLOUR), fraction(front.opacity)
        fields: dict[str, Any] = {
            "shape": part.index,
            "front": self.materials.add(front, behind=False),
            "back": self.materials.add(back, behind=shape.back_material is None),
            "smooth": isinstance(form, Triangles) and form.normals is not None,
            "rich": isinstance(form, Triangles) and is_rich(form),
            "first_light": NONE,
            "emission": emission.constant,
            "emission_texture": self._texture(emission),
            "emits_behind": shape.two_sided_emission,
            "hidden": not shape.visible,
            "opaque": not opacity.complement(),
            "opacity": opacity.constant[0],
            "opacity_texture": self._texture(opacity),
            "opacity_cutoff": -1 if front.opacity_cutoff is None else front.opacity_cutoff,
            "interior": self._interior(front),
        }
        textures = fields["emission_texture"], fields["opacity_texture"]
        varies = {fields["front"], fields["back"]} & self.materials.varying
        fields["interpolated"] = fields["smooth"] or bool(varies) or textures != (NONE, NONE)
        for name, value in fields.items():
            surface[name] = value
        self.any_smooth |= fields["smooth"]
        self.any_see_through |= fields["hidden"] or not fields["opaque"]
        self.any_media |= fields["interior"] != NONE
        if not emission.most.any():
            return address, surface, None
        radiance = max(emission.mean.mean(), 1e-4 * emission.most.mean())
        return (
            address,
            surface,
            Emitter(address, radiance, shape.two_sided_emission, shape.light_group),
        )

    def _texture(self, value: Param) -> int:
        return self._textures.add(value.factors[0].reading) if value.factors else NONE

    def _interior(self, material: Material) -> int:
        absorption = _absorption(material) / self._scale
        return self._records.put(MEDIUM, absorption=absorption) if absorption.any() else NONE


def _absorption(material: Material) -> Array:
    if isinstance(material, Blend):
        return np.asarray(np.maximum(_absorption(material.first), _absorption(material.second)))
    if isinstance(material, Glass | Principled) and not material.thin:
        return np.array(material.absorption)
    return np.zeros(3)
