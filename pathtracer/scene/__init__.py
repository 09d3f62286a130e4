"""What a scene is: immutable, validated, typed data."""

from pathtracer.scene.camera import Camera
from pathtracer.scene.lights import (
    AmbientLight,
    DirectionalLight,
    Environment,
    Light,
    PointLight,
    SpotLight,
)
from pathtracer.scene.materials import (
    Blend,
    BlinnPhong,
    Conductor,
    CookTorrance,
    Glass,
    Lambert,
    Material,
    Mirror,
    OrenNayar,
    Phong,
    Plastic,
    Principled,
    Subsurface,
)
from pathtracer.scene.media import Medium
from pathtracer.scene.scene import Scene
from pathtracer.scene.settings import Settings
from pathtracer.scene.shapes import Box, Cylinder, Disk, Group, Instance, Mesh, Quad, Shape, Sphere
from pathtracer.scene.textures import Bitmap, Checker, Product, Texture, VertexColors

__all__ = [
    "AmbientLight",
    "Bitmap",
    "Blend",
    "BlinnPhong",
    "Box",
    "Camera",
    "Checker",
    "Conductor",
    "CookTorrance",
    "Cylinder",
    "DirectionalLight",
    "Disk",
    "Environment",
    "Glass",
    "Group",
    "Instance",
    "Lambert",
    "Light",
    "Material",
    "Medium",
    "Mesh",
    "Mirror",
    "OrenNayar",
    "Phong",
    "Plastic",
    "PointLight",
    "Principled",
    "Product",
    "Quad",
    "Scene",
    "Settings",
    "Shape",
    "Sphere",
    "SpotLight",
    "Subsurface",
    "Texture",
    "VertexColors",
]
