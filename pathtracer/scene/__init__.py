"""What a scene is: immutable, validated, typed data."""

from pathtracer.scene.camera import Camera
from pathtracer.scene.materials import CookTorrance, Lambert, Material, OrenNayar
from pathtracer.scene.scene import Scene
from pathtracer.scene.settings import Settings
from pathtracer.scene.shapes import Box, Mesh, Quad, Shape, Sphere

__all__ = [
    "Box",
    "Camera",
    "CookTorrance",
    "Lambert",
    "Material",
    "Mesh",
    "OrenNayar",
    "Quad",
    "Scene",
    "Settings",
    "Shape",
    "Sphere",
]
