"""BEAM and SLIDE records: how a point light's intensity depends on the direction."""

from dataclasses import dataclass

import numpy as np

from pathtracer.layout.lights import BEAM, SLIDE, Falloff, Projection
from pathtracer.layout.records import NONE
from pathtracer.packing.materials.textures import Reading, TexturePacker, Use
from pathtracer.packing.table_builder import TableBuilder
from pathtracer.scene import Bitmap, PointLight, Projector, SpotLight
from pathtracer.scene.lights import Lamp
from pathtracer.scene.values import Array

_LEAST_SHARE = 1e-3  # of a slide's brightest, so that one that is nearly all black is still picked


@dataclass(frozen=True)
class Beam:
    address: int
    axis: Array
    angle: float
    """From the axis to its edge, in radians."""
    brightness: float
    """The share of the intensity that its slide lets through."""


class BeamPacker:
    def __init__(self, records: TableBuilder, textures: TexturePacker) -> None:
        self._records, self._textures = records, textures
        self.any_slides = False

    def add(self, light: Lamp) -> Beam | None:
        """None if it shines alike in all directions."""
        if isinstance(light, SpotLight):
            return self._add_spot(light)
        if isinstance(light, Projector):
            return self._add_projector(light)
        return self._add_panorama(light) if light.texture else None

    def _add_spot(self, light: SpotLight) -> Beam:
        inner = 0.75 * light.angle if light.inner_angle is None else light.inner_angle
        angles, axes, slide = np.radians([inner, light.angle]), light.axes(), NONE
        if light.texture:
            to_local = axes / np.array([[np.tan(angles[1])]] * 2 + [[1]])
            slide = self._add_slide(light, to_local, Projection.EVEN_INTENSITY)
        return self._add_beam(light, axes[2], angles, Falloff[light.falloff.upper()], slide)

    def _add_projector(self, light: Projector) -> Beam:
        rows, columns = (
            light.texture.pixels.shape[:2] if isinstance(light.texture, Bitmap) else (1, 1)
        )
        half = np.tan(np.radians(light.fov) / 2) * np.array([light.aspect or columns / rows, 1])
        axes, projection = light.axes(), Projection[f"EVEN_{light.uniform.upper()}"]
        slide = self._add_slide(light, axes / np.append(half, [1])[:, None], projection)
        angles = np.full(2, np.arctan(np.hypot(*half)))
        return self._add_beam(light, axes[2], angles, Falloff.NONE, slide)

    def _add_panorama(self, light: PointLight) -> Beam:
        left, _, right = np.linalg.svd(light.transform[:3, :3])
        slide = self._add_slide(light, (left @ right).T, Projection.PANORAMA)
        return self._add_beam(light, np.eye(3)[2], np.full(2, np.pi), Falloff.NONE, slide)

    def _add_slide(self, light: Lamp, to_local: Array, projection: Projection) -> int:
        self.any_slides = True
        texture = self._textures.add(Reading(light.texture, Use.COLOUR)) if light.texture else NONE
        return self._records.put(SLIDE, to_local=to_local, projection=projection, texture=texture)

    def _add_beam(
        self, light: Lamp, axis: Array, angles: Array, falloff: Falloff, slide: int
    ) -> Beam:
        inner, outer = angles if falloff == Falloff.LINEAR else np.cos(angles)
        height = 2 * np.sin(angles[1] / 2) ** 2
        address = self._records.put(
            BEAM, inner=inner, outer=outer, falloff=falloff, height=height, slide=slide
        )
        return Beam(address, axis, float(angles[1]), _brightness(light))


def _brightness(light: Lamp) -> float:
    if light.texture is None:
        return 1.0
    reading = Reading(light.texture, Use.COLOUR)
    return float(max(np.abs(reading.mean()).mean(), _LEAST_SHARE * reading.most().max(), 1e-12))
