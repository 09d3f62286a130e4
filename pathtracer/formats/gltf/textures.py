"""glTF textures as bitmaps."""

from typing import Any

import numpy as np

from pathtracer.errors import InputError
from pathtracer.formats.gltf.buffers import Buffers
from pathtracer.formats.gltf.document import Document
from pathtracer.formats.gltf.material_schema import Sampler, TextureUse
from pathtracer.formats.images import decode_image
from pathtracer.scene import Bitmap
from pathtracer.scene.values import Array

_WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
_NEAREST = 9728
_FLIP_V = np.array([[1, 0, 0], [0, -1, 1], [0, 0, 1]])


class Textures:
    def __init__(self, document: Document, buffers: Buffers) -> None:
        self._document, self._buffers = document, buffers
        self._images: dict[int, Array | None] = {}

    def bitmap(self, use: TextureUse, **settings: Any) -> Bitmap | None:
        """None if the picture is missing."""
        document = self._document
        texture = document.pick(document.root.textures, use.index, "textures")
        source = texture.source if texture.webp_source is None else texture.webp_source
        if source is None:
            document.warn(f"textures[{use.index}] has no picture that can be read")
            return None
        if source not in self._images:
            self._images[source] = self._read(source)
        if self._images[source] is None:
            return None
        sampler = Sampler()
        if texture.sampler is not None:
            sampler = document.pick(document.root.samplers, texture.sampler, "samplers")
        return Bitmap.model_validate(
            {
                "pixels": self._images[source],
                "wrap": (_WRAPS[sampler.wrap_s], _WRAPS[sampler.wrap_t]),
                "filter": "nearest" if sampler.mag_filter == _NEAREST else "bilinear",
                "uv_transform": _uv_transform(use),
                **settings,
            }
        )

    def _read(self, index: int) -> Array | None:
        document, place = self._document, f"images[{index}]"
        image = document.pick(document.root.images, index, "images")
        if image.buffer_view is not None:
            data = bytes(self._buffers.view(image.buffer_view))
        elif image.uri is None:
            raise document.error(f"{place} has no data")
        else:
            try:
                data = document.fetch(image.uri, place)
            except InputError as error:
                reason = str(error).removeprefix(f"{document.path}: ")
                document.warn(f"left out a texture: {reason}")
                return None
        return decode_image(data, f"{document.path}: {place}")


def _uv_transform(use: TextureUse) -> Array:
    """KHR_texture_transform, between two flips since our v runs the other way."""
    cos, sin = np.cos(use.uv_rotation), np.sin(use.uv_rotation)
    matrix = np.eye(3)
    matrix[:2, :2] = np.array([[cos, sin], [-sin, cos]]) * use.uv_scale
    matrix[:2, 2] = use.uv_offset
    return np.asarray(_FLIP_V @ matrix @ _FLIP_V)
