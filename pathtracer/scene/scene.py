"""The whole scene."""

from pydantic import Field, model_validator

from pathtracer.scene.camera import Camera
from pathtracer.scene.materials import Lambert, Material
from pathtracer.scene.settings import Settings
from pathtracer.scene.shapes import Shape, Surface
from pathtracer.scene.values import Model


class UnknownNameError(ValueError):
    """A reference to something undefined. `place` is the path of keys to the reference."""

    def __init__(self, place: tuple[str | int, ...], name: str, choices: list[str]) -> None:
        known = f"the choices are {', '.join(choices)}" if choices else "none is defined"
        super().__init__(f"there is no {place[-1]} named {name!r}; {known}")
        self.place, self.name, self.choices = place, name, choices


class Scene(Model):
    """A camera and shapes. A shape holds its material, or names one of `materials`."""

    camera: Camera
    shapes: tuple[Shape, ...] = ()
    materials: dict[str, Material] = Field(default_factory=dict)
    render: Settings = Field(default_factory=Settings)

    def material_of(self, shape: Surface) -> Material:
        if isinstance(shape.material, str):
            return self.materials[shape.material]
        return shape.material or (_GREY if shape.emission is None else _BLACK)

    @model_validator(mode="after")
    def _names_resolve(self) -> "Scene":
        for index, shape in enumerate(self.shapes):
            if isinstance(shape.material, str) and shape.material not in self.materials:
                place = ("shapes", index, "material")
                raise UnknownNameError(place, shape.material, list(self.materials))
        return self


_GREY = Lambert()
_BLACK = Lambert(albedo=(0, 0, 0))
