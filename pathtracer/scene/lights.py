"""Lights that are not shapes. A shape shines by its `emission`."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from pathtracer.scene.colours import Colour, Radiance, Reflectance
from pathtracer.scene.pixels import Pixels
from pathtracer.scene.solar_position import ZonedTime, solar_position
from pathtracer.scene.textures import Bitmap, Checker
from pathtracer.scene.transform import IDENTITY, Transform, normalized
from pathtracer.scene.values import (
    LARGEST,
    Array,
    Direction,
    GroupName,
    Model,
    Number,
    Point,
    Positive,
)

PHOTOMETRIC_UNIT = 30_000.0
"""The cd/m² in a radiance of 1, and the lux in an irradiance of 1."""
_WHITE = (1.0, 1.0, 1.0)
_HalfAngle = Annotated[Number, Field(ge=0, le=180)]
_Radius = Annotated[Number, Field(ge=0, le=LARGEST)]
_Latitude = Annotated[Number, Field(ge=-90, le=90)]
_Bearing = Annotated[Number, Field(ge=-360, le=360)]
_Pattern = Annotated[Bitmap | Checker, Field(discriminator="type")]
_PLACE_AND_TIME = ("latitude", "longitude", "time")
_SUN_PLACINGS = (("elevation", "azimuth"), ("sun_direction",), _PLACE_AND_TIME)


class _Named(Model):
    name: str | None = None
    light_group: GroupName | None = None
    """Records its light apart, with that of others in the group."""


class PointLight(_Named):
    """Shines from `position` in all directions."""

    type: Literal["point"] = "point"
    position: Point
    intensity: Radiance = _WHITE
    """Power per solid angle."""
    radius: _Radius = 0.0
    """Makes it a sphere of the same intensity, which the camera does not see directly."""
    texture: _Pattern | None = None
    """Multiplies the intensity in each direction. It is laid out as an `Environment` is."""
    transform: Transform = Field(default_factory=lambda: IDENTITY)
    """Turns the texture. Only its rotation and mirroring count."""


class Aimed(_Named):
    """What spot lights and projectors share."""

    position: Point
    look_at: Point
    intensity: Radiance = _WHITE
    """Along the axis."""
    radius: _Radius = 0.0
    """As for a point light. Each point of the sphere sends out the same beam."""
    texture: _Pattern | None = None
    """A slide, which reads the right way round from where the light stands."""
    up: Direction | None = None
    """The top of the slide. By default +y, or -z for a light that shines along y."""

    def axes(self) -> Array:
        """The slide's right and top, and the way it shines, as rows of unit vectors."""
        forward = _unit(tuple(np.subtract(self.look_at, self.position)))
        up = self.up or ((0, 1, 0) if np.hypot(forward[0], forward[2]) > 1e-6 else (0, 0, -1))
        right = normalized(np.cross(forward, _unit(up)))
        return np.array([right, np.cross(right, forward), forward])

    @model_validator(mode="after")
    def _has_an_axis(self) -> "Aimed":
        if self.position == self.look_at:
            raise ValueError("`look_at` is the same point as `position`; move one of them")
        if self.up and np.linalg.norm(np.cross(self.axes()[2], _unit(self.up))) < 1e-6:
            raise ValueError("`up` lies along the beam; give an `up` across it")
        return self


class SpotLight(Aimed):
    """Full within `inner_angle` of its axis (by default 3/4 of `angle`), dark beyond `angle`.

    A `texture` fills the square that just holds that cone.
    """

    type: Literal["spot"] = "spot"
    angle: Annotated[_HalfAngle, Field(gt=0)] = 30.0
    inner_angle: _HalfAngle | None = None
    falloff: Literal["linear", "quadratic", "quartic", "smoothstep"] = "linear"
    """Linear in the angle. The others are in its cosine, as in glTF, pbrt-v3 and pbrt-v4."""

    @model_validator(mode="after")
    def _has_a_beam(self) -> "SpotLight":
        if (self.inner_angle or 0) > self.angle:
            raise ValueError("`inner_angle` cannot be more than `angle`")
        if self.texture and self.angle >= 90:
            raise ValueError(
                "a slide is flat, so `angle` must be under 90; a point light takes a `texture` "
                "that goes all round"
            )
        return self


class Projector(Aimed):
    """Throws its `texture` as a rectangular picture."""

    type: Literal["projector"] = "projector"
    fov: Annotated[Number, Field(gt=0, lt=180)] = 40.0
    """The picture's height in degrees."""
    aspect: Positive | None = None
    """Its width over its height. By default that of the bitmap, or 1."""
    uniform: Literal["irradiance", "intensity"] = "irradiance"
    """What a white picture has the same of everywhere: irradiance on a screen, or intensity."""


Lamp = PointLight | SpotLight | Projector
"""The lights that stand at a position."""


class DirectionalLight(_Named):
    """Parallel light from far away, such as the sun's."""

    type: Literal["directional"] = "directional"
    direction: Direction
    """The way the light travels."""
    irradiance: Radiance = _WHITE
    """On a surface that faces it."""
    angular_diameter: Annotated[Number, Field(ge=0, le=180)] = 0.0
    """In degrees; the sun's is 0.53. Makes it a disc, which the camera does not see directly."""


class AmbientLight(_Named):
    """The same radiance from every direction."""

    type: Literal["ambient"] = "ambient"
    radiance: Radiance = _WHITE
    visible: bool = True
    """To the camera, directly."""


class Environment(_Named):
    """A latitude-longitude picture of the surroundings: +y at the top, +z in the middle."""

    type: Literal["environment"] = "environment"
    factor: Radiance = _WHITE
    pixels: Pixels
    transform: Transform = Field(default_factory=lambda: IDENTITY)
    """Only its rotation and mirroring count."""
    visible: bool = True


class Daylight(_Named):
    """The sun, a cloudless sky and the ground below. A radiance of 1 is 30,000 cd/m².

    Place the sun by `elevation` and `azimuth`, by `sun_direction`, or by place and `time`.
    """

    type: Literal["daylight"] = "daylight"
    elevation: _Latitude | None = None
    """In degrees above the horizon; by default 45."""
    azimuth: _Bearing | None = None
    """In degrees from north towards east; by default 135."""
    sun_direction: Direction | None = None
    """Towards the sun."""
    latitude: _Latitude | None = None
    longitude: _Bearing | None = None
    """In degrees east of Greenwich."""
    time: ZonedTime | None = None
    up: Direction = (0.0, 1.0, 0.0)
    north: Direction | None = None
    """By default -z, or +y if `up` is mostly along z."""
    turbidity: Annotated[Number, Field(ge=1, le=20)] = 2.0
    """The optical depth of air and haze at 550 nm, over that of the air alone."""
    ground_albedo: Reflectance = (0.2, 0.2, 0.2)
    ground: bool = True
    """If false, it is black below the horizon. The ground still brightens the sky."""
    sun_scale: Colour = _WHITE
    sky_scale: Colour = _WHITE
    angular_diameter: Annotated[Number, Field(gt=0, le=180)] = 0.533
    """Of the sun, in degrees. It leaves the sun's irradiance as it is."""
    visible: bool = True

    @model_validator(mode="after")
    def _has_one_sun(self) -> "Daylight":
        given = [[key for key in keys if getattr(self, key) is not None] for keys in _SUN_PLACINGS]
        if len(rivals := [keys[0] for keys in given if keys]) > 1:
            raise ValueError(f"`{rivals[0]}` and `{rivals[1]}` both place the sun; remove one")
        if given[-1] and (missing := [key for key in _PLACE_AND_TIME if key not in given[-1]]):
            raise ValueError(f"`latitude`, `longitude` and `time` go together; add `{missing[0]}`")
        if self.north and np.linalg.norm(np.cross(_unit(self.north), _unit(self.up))) < 1e-6:
            raise ValueError("`north` is along `up`; give a level direction")
        return self

    def axes(self) -> Array:
        """East, north and up, as rows of unit vectors."""
        up = _unit(self.up)
        north = self.north or ((0, 1, 0) if np.abs(up).argmax() == 2 else (0, 0, -1))
        east = normalized(np.cross(_unit(north), up))
        return np.array([east, np.cross(up, east), up])

    def sun_angles(self) -> tuple[float, float]:
        """The sun's elevation and azimuth in degrees, however it was placed."""
        if self.sun_direction:
            east, north, up = self.axes() @ _unit(self.sun_direction)
        elif self.time and self.latitude is not None and self.longitude is not None:
            east, north, up = solar_position(self.latitude, self.longitude, self.time)
        else:
            elevation = 45.0 if self.elevation is None else self.elevation
            return elevation, 135.0 if self.azimuth is None else self.azimuth % 360
        angles = np.degrees(np.arctan2([up, east], [np.hypot(east, north), north]))
        return float(angles[0]), float(angles[1] % 360)


def _unit(vector: tuple[float, ...]) -> Array:
    return normalized(np.divide(vector, np.abs(vector).max()))  # the squares might underflow


Light = Annotated[
    PointLight | SpotLight | Projector | DirectionalLight | AmbientLight | Environment | Daylight,
    Field(discriminator="type"),
]


def is_dark(light: Light) -> bool:
    """Whether it has no power, and so counts as no light."""
    match light:
        case PointLight() | SpotLight() | Projector():
            return not any(light.intensity)
        case DirectionalLight():
            return not any(light.irradiance)
        case AmbientLight():
            return not any(light.radiance)
        case Daylight():
            has_set = light.sun_angles()[0] <= -light.angular_diameter / 2
            return not any(light.sky_scale) and (has_set or not any(light.sun_scale))
    is_grey = light.pixels.shape[2] < 3
    channels = {0 if is_grey else index for index in range(3) if light.factor[index]}
    return not any(row[:, channel].any() for row in light.pixels for channel in channels)
