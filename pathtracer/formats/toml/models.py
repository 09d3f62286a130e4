"""`type = "model"` in a scene file, which stands for an instance of a model file's shapes."""

import warnings
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, ValidationError

from pathtracer.errors import InputError, SceneWarning
from pathtracer.formats.common.choices import Choices, ModelChoices
from pathtracer.formats.common.files import find_file
from pathtracer.formats.common.messages import not_among
from pathtracer.formats.common.model import READERS, Model
from pathtracer.formats.staging import read_model
from pathtracer.formats.staging.winding import rewound
from pathtracer.formats.toml.files import type_of
from pathtracer.formats.toml.problems import Place, Problem, explain
from pathtracer.scene import Group, Instance, Material, Shape, values
from pathtracer.scene.materials import MaterialOrName
from pathtracer.scene.transform import IDENTITY, Transform


class Placement(ModelChoices):
    model_config = ConfigDict(defer_build=True)  # most scenes place no model

    type: Literal["model"]
    file: str
    name: str | None = None
    transform: Transform = Field(default_factory=lambda: IDENTITY)
    material: MaterialOrName | None = None
    """For every surface that `materials` does not name."""
    materials: dict[str, MaterialOrName] = Field(default_factory=dict)

    def material_for(self, own: Any, model: Model) -> Any:
        """What takes the place of one of the model's materials. A name is the scene's."""
        if not isinstance(own, str):
            return self.material or own
        return self.materials.get(own) or self.material or model.materials[own]


class _Named(values.Model):
    model_config = ConfigDict(defer_build=True)

    material: Material


def place_models(table: dict[str, Any], folder: Path) -> list[Problem]:
    """Replaces each model in `table` by an instance. Copies with equal materials share a group."""
    holders: list[tuple[Place, Any]] = [((), table)]
    if isinstance(groups := table.get("groups"), dict):
        holders += [(("groups", name), group) for name, group in groups.items()]
    materials = table.get("materials")
    stock = _Stock(folder, materials if isinstance(materials, dict) else {})
    problems = []
    for place, holder in holders:
        shapes = holder.get("shapes") if isinstance(holder, dict) else None
        for index, node in enumerate(shapes if isinstance(shapes, list) else ()):
            if isinstance(node, dict) and type_of(node) == "model":
                here = (*place, "shapes", index)
                problems += [Problem((*here, *p.place), p.message) for p in stock.place(node)]
    return problems


class _Stock:
    def __init__(self, folder: Path, materials: dict[str, Any]) -> None:
        self._folder, self._tables, self._material_names = folder, materials, list(materials)
        self._materials: dict[str, Any] = {}
        self._models: dict[object, Model] = {}
        self._groups: list[tuple[object, Group]] = []

    def place(self, node: dict[str, Any]) -> list[Problem]:
        try:
            wish = Placement.model_validate(node)
            model = self._model(wish)
        except ValidationError as error:
            return explain(error, Placement)
        except InputError as error:
            return [Problem(("file",), str(error).partition("\n")[0])]
        if problems := self._unknown_names(wish, model):
            return problems
        key = (id(model), wish.material, wish.materials)
        group = next((group for known, group in self._groups if known == key), None)
        if group is None:
            model, winding = rewound(
                model, lambda own: self._material(wish.material_for(own, model))
            )
            if winding:
                warnings.warn(f"{wish.file}: supplied {winding}", SceneWarning, stacklevel=2)
            group = _dressed(model.shapes, model, wish, {})
            self._groups.append((key, group))
        node.clear()
        node.update(type="instance", group=group, name=wish.name, transform=wish.transform)
        return []

    def _material(self, material: Any) -> Any:
        """One of the scene's by its name; None if that is faulty, which the scene will report."""
        if not isinstance(material, str):
            return material
        if material not in self._materials:
            try:
                self._materials[material] = _Named(material=self._tables[material]).material
            except ValidationError:
                self._materials[material] = None
        return self._materials[material]

    def _model(self, wish: Placement) -> Model:
        path = find_file(wish.file, self._folder)
        if path.suffix.lower() not in READERS:
            raise InputError(f"{path}: model files end in {', '.join(READERS)}")
        choices = {name: getattr(wish, name) for name in ModelChoices.model_fields}
        if (key := (path.resolve(), *choices.values())) not in self._models:
            self._models[key] = read_model(path, Choices(**choices))
        return self._models[key]

    def _unknown_names(self, wish: Placement, model: Model) -> list[Problem]:
        given: dict[Place, object] = {("materials", k): v for k, v in wish.materials.items()}
        return [
            Problem(("materials", name), not_among("model material", name, list(model.materials)))
            for name in wish.materials
            if name not in model.materials
        ] + [
            Problem(place, not_among("material", name, self._material_names))
            for place, name in (given | {("material",): wish.material}).items()
            if isinstance(name, str) and name not in self._material_names
        ]


def _dressed(
    shapes: tuple[Shape, ...], model: Model, wish: Placement, done: dict[int, Group]
) -> Group:
    """The shapes holding their materials and groups, so that no name clashes with the scene's."""

    def dressed(shape: Shape) -> Shape:
        if isinstance(shape, Instance):
            group = shape.group
            members = model.groups[group] if isinstance(group, str) else group.shapes
            return shape.replace(group=_dressed(members, model, wish, done))
        back = shape.back_material and wish.material_for(shape.back_material, model)
        return shape.replace(material=wish.material_for(shape.material, model), back_material=back)

    if id(shapes) not in done:
        done[id(shapes)] = Group(shapes=tuple(map(dressed, shapes)))
    return done[id(shapes)]
