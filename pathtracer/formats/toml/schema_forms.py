"""The JSON Schemas of values that are checked by hand. `written_as` names them."""

from collections.abc import Iterable
from typing import Any

from pathtracer.color.dispersion import GLASSES

Schema = dict[str, Any]
_NUMBER: Schema = {"type": "number"}
_TEXT: Schema = {"type": "string"}


def reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def either(*options: Schema) -> Schema:
    return {"anyOf": list(options)}


def in_any_case(words: Iterable[str]) -> Schema:
    """Editors offer the first alternative's words. A schema's pattern takes no flags."""
    words = list(words)
    patterns = ("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in w) for w in words)
    return either({"enum": words}, _TEXT | {"pattern": f"^({'|'.join(patterns)})$"})


def _row(length: int, entry: Schema = _NUMBER) -> Schema:
    return {"type": "array", "items": entry, "minItems": length, "maxItems": length}


def _list(entry: Schema) -> Schema:
    return {"type": "array", "items": entry}


def _table(**keys: Schema) -> Schema:
    return {"type": "object", "properties": keys, "additionalProperties": False}


def _colour(channel: Schema) -> Schema:
    return either(channel, _row(3, channel), reference("spectrum"), _FILE)


def forms(curves: list[Schema], material: Schema) -> dict[str, Schema]:
    triple, array = reference("triple"), reference("array")
    step = either(
        _table(scale=either(_NUMBER, triple), rotate=_NUMBER, axis=triple, translate=triple),
        _row(4, _row(4)),
    )
    uv_step = _table(scale=either(_NUMBER, _row(2)), rotate=_NUMBER, translate=_row(2))
    return {
        "triple": either(_row(3), _FILE),
        "array": either({"type": "array"}, _FILE),
        "array-or-false": either(array, {"const": False}),
        "arrays": {"type": "object", "additionalProperties": array},
        "number-or-array": either(_NUMBER, array),
        "number-or-text": either({"type": "integer", "minimum": 0}, _TEXT),
        "texts": either(_TEXT, _list(_TEXT) | {"minItems": 1}),
        "spectrum": either(*curves, _list(_row(2)) | {"minItems": 2}),
        "reflectance": _colour({"type": "number", "minimum": 0, "maximum": 1}),
        "colour": _colour({"type": "number", "minimum": 0}),
        "glass-index": either(_NUMBER, in_any_case(GLASSES), reference("spectrum"), _FILE),
        "grid": either(_TEXT, array),
        "colour-or-grid": either(reference("colour"), reference("grid")),
        "transform": either(step, _list(step), _FILE),
        "uv-transform": either(uv_step, _row(3, _row(3)), _FILE),
        "material-or-name": either(_TEXT, material),
        "time": {},  # TOML's own kind of value, which JSON lacks
    }


_FILE = _table(file=_TEXT) | {"required": ["file"]}
