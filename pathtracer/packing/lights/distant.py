"""Lights at infinity: directional lights, ambient light and environment maps."""

from collections.abc import Sequence

import numpy as np

from pathtracer.layout.lights import LIGHT, SKY, Light
from pathtracer.layout.records import NONE
from pathtracer.packing.materials.textures import TexturePacker, to_linear
from pathtracer.packing.table_builder import TableBuilder
from pathtracer.scene import AmbientLight, DirectionalLight, Environment
from pathtracer.scene.transform import normalized
from pathtracer.scene.values import Array

Distant = DirectionalLight | AmbientLight | Environment
_FEWEST_CELLS, _MOST_CELLS = 32, 1024  # along each side of the grid that samples a map
_COMPENSATION = 0.5


def pack_distant(
    sources: Sequence[Distant], share: float, records: TableBuilder, textures: TexturePacker
) -> tuple[int, Array]:
    """The address and the LIGHT records. `share` of all light samples go to them.

    Ambient light gets none, because sampling the BSDF finds it as well as anything could.
    """
    address, lights = records.allocate(LIGHT, len(sources))
    lights["surface"] = NONE
    powers = np.zeros(len(sources))
    for index, source in enumerate(sources):
        light = lights[index]
        if isinstance(source, DirectionalLight):
            light["kind"], light["emission"] = Light.DIRECTIONAL, source.irradiance
            light["normal"], powers[index] = (
                normalized(source.direction),
                np.mean(source.irradiance),
            )
            continue
        light["kind"] = Light.ENVIRONMENT
        light["primitive"], sky = records.allocate(SKY, 1)
        sky["hidden"], sky["texture"] = not source.visible, NONE
        if isinstance(source, AmbientLight):
            light["emission"] = source.radiance
            continue
        light["emission"], sky["texture"] = source.factor, textures.add_sky(source.pixels)
        left, _, right = np.linalg.svd(source.transform[:3, :3])
        sky["to_local"] = (left @ right).T
        weights = _cell_weights(source)
        sky["rows"], sky["columns"] = weights.shape
        tables = [_tables(weights.sum(axis=1)[None]), _tables(weights)]
        sky["cumulative"] = textures.texels.add(np.concatenate(tables))
        powers[index] = weights.mean() * 2 * np.pi**2
    if powers.any():
        weights = np.sqrt(powers)  # a weak light may be the only one that reaches a place
        lights["chance"] = share * weights / weights.sum()
    return address, lights


def mean_sky(sources: Sequence[object]) -> Array:
    total = np.zeros(3)
    for source in sources:
        if isinstance(source, AmbientLight):
            total += source.radiance
        elif isinstance(source, Environment):
            step = len(source.pixels) // 256 + 1
            texels = to_linear(source.pixels[::step, ::step], source.pixels.dtype.kind == "u")
            sines = np.sin((np.arange(len(texels)) + 0.5) * np.pi / len(texels))
            total += np.average(texels.mean(axis=1)[:, :3], axis=0, weights=sines) * source.factor
    return total


def _cell_weights(source: Environment) -> Array:
    """Brightness times solid angle, on a grid evenly spaced in longitude and latitude."""
    linear = to_linear(source.pixels, srgb=source.pixels.dtype.kind == "u")
    texels = linear[..., :3] @ np.array(source.factor, np.float32) / 3
    # The mean of the bilinear interpolant over each cell.
    cells = (texels[1:] + texels[:-1]) / 2 if len(texels) > 1 else texels
    cells = (np.roll(cells, 1, axis=1) + 6 * cells + np.roll(cells, -1, axis=1)) / 8
    for axis in (0, 1):
        count = cells.shape[axis]
        cells = cells.repeat(-(-_FEWEST_CELLS // count), axis)
        if count > _MOST_CELLS:
            starts = np.linspace(0, count, _MOST_CELLS, endpoint=False).round().astype(int)
            sizes = np.expand_dims(np.diff(starts, append=count), 1 - axis)
            cells = np.add.reduceat(cells, starts, axis) / sizes
    sines = np.sin((np.arange(len(cells)) + 0.5) * np.pi / len(cells))[:, None]
    # The even part is left to BSDF sampling (Karlík et al. 2019).
    even = _COMPENSATION * (cells * sines).mean() / sines.mean()
    return np.asarray(np.maximum(cells - even, cells / 8) * sines)


def _tables(weights: Array) -> Array:
    """For each row, as SKY describes them."""
    rows, count = weights.shape
    sums = np.cumsum(weights + 1e-30, axis=1, dtype=np.float64)
    cumulative = np.insert(sums / sums[:, -1:], 0, 0, axis=1).astype(np.float32)
    # Rounded as kernels round, so that no step lies outside the cutpoints about it.
    places = (cumulative[:, 1:-1] * np.float32(count)).astype(int).clip(max=count - 1) + 1
    places += (count + 1) * np.arange(rows)[:, None]
    begun = np.bincount(places.ravel(), minlength=rows * (count + 1)).reshape(rows, -1)
    return np.hstack([cumulative.view(np.int32), begun.cumsum(axis=1, dtype=np.int32)]).ravel()
