"""The exported names. Each is a promise to keep in every later release."""

from pathtracer.errors import BackendError, InputError, SceneWarning
from pathtracer.formats import load
from pathtracer.rendering.renderer import Progress, Renderer, render
from pathtracer.rendering.result import Result
from pathtracer.scene import (
    Box,
    Camera,
    CookTorrance,
    Lambert,
    Mesh,
    OrenNayar,
    Quad,
    Scene,
    Settings,
    Sphere,
)

__all__ = [
    "BackendError",
    "Box",
    "Camera",
    "CookTorrance",
    "InputError",
    "Lambert",
    "Mesh",
    "OrenNayar",
    "Progress",
    "Quad",
    "Renderer",
    "Result",
    "Scene",
    "SceneWarning",
    "Settings",
    "Sphere",
    "load",
    "render",
]
