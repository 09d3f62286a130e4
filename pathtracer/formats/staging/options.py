"""What a user may choose about how a bare model is shown."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from pathtracer.formats.common.choices import Choices
from pathtracer.formats.common.messages import not_among
from pathtracer.formats.measured import SUFFIXES, load_brdf
from pathtracer.scene import Material
from pathtracer.scene.metals import METALS
from pathtracer.scene.values import Number, written_as

Axis = Literal["x", "y", "z", "-x", "-y", "-z"]

_TYPES = [kind.model_fields["type"].default for kind in get_args(get_args(Material)[0])]
NAMED_MATERIALS = {name: {"type": name} for name in _TYPES if name not in ("blend", "measured")}
# A polished facet would mirror one dull spot of the studio, and hide the model's form.
NAMED_MATERIALS |= {name: {"type": "conductor", "metal": name, "roughness": 0.4} for name in METALS}


def _unsigned(axis: Any) -> Any:
    return axis.lower().removeprefix("+") if isinstance(axis, str) else axis


def _by_name(material: Any) -> Any:
    if not isinstance(material, str):
        return material
    if material.lower().endswith(SUFFIXES):
        return load_brdf(material)
    if material.lower() not in NAMED_MATERIALS:
        raise ValueError(not_among("material", material, list(NAMED_MATERIALS)))
    return NAMED_MATERIALS[material.lower()]


class Staging(Choices):
    """The fields are keyword arguments of `load`. At their defaults they change nothing."""

    up: Annotated[Axis, BeforeValidator(_unsigned)] | None = None
    """The model's axis that points up. By default y, and z for STL."""
    azimuth: Number | None = None
    """Degrees from the model's front to the camera, anticlockwise as seen from above."""
    elevation: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """Degrees from the horizon up to the camera."""
    material: (
        Annotated[Material, BeforeValidator(_by_name), written_as("material-or-name")] | None
    ) = None
    """For all its surfaces: a material, the name of a type or of a metal, or a BRDF's file."""
    floor: bool = False
    """Stands it on a floor of which the camera sees only the shadow."""

    @property
    def chooses_view(self) -> bool:
        return (self.up, self.azimuth, self.elevation) != (None, None, None)
