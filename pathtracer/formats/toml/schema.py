"""A JSON Schema of a TOML file, from the models that read it. It is draft 7, which editors know."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from pathtracer.formats.toml.models import Placement
from pathtracer.formats.toml.problems import FROM_FILE
from pathtracer.formats.toml.schema_forms import Schema, either, forms, in_any_case, reference
from pathtracer.scene import Material
from pathtracer.scene.spectra import CURVES
from pathtracer.scene.values import FORM

_LIMITS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_FILE_KEY = {"type": "string", "description": "Relative to this file's folder."}
# By `type`, what the reader takes that no model has.
_FURTHER_KEYS: dict[str, Schema] = {
    "spectrum": {"column": reference("number-or-text")},
    "mesh": {"origins": reference("array")},
    "particles": {"colors": reference("array-or-false")},
    "tubes": {"colors": reference("array-or-false")},
}


def file_schema(model: type[BaseModel], version: int, title: str) -> Schema:
    kinds: list[Any] = [model, Material, Placement, *CURVES.values()]
    inputs: Any = [(k, "validation", TypeAdapter(kind).core_schema) for k, kind in enumerate(kinds)]
    roots, models = _Generator(ref_template="#/definitions/{model}").generate_definitions(inputs)
    _, material, placement, *curves = roots.values()
    definitions = _tidied({**models, **forms(curves, material)}, placement)
    root = definitions.pop(model.__name__)
    root["properties"] = {
        "version": {"type": "integer", "minimum": 1, "maximum": version},
        **root["properties"],
    }
    used = {name: definitions[name] for name in sorted(_names_used(root, definitions, set()))}
    header = {"$schema": "http://json-schema.org/draft-07/schema#"}
    return {**header, **root, "title": title, "definitions": used}


class _Generator(GenerateJsonSchema):
    def function_plain_schema(self, schema: Any) -> Schema:
        return {FORM: "array"}

    def nullable_schema(self, schema: Any) -> Schema:
        """TOML has no null."""
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: Any) -> Schema:
        return either(*map(self.generate_inner, schema["choices"].values()))

    def literal_schema(self, schema: Any) -> Schema:
        found = super().literal_schema(schema)
        is_words = "enum" in found and found.get("type") == "string"
        return in_any_case(found["enum"]) if is_words else found

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Schema:
        inner, default = self.generate_inner(schema["schema"]), schema.get("default")
        is_plain = isinstance(default, bool | int | float | str | tuple)
        return inner | {"default": default} if is_plain else inner

    def model_schema(self, schema: Any) -> Schema:
        found = super().model_schema(schema)
        model, keys = schema["cls"], found["properties"]
        for name, field in model.model_fields.items():
            if note := _notes(model).get(name):
                keys[field.alias or name]["description"] = note
        kind = keys.get("type", {}).get("const")
        required = found.get("required", [])
        if kind and kind != "spectrum":  # which its `wavelengths` give away
            required = sorted({"type", *required})
        if kind in FROM_FILE:
            keys["file"] = _FILE_KEY
            if arrays := [key for key in required if key in FROM_FILE[kind]]:
                found["anyOf"] = [{"required": ["file"]}, {"required": arrays}]
                required = [key for key in required if key not in arrays]
        for name, form in _FURTHER_KEYS.get(kind, {}).items():
            keys[name] = {FORM: form}
        return found | {"required": required} if required or "required" in found else found


@cache
def _notes(model: type) -> dict[str, str]:
    """The docstrings under its fields. Pydantic could read them, but at every import."""
    notes: dict[str, str] = {}
    for base in reversed(model.__mro__):
        if base.__module__.startswith("pathtracer."):
            body: Any = ast.parse(inspect.getsource(base)).body[0]
            for field, following in pairwise(body.body):
                match field, following:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(note))):
                        notes[name] = inspect.cleandoc(note)
    return notes


def _tidied(node: Any, placement: Schema) -> Any:
    """In draft 7's words, with the forms filled in. Where an instance may stand, so may a model."""
    if isinstance(node, list):
        return [_tidied(entry, placement) for entry in node]
    if not isinstance(node, dict):
        return node
    renamed: dict[str, str] = _LIMITS | {"prefixItems": "items"}
    tidy: Schema = {
        renamed.get(key) or key: _tidied(value, placement) for key, value in node.items()
    }
    if form := tidy.pop(FORM, None):
        tidy |= reference(form) if isinstance(form, str) else form
    if reference("Instance") in tidy.get("anyOf", ()):
        tidy["anyOf"].append(placement)
    return tidy


def _names_used(node: Any, definitions: Schema, found: set[str]) -> set[str]:
    if isinstance(node, dict):
        name = node.get("$ref", "").rpartition("/")[2]
        if name and name not in found:
            found.add(name)
            _names_used(definitions[name], definitions, found)
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        _names_used(child, definitions, found)
    return found
