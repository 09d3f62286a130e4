"""Where the sun stands, by the short series of Meeus (1998, chapters 12, 13 and 25)."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from math import asin, atan2, cos, degrees, radians, sin
from typing import Annotated

from pydantic import BeforeValidator

from pathtracer.scene.values import Triple, written_as

_J2000 = datetime(2000, 1, 1, 12, tzinfo=timezone.utc)
_EXAMPLE = "as in 2025-06-21T15:30:00+02:00, or with Z for UTC"


def _zoned_time(value: object) -> datetime:
    if isinstance(value, str):
        with suppress(ValueError):  # Python 3.10 does not know the Z
            value = datetime.fromisoformat(re.sub("[Zz]$", "+00:00", value.strip()))
    if not isinstance(value, datetime):
        raise ValueError(f"expected a date and a time with its zone, {_EXAMPLE}")
    if (offset := value.utcoffset()) is None:
        raise ValueError(f"the time needs its zone, {_EXAMPLE}")
    # One kind of datetime and of zone, so that a scene's digest does not depend on who parsed it.
    return datetime(*value.timetuple()[:6], value.microsecond, timezone(offset))


ZonedTime = Annotated[datetime, BeforeValidator(_zoned_time), written_as("time")]


def solar_position(latitude: float, longitude: float, time: datetime) -> Triple:
    """A unit vector to the sun, as east, north and up. The air's refraction is left out."""
    days = (time - _J2000) / timedelta(days=1)
    right_ascension, declination = _equatorial(days / 36525)
    sidereal_time = 280.46061837 + 360.98564736629 * days + longitude
    hour_angle = radians(sidereal_time - degrees(right_ascension))
    to_pole, to_meridian = sin(declination), cos(declination) * cos(hour_angle)
    tilt = radians(latitude)
    return (
        -cos(declination) * sin(hour_angle),
        to_pole * cos(tilt) - to_meridian * sin(tilt),
        to_pole * sin(tilt) + to_meridian * cos(tilt),
    )


def _equatorial(centuries: float) -> tuple[float, float]:
    """The right ascension and the declination, in radians."""
    mean_longitude = 280.46646 + 36000.76983 * centuries + 0.0003032 * centuries**2
    anomaly = radians(357.52911 + 35999.05029 * centuries)
    equation_of_centre = (
        (1.914602 - 0.004817 * centuries) * sin(anomaly)
        + (0.019993 - 0.000101 * centuries) * sin(2 * anomaly)
        + 0.000289 * sin(3 * anomaly)
    )
    aberration = 0.00569
    longitude = radians(mean_longitude + equation_of_centre - aberration)
    obliquity = radians(23.439291 - 0.0130042 * centuries)
    right_ascension = atan2(cos(obliquity) * sin(longitude), cos(longitude))
    return right_ascension, asin(sin(obliquity) * sin(longitude))
