"""What a user may choose among the alternatives that one file holds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from pathtracer.errors import InputError
from pathtracer.formats.common.messages import did_you_mean, printable
from pathtracer.scene.values import Model, Number, written_as


def _name_or_number(value: Any) -> str | int:
    if isinstance(value, str) or (hasattr(value, "__index__") and not isinstance(value, bool)):
        return value if isinstance(value, str) else int(value)
    raise ValueError("expected a name in quotes, or a number from 0")


Choice = Annotated[str | int, PlainValidator(_name_or_number), written_as("number-or-text")]
Names = Sequence[object]
"""Of a file's alternatives, in order. One without a name has anything but text."""


class ModelChoices(Model):
    """Of a glTF file. Each but the time is a name, or a number from 0."""

    use_scene: Choice | None = None
    variant: Choice | None = None
    """Of its materials."""
    animation: Choice | None = None
    """By default all, of which the first wins where they move the same thing."""
    pose_time: Number | None = None
    """In seconds of the animation. By default 0 if one is chosen, and else nothing moves."""

    def chosen(self) -> list[str]:
        """The names of the fields that are not at their defaults."""
        return [name for name, value in self if value is not None and value is not False]


class Choices(ModelChoices):
    use_camera: Choice | None = None
    """One of a glTF file's cameras, or of a Mitsuba file's sensors. By default the first."""


def pick(path: Path, kind: str, wanted: str | int, names: Names) -> int:
    """Names come first, and then the same in another letter case; digits are a number too."""
    if isinstance(wanted, str):
        for fold in (str, str.casefold):
            for number, name in enumerate(names):
                if isinstance(name, str) and fold(name) == fold(wanted):
                    return number
    if (digits := str(wanted)).isdecimal() and len(digits) < 10 and int(digits) < len(names):
        return int(digits)
    hint = did_you_mean(str(wanted), [name for name in names if isinstance(name, str)])
    known = (
        f"the choices are {', '.join(listed(names))}" if names else "it has none, so leave it out"
    )
    raise InputError(printable(f"{path}: there is no {kind} {wanted!r}{hint}; {known}"))


def listed(names: Names) -> list[str]:
    return [f"{k} ({name})" if isinstance(name, str) else str(k) for k, name in enumerate(names)]


def refuse(path: object, keys: Sequence[str], reason: str) -> InputError:
    options = " and ".join(f"--{key.replace('_', '-')} or `{key}`" for key in keys)
    return InputError(f"{path}: {reason}; leave out {options}")
