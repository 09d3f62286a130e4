"""The base of every scene object, and the kinds of value that they hold."""

from numbers import Real
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from pathtracer.arrays import Array as Array
from pathtracer.arrays import Triple as Triple
from pathtracer.scene.choices import with_known_spelling

_Self = TypeVar("_Self", bound="Model")

LARGEST = 1e30  # leaves float32 room for products
FORM = "x-form"
_PLAIN = {float, int, np.float64}


class Model(BaseModel):
    """Frozen, and strict about unknown keys. Types and choices may be in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _any_letter_case(cls, given: Any) -> Any:
        return with_known_spelling(cls, given)

    def replace(self: _Self, **changes: Any) -> _Self:
        """A validated copy with some fields changed."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**{**given, **changes})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(getattr(self, name), getattr(other, name)) for name in type(self).model_fields
        )


def _same(a: object, b: object) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return a is b or np.array_equal(np.asarray(a), np.asarray(b))
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(value, b[key]) for key, value in a.items())
    return a == b


def is_number(value: object) -> bool:
    return type(value) in _PLAIN or (isinstance(value, Real) and not isinstance(value, bool))


def as_array(value: Any) -> Array:
    """Of anything that NumPy reads, or that is an array of Taichi, PyTorch, CuPy or Warp."""
    if hasattr(value, "detach"):  # a tensor, which may be on a GPU or of a type that NumPy lacks
        value = value.detach().cpu()
        value = value.float() if value.is_floating_point() and value.element_size() < 4 else value
    if not isinstance(value, np.ndarray) and hasattr(value, "shape"):
        copiers = (getattr(value, name, None) for name in ("to_numpy", "numpy", "get"))
        value = next(filter(callable, copiers), lambda: value)()
    elif isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError("some entries are masked; leave them out, or give them values by `filled`")
    return np.asarray(value)


def numbers(value: Any, shape: tuple[int | None, ...], wanted: str) -> Array:
    """`value` as a read-only array of finite numbers; None in `shape` is any length."""
    try:
        array = as_array(value)
    except (ValueError, RuntimeError) as error:
        reason = f": {error}" if hasattr(value, "shape") else ""
        raise ValueError(f"expected {wanted}{reason}") from None
    if array.dtype.kind not in "iuf" or not _fits(array.shape, shape):
        found = _misfit(array, shape) if hasattr(value, "shape") or array.size > 16 else ""
        raise ValueError(f"expected {wanted}{found}")
    if array.size and not -LARGEST <= float(array.min()) <= float(array.max()) <= LARGEST:
        row = np.argwhere(~(np.abs(array.astype(float)) <= LARGEST))[0][:1]
        place = f" (entry {row[0]} is not)" if array.ndim > 1 else ""
        if array.ndim > 1 and hasattr(value, "shape"):
            place += f"; of the array of shape {array.shape}, keep the rows that are `np.isfinite`"
        raise ValueError(f"numbers must be finite and at most {LARGEST:g}{place}")
    return read_only(native(array))


def _fits(have: tuple[int, ...], want: tuple[int | None, ...]) -> bool:
    return len(have) == len(want) and all(w in (None, h) for w, h in zip(want, have, strict=True))


def _misfit(array: Array, shape: tuple[int | None, ...]) -> str:
    """What an array is instead, and the cure."""
    found, width = f", not an array of shape {array.shape}", shape[-1] if shape else None
    if array.dtype.kind not in "iuf":
        return f"{found} and type {array.dtype}; give it plain real numbers"
    if array.ndim == 2 and _fits(array.shape[::-1], shape):
        return f"{found}; transpose it with `.T`"
    if _fits(array.squeeze().shape, shape):
        return f"{found}; drop its axes of length 1 with `.squeeze()`"
    if len(shape) == 2 and shape[0] is None and width:
        if array.ndim == 2 and array.shape[1] != width:
            cure = "add the missing columns, such as zeros"
            return f"{found}; {cure if array.shape[1] < width else f'take `[:, :{width}]`'}"
        if array.size % width == 0:
            return f"{found}; use `.reshape(-1, {width})`"
    return found


def native(array: Array) -> Array:
    """In this machine's byte order, and with floats of a width that NumPy can do algebra in."""
    kind = array.dtype.newbyteorder("=")
    if kind.kind == "f":
        kind = np.dtype(np.float32 if kind.itemsize <= 4 else np.float64)
    return array.astype(kind, copy=False)


def read_only(array: Array) -> Array:
    """A copy if need be, since the caller may change the original later."""
    if array.flags.writeable:
        array = array.copy()
        array.flags.writeable = False
    return array


def _plain_triple(value: Any) -> Triple | None:
    """Of the usual kinds, without NumPy, which would take most of the time to make a shape."""
    if type(value) is np.ndarray and value.shape == (3,):
        value = value.tolist()
    if type(value) in (tuple, list) and len(value) == 3:
        x, y, z = value
        if {type(x), type(y), type(z)} <= _PLAIN and abs(x) + abs(y) + abs(z) < 2**53:
            return float(x), float(y), float(z)
    return None


def triple(value: Any, wanted: str = "three numbers, as in [0, 1, 0]") -> Triple:
    x, y, z = _plain_triple(value) or map(float, numbers(value, (3,), wanted))
    return x, y, z


def direction(value: Any) -> Triple:
    vector = triple(value)
    if not any(vector):
        raise ValueError("a direction cannot be [0, 0, 0]")
    return vector


def _plain_number(value: Any) -> Any:
    if not is_number(value):
        raise ValueError("expected a number, without quotes")
    return value


def written_as(form: str) -> WithJsonSchema:
    """Names a form in `formats/toml/schema_forms.py`. Without one, a value is an array."""
    return WithJsonSchema({FORM: form}, "validation")


def rows_of(width: int) -> PlainValidator:
    return PlainValidator(lambda v: numbers(v, (None, width), f"rows of {width} numbers"))


Number = Annotated[float, BeforeValidator(_plain_number)]
Integer = Annotated[int, BeforeValidator(_plain_number)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
GroupName = Annotated[str, Field(min_length=1, max_length=60)]
AS_LIST = PlainSerializer(list, return_type=list[float])
Point = Annotated[
    Triple, PlainValidator(lambda value: triple(value)), written_as("triple"), AS_LIST
]
Direction = Annotated[Triple, PlainValidator(direction), written_as("triple"), AS_LIST]
