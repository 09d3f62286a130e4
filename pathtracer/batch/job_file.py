"""The job file, as it is written."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, ValidationError

from pathtracer.formats.common.assets import find_file
from pathtracer.formats.common.messages import not_among
from pathtracer.formats.staging.options import Staging
from pathtracer.formats.toml import read_model
from pathtracer.formats.toml.problems import explain
from pathtracer.output.video import Playback
from pathtracer.scene import Camera, Scene, Settings
from pathtracer.scene.values import Direction, Integer, Model, Number, Point, Positive, written_as

VERSION = 1
MOST_FRAMES = 100_000
OPENING_KEYS = ("env", *Staging.model_fields)
"""Arguments of `load`, which act before any change to the scene."""
_Count = Annotated[Integer, Field(ge=1, le=MOST_FRAMES)]
_Text = Annotated[str, Field(min_length=1)]


class Render(Settings):
    """Settings, and the limits beside `spp`."""

    time: Positive | None = None
    noise: Positive | None = None


class Range(Model):
    """Evenly spaced values, both ends included."""

    start: Number = Field(alias="from")
    to: Number
    count: Annotated[_Count, Field(ge=2)]

    def values(self) -> list[float]:
        step = (self.to - self.start) / (self.count - 1)
        # Rounding keeps 0.30000000000000004 and 1e-17 out of file names.
        scale = max(abs(self.start), abs(self.to)) or 1
        exact = (self.start + k * step for k in range(self.count))
        values = [0.0 if abs(v) < 1e-12 * scale else float(f"{v:.12g}") for v in exact]
        return [int(value) if value.is_integer() else value for value in values]


class Turntable(Model):
    """The camera circles `center`, by default its `look_at`, about `axis`, by default its `up`."""

    frames: _Count | None = None
    """By default, as many as there are numbered files."""
    degrees: Number = 360.0
    center: Point | None = None
    axis: Direction | None = None
    fit: StrictBool | None = None
    """Frames a bare model as it looks from all sides. By default only numbered ones."""


class Selection(Model):
    """Some of the numbered files or turntable steps. Both ends are included."""

    start: Annotated[Integer, Field(ge=0, alias="from")] = 0
    to: Annotated[Integer, Field(ge=0)] | None = None
    every: _Count = 1

    def of(self, numbers: Iterable[int]) -> list[int]:
        within = [n for n in numbers if n >= self.start and (self.to is None or n <= self.to)]
        return within[:: self.every]


def dotted(table: Mapping[str, Any], ends: tuple[str, ...] = ("type",)) -> dict[str, Any]:
    """Nested tables as dotted paths. A table with one of the keys `ends` is a value."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and not any(_is_end(value, end) for end in ends):
            flat |= {f"{key}.{path}": inner for path, inner in dotted(value, ends).items()}
        else:
            flat[key] = value
    return flat


def _is_end(table: dict[str, Any], key: str) -> bool:
    return key in table and not isinstance(table[key], list | dict)


def _camera_keys(table: dict[str, Any]) -> dict[str, Any]:
    for key in table:
        if (head := key.partition(".")[0]) not in Camera.model_fields:
            raise ValueError(not_among("key", head, list(Camera.model_fields)))
    return table


def _check_path(path: str, values: list[Any]) -> None:
    """What can be told without the scene."""
    if path in OPENING_KEYS:
        for value in values:
            _validated(Defaults, {path: value}, "")
        return
    roots = [*Scene.model_fields, "defines"]
    root, _, rest = path.partition(".")
    if root not in roots:
        raise ValueError(f"{path}: {not_among('start of a path', root, roots)}")
    if root in ("render", "defines") and not rest:
        raise ValueError(f"{path}: name one of its keys, as in {root}.NAME")
    if root == "camera" and rest:
        _camera_keys({rest: None})
    if root == "render":
        for value in values:
            _validated(Render, {rest: value}, root)


def _validated(model: Any, table: dict[str, Any], place: str) -> Any:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise ValueError(f"{place}{'.' * bool(place)}{explain(error, model)[0]}") from None


def _changes(table: dict[str, Any]) -> dict[str, Any]:
    changes = dotted(table)
    for path, value in changes.items():
        _check_path(path, [value])
    return changes


def _sweeps(table: dict[str, Any]) -> dict[str, Any]:
    sweeps = {}
    for path, given in dotted(table, ("from", "to", "count")).items():
        values = _validated(Range, given, path).values() if isinstance(given, dict) else given
        if not (isinstance(values, list) and values):
            example = "{ from = 0, to = 1, count = 5 }"
            raise ValueError(f"{path}: expected a list of values, or a range such as {example}")
        _check_path(path, values)
        sweeps[path] = values
    return sweeps


_CameraChanges = Annotated[dict[str, Any], AfterValidator(_camera_keys)]
_Outputs = Annotated[
    tuple[_Text, ...],
    Field(min_length=1),
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    written_as("texts"),
]


class Defaults(Staging):
    scene: _Text | None = None
    env: _Text | None = None
    defines: dict[str, Any] = Field(default_factory=dict)
    outputs: _Outputs = ("{id}.png",)
    render: Render = Field(default_factory=Render)
    camera: _CameraChanges = Field(default_factory=dict)
    cameras: dict[str, _CameraChanges] = Field(default_factory=dict)
    set: Annotated[dict[str, Any], AfterValidator(_changes)] = Field(default_factory=dict)
    sweep: Annotated[dict[str, Any], AfterValidator(_sweeps)] = Field(default_factory=dict)
    turntable: Turntable | None = None
    frames: Selection | None = None
    video: Playback = Field(default_factory=Playback)

    def changes(self) -> dict[str, Any]:
        """`defines`, `render`, `camera`, `set` and the `OPENING_KEYS`, all as dotted paths."""
        render = {key: getattr(self.render, key) for key in sorted(self.render.model_fields_set)}
        opening = {key: getattr(self, key) for key in OPENING_KEYS if key in self.model_fields_set}
        tables = dotted({"defines": self.defines, "render": render, "camera": self.camera})
        return opening | tables | self.set


class Job(Defaults):
    name: _Text | None = None


class JobFile(Model):
    report: _Text | None = None
    contact_sheet: _Text | None = None
    defaults: Defaults = Field(default_factory=Defaults)
    jobs: Annotated[tuple[Job, ...], Field(min_length=1)]


def read_job_file(path: Path) -> JobFile:
    return read_model(find_file(str(path), Path()), JobFile, VERSION)
