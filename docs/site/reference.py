"""Fills the lists of `docs/api.md` with each name's signature and docstring."""

import inspect
import re
import types
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer

import pathtracer as pt
import pathtracer.testing

_NAMES = re.compile(r"^(?:`[\w.]+`(?:,\s|\n))+", re.MULTILINE)
# What the renderer asks of a scene's objects is no promise to users.
_METHODS_OF_MODELS = {"Camera": "from_intrinsics, intrinsics, world_to_camera, unproject"}
_MADE_BY_USERS = pt.Renderer, pt.Cluster


def _directive(name: str) -> str:
    module, _, short = f"pathtracer.{name}".rpartition(".")
    thing = getattr(pathtracer.testing if module.endswith("testing") else pt, short)
    if not inspect.isclass(thing):
        return f".. autofunction:: {module}.{short}\n"
    if issubclass(thing, BaseModel):
        methods = _METHODS_OF_MODELS.get(name)
        return f".. autoclass:: {module}.{short}\n" + f"   :members: {methods}\n" * bool(methods)
    arguments = "" if thing in _MADE_BY_USERS else "()"
    members = "" if issubclass(thing, Exception) else "   :members:\n   :undoc-members:\n"
    return f".. autoclass:: {module}.{short}{arguments}\n{members}"


def _expand_lists(app: Sphinx, name: str, source: list[str]) -> None:
    def expand(found: re.Match[str]) -> str:
        directives = "\n".join(map(_directive, re.findall(r"`(.+?)`", found[0])))
        return f"```{{eval-rst}}\n{directives}```\n"

    if name == "docs/api":
        source[0] = _NAMES.sub(expand, source[0])


def _is_model(thing: Any) -> bool:
    return inspect.isclass(thing) and issubclass(thing, BaseModel)


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    """Its own first, and then those that all of its kind share."""
    names = [name for base in model.__mro__ for name in inspect.get_annotations(base)]
    return {n: model.model_fields[n] for n in names if n in model.model_fields and n != "type"}


def _signature(app: Sphinx, what: str, name: str, thing: Any, *rest: Any) -> Any:
    """Pydantic's own spells out every validator."""
    return ("(*, …)", None) if _is_model(thing) else None


def _choices(annotation: Any) -> list[str]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _choices(arguments[0])
    if origin in (Union, types.UnionType):
        return [choice for argument in arguments for choice in _choices(argument)]
    if origin is Literal:
        return [repr(argument) for argument in arguments]
    return [getattr(origin or annotation, "__name__", "").replace("NoneType", "None")]


def _note(model: type[BaseModel], key: str) -> str:
    """The docstring under a field."""
    owner = next(base for base in model.__mro__ if key in inspect.get_annotations(base))
    notes = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
    return " ".join(notes.get((owner.__name__, key), []))


def _list_fields(app: Sphinx, what: str, name: str, thing: Any, _: Any, lines: list[str]) -> None:
    if not _is_model(thing):
        return
    lines.append("")
    for key, field in _fields(thing).items():
        default = " ".join(repr(field.get_default(call_default_factory=True)).split())
        need = "Required." if field.is_required() else f"Default ``{default}``."
        lines.append(f":param {key}: {_note(thing, key)} {need}")
        lines.append(f":type {key}: {' | '.join(dict.fromkeys(_choices(field.annotation)))}")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _expand_lists)
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _list_fields)
