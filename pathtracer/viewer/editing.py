"""Changing the material of a chosen shape, and the strength of lights."""

import math
from functools import partial
from typing import Any, get_args

from pathtracer.scene import Scene, materials
from pathtracer.scene.colours import SpectralColour, times
from pathtracer.scene.indices import DispersiveIndex
from pathtracer.scene.lights import Daylight
from pathtracer.scene.materials import Finish, Material
from pathtracer.scene.shapes import Group, Instance, Surface
from pathtracer.scene.values import Model, Triple
from pathtracer.viewer.controls import Control, Dial, Menu, Swatch

# Each model's class, the field that takes over the colour, and where its other fields start.
MODELS: dict[str, tuple[Any, str, dict[str, float]]] = {
    "lambert": (materials.Lambert, "albedo", {}),
    "oren-nayar": (materials.OrenNayar, "albedo", {}),
    "cook-torrance": (materials.CookTorrance, "diffuse", {"alpha": 0.3, "ior": 1.5}),
    "phong": (materials.Phong, "diffuse", {}),
    "blinn-phong": (materials.BlinnPhong, "diffuse", {}),
    "plastic": (materials.Plastic, "diffuse", {"roughness": 0.3}),
    "conductor": (materials.Conductor, "tint", {"roughness": 0.3}),
    "mirror": (materials.Mirror, "reflectance", {}),
    "glass": (materials.Glass, "tint", {}),
    "principled": (materials.Principled, "base_color", {}),
    "disney": (materials.Disney, "base_color", {}),
    "translucent": (materials.Translucent, "reflectance", {}),
}
_COLOURS = (
    "albedo",
    "diffuse",
    "base_color",
    "reflectance",
    "tint",
    "f0",
    "transmittance",
    "color",
)
_FRACTIONS = ("alpha", "roughness", "metallic", "transmission", "clearcoat", "weight")
_FRACTIONS_OF_DYES = "quantum_yield", "concentration"
_RANGES = (
    dict.fromkeys(_COLOURS, (0.01, 1.0))  # black would forget the hue
    | dict.fromkeys(_FRACTIONS + _FRACTIONS_OF_DYES, (0.0, 1.0))
    | {"specular": (0.01, 1.0), "sigma": (0.0, 90.0), "ior": (1.0, 3.0), "exponent": (1.0, 500.0)}
)
_STRENGTHS = ("emission", "intensity", "irradiance", "radiance", "factor")
_STOPS, _MOST_STOPS = 5.0, 64.0


class Editor:
    """Holds the edited `scene`. A named material changes on every shape that uses it."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.is_edited = False
        self.shape: Surface | None = None
        self._tried: dict[str, Material] = {}
        self._stops: dict[int, tuple[Model, float]] = {}

    def select(self, shape: Surface | None) -> None:
        self.shape, self._tried = shape, {}

    @property
    def material(self) -> Material:
        assert self.shape
        return self.scene.material_of(self.shape)

    def light_controls(self) -> list[Control]:
        """Of the lights that no click can reach."""
        return [c for each in self.scene.lights for c in self._light(each, each.name or each.type)]

    def controls(self) -> list[Control]:
        """Of the chosen shape."""
        assert self.shape
        material = self.material
        found = self._light(self.shape, "emission")
        models = tuple(dict.fromkeys([*MODELS, *self._tried, material.type]))
        found.append(Menu("type", material.type, models, self.change_model))
        for name, field in type(material).model_fields.items():
            value = getattr(material, name)
            if name in ("model", "distribution", "masking"):
                found.append(Menu(name, value, get_args(field.annotation), partial(self.set, name)))
            elif name in _RANGES and (level := _level(material, name)) is not None:
                (low, high), turn = _RANGES[name], partial(self._set_level, name)
                dial = Dial(name, level, low, high, turn, "°" * (name == "sigma"))
                is_colour = isinstance(value, tuple) and len(value) == 3
                found.append(
                    Swatch(name, value, partial(self.set, name), dial) if is_colour else dial
                )
        return found

    def change_model(self, name: str) -> None:
        """Keeps the colour and the finish. Going back to a model restores its parameters."""
        old = self._tried[self.material.type] = self.material
        if name not in self._tried:
            model, colour_field, start = MODELS[name]
            fields = {key: getattr(old, key) for key in Finish.model_fields} | start
            first = next(iter(self._tried.values()))
            if colour := next(filter(None, (getattr(first, c, None) for c in _COLOURS)), None):
                fields[colour_field] = colour
            self._tried[name] = model(**fields)
        self._use(self._tried[name])

    def set(self, name: str, value: object) -> None:
        self._use(self.material.replace(**{name: value}))

    def _set_level(self, name: str, level: float) -> None:
        old = getattr(self.material, name)
        if isinstance(old, tuple):
            self.set(name, _at_level(old, level))
        elif isinstance(old, DispersiveIndex):
            self.set(name, DispersiveIndex(old.curve * level / old))
        else:
            self.set(name, level)

    def _use(self, material: Material) -> None:
        assert self.shape
        if isinstance(self.shape.material, str):
            named = self.scene.materials | {self.shape.material: material}
            self.scene, self.is_edited = self.scene.replace(materials=named), True
        else:
            self._swap(self.shape, self.shape.replace(material=material))

    def _light(self, light: Model, label: str) -> list[Control]:
        if _scaled(light, 1) is None:
            return []
        stops = self._stops.get(id(light), (light, 0.0))[1]

        def turn(wanted: float) -> None:
            wanted = min(max(wanted, -_MOST_STOPS), _MOST_STOPS)
            brighter = _scaled(light, 2 ** (wanted - stops))
            self._swap(light, brighter)
            self._stops[id(brighter)] = brighter, wanted  # held, so that its id stays its own

        controls: list[Control] = [Dial(label, stops, -_STOPS, _STOPS, turn, " stops")]
        for name in _STRENGTHS:
            if isinstance(colour := getattr(light, name, None), tuple):
                controls.append(Swatch(f"{label} colour", colour, partial(self._tint, light, name)))
        return controls

    def _tint(self, light: Model, name: str, colour: Triple) -> None:
        self._swap(light, light.replace(**{name: colour}))

    def _swap(self, old: Model, new: Any) -> None:
        done: dict[int, Any] = {id(old): new}

        def swapped(part: Any) -> Any:
            if id(part) not in done:
                done[id(part)] = part
                if isinstance(part, Group):
                    done[id(part)] = part.replace(shapes=tuple(map(swapped, part.shapes)))
                elif isinstance(part, Instance):
                    done[id(part)] = part.replace(group=swapped(part.group))
            return done[id(part)]

        scene = self.scene
        self.scene = scene.replace(
            shapes=tuple(map(swapped, scene.shapes)),
            lights=tuple(map(swapped, scene.lights)),
            groups={name: swapped(group) for name, group in scene.groups.items()},
        )
        self.is_edited = True
        if id(old) in self._stops:
            self._stops[id(new)] = new, self._stops.pop(id(old))[1]
        if old is self.shape:
            self.shape = new


def _at_level(colour: Any, level: float) -> Any:
    if isinstance(colour, SpectralColour):  # whose spectrum must not pass 1 where it did not
        peak = float(colour.curve.max()) or 1.0
        return times(colour, min(level / (max(colour) or 1), 1 / peak if peak <= 1 else math.inf))
    return tuple(level * (c / max(colour) if max(colour) else 1) for c in colour)


def _level(material: Material, name: str) -> float | None:
    """A number, or the largest of several. None for a texture or a field that does not apply."""
    value = getattr(material, name)
    if value is None and name == "roughness" and not getattr(material, "scales", ()):
        unset = 0.3**0.5 if material.type == "cook-torrance" else 0.0
        return unset if getattr(material, "alpha", None) is None else None
    values = value if isinstance(value, tuple) else (value,)
    return float(max(values)) if all(isinstance(v, int | float) for v in values) else None


def _scaled(light: Any, gain: float) -> Any:
    """A brighter colour, texture, shape or light. None if it has no strength to scale."""
    if isinstance(light, tuple):
        return times(light, gain)
    if isinstance(light, Daylight):
        scales = {name: _scaled(getattr(light, name), gain) for name in ("sun_scale", "sky_scale")}
        return light.replace(**scales)
    for name in _STRENGTHS:
        if (value := getattr(light, name, None)) and (scaled := _scaled(value, gain)):
            return light.replace(**{name: scaled})
    return None
