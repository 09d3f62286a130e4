"""Where the picture is taken from."""

from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from pathtracer.scene.transform import normalized
from pathtracer.scene.values import Array, Direction, Model, Number, Point


class Camera(Model):
    """A pinhole at `position`; `fov` is the vertical field of view in degrees."""

    position: Point
    look_at: Point
    up: Direction = (0.0, 1.0, 0.0)
    fov: Annotated[Number, Field(gt=0, lt=180)] = 40.0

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
