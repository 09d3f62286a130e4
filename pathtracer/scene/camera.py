"""Where the picture is taken from."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from pathtracer.scene.transform import normalized
from pathtracer.scene.values import Array, Direction, Model, Number, Point, Positive


class Camera(Model):
    """A pinhole or a thin lens at `position`, or an orthographic view through it."""

    position: Point
    look_at: Point
    up: Direction = (0.0, 1.0, 0.0)
    fov: Annotated[Number, Field(gt=0, lt=180)] = 40.0
    """The field of view in degrees."""
    fov_axis: Literal["vertical", "horizontal", "diagonal", "smaller", "larger"] = "vertical"
    projection: Literal["perspective", "orthographic"] = "perspective"
    extent: Positive | None = None
    """An orthographic view's size along `fov_axis`. By default, what `fov` spans at `look_at`."""
    aperture_radius: Annotated[Number, Field(ge=0)] = 0.0
    focus_distance: Positive | None = None
    """By default, as far as `look_at`."""
    near: Annotated[Number, Field(ge=0)] = 0.0
    """The camera sees through whatever is nearer than this."""
    shift: tuple[Number, Number] = (0.0, 0.0)
    """Moves the view right and up without turning it, in widths and heights of the picture."""
    mirrored: bool = False
    """Swaps left and right."""

    def axes(self) -> tuple[Array, Array, Array]:
        """Unit vectors to the picture's right, to its top, and along the view."""
        forward = normalized(np.subtract(self.look_at, self.position))
        right = normalized(np.cross(forward, self.up))
        return right, np.cross(right, forward), forward

    @model_validator(mode="after")
    def _has_a_view(self) -> "Camera":
        if self.position == self.look_at:
            raise ValueError("`look_at` is the same point as `position`; move one of them")
        if np.linalg.norm(np.cross(self.axes()[2], normalized(self.up))) < 1e-9:
            raise ValueError("`up` lies along the view; give an `up` across it, such as [0, 0, 1]")
        return self
