"""glTF 2.0 models, as JSON or in the binary GLB container."""

from pathtracer.formats.gltf.reader import read_model

__all__ = ["read_model"]
