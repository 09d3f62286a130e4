"""The arrays that give a value to each vertex, face or particle."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, PlainValidator

from pathtracer.scene.pixels import is_scaled, may_be_levels, unknown_scale
from pathtracer.scene.values import Array, as_array, numbers, rows_of, written_as


def _colours(value: Any) -> Array:
    if hasattr(value, "shape") and (value := as_array(value)).dtype == np.bool_:
        value = value.astype(np.float32)
    if isinstance(value, np.ndarray) and value.ndim == 1:
        raise ValueError(
            f"expected rows of 3 or 4 numbers, not an array of shape {value.shape}; "
            "turn values into colours with a colour map, or give the material one colour"
        )
    has_alpha = np.shape(value)[1:] == (4,) if isinstance(value, np.ndarray) else None
    width = None if has_alpha is None else 3 + has_alpha
    colours = numbers(value, (None, width), "rows of 3 or 4 numbers")
    if colours.shape[1] not in (3, 4) or colours.min(initial=0) < 0:
        raise ValueError("expected rows of 3 or 4 numbers, none of them negative")
    if may_be_levels(colours) and not is_scaled(colours):
        raise unknown_scale(colours)
    return colours


def _compact_colours(value: Any) -> Array:
    """Kernels read them as float32, and there may be millions."""
    if isinstance(value, np.ndarray) and value.dtype == np.float64:
        with np.errstate(over="ignore"):
            value = value.astype(np.float32)
        value.flags.writeable = False
    return _colours(value)


def _unpacked(rows: Array) -> Array:
    """Files for GPUs pack normals and uvs into unsigned types, each with a scale of its own."""
    if is_scaled(rows) and may_be_levels(rows):
        raise ValueError(
            f"{rows.dtype} numbers up to {rows.max()} look packed; give their values as floats"
        )
    return rows


def _tangents(value: Any) -> Array:
    rows = numbers(value, (None, None), "rows of 3 or 4 numbers")
    if rows.shape[1] not in (3, 4):
        raise ValueError(f"expected rows of 3 or 4 numbers, not of {rows.shape[1]}")
    return _unpacked(rows)


def _attribute(name: str, value: Any) -> Array:
    wanted = "a number or a row of numbers for each"
    try:
        try:
            array = as_array(value)
        except ValueError:
            if hasattr(value, "shape"):
                raise
            raise ValueError("its rows must all have the same length") from None
        array = array.astype(np.float32) if array.dtype == np.bool_ else array
        rows = numbers(array[:, None] if array.ndim == 1 else array, (None, None), wanted)
        if not rows.shape[1]:
            raise ValueError(f"expected {wanted}, but its rows are empty")
    except ValueError as error:
        raise ValueError(f"`{name}`: {error}") from None
    return rows


def _attributes(value: Any) -> dict[str, Array]:
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise ValueError("expected a table of names, each with an array")
    return {name: _attribute(name, rows) for name, rows in value.items()}


Colours = Annotated[Array, PlainValidator(_colours)]
CompactColours = Annotated[Array, PlainValidator(_compact_colours)]
Normals = Annotated[Array, rows_of(3), AfterValidator(_unpacked)]
Tangents = Annotated[Array, PlainValidator(_tangents)]
Uvs = Annotated[Array, rows_of(2), AfterValidator(_unpacked)]
Attributes = Annotated[Mapping[str, Array], PlainValidator(_attributes), written_as("arrays")]
