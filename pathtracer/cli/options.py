"""The options that commands share, each declared once."""

import functools
import inspect
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import pathtracer as pt
from pathtracer.cli.completion import complete_scene, completer
from pathtracer.cli.console import say_supplied
from pathtracer.errors import InputError

if TYPE_CHECKING:
    from pathtracer.formats.staging.options import Staging

SCENE_HELP = (
    "A scene (TOML, Mitsuba, pbrt), a model (glTF, OBJ, PLY, STL, XYZ, NPY), "
    "or a built-in name such as cornell-box."
)
SceneArgument = Annotated[
    str, Argument(metavar="SCENE", help=SCENE_HELP, autocompletion=complete_scene)
]
Defines = Annotated[
    list[str] | None,
    Option(
        "--define",
        "-D",
        metavar="NAME=VALUE",
        help="Sets $NAME in a Mitsuba scene; may be repeated.",
    ),
]
JsonFlag = Annotated[bool, Option("--json", help="Print the figures as JSON on stdout.")]


def _option(flag: str, metavar: str, text: str) -> Any:
    return Option(
        flag, metavar=metavar, help=text, show_default=False, autocompletion=completer(flag)
    )


BackendName = Annotated[
    str,
    Option(
        "--backend",
        metavar="NAME",
        help="auto (default), cuda, vulkan, metal, cpu; cuda:1 picks a GPU.",
        show_default=False,
        parser=str.lower,
        autocompletion=completer("--backend"),
    ),
]
Workers = Annotated[int | None, _option("--workers", "N", "Start a cluster on this machine.")]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", "Join a Dask cluster, as in tcp://HOST:8786.")
]
BitDepth = Annotated[int | None, _option("--bit-depth", "BITS", "8 or 16, for PNG and TIFF files.")]
PictureFormat = Annotated[
    str, _option("--format", "NAME", "Beside the EXR files: png (default), jpg, webp, tif or hdr.")
]
FILE_HELP = "A .png, .jpg, .webp, .tif, .hdr or .exr file; may be repeated."
_METHOD_HELP = (
    "path; one that also starts at the lights: light-tracing, bdpt, photon-mapping or metropolis; "
    "one for matte scenes: radiosity or point-based; or a classic one: local, whitted or ao."
)
_MATERIAL_TABLE = '{type = "plastic", diffuse = [0.6, 0.1, 0.1]}'
_MATERIAL_HELP = f"Models: a type such as glass, a metal such as gold, or '{_MATERIAL_TABLE}'."
OF_SAMPLING_METHODS = "adaptive", "guiding", "photon_radius"
OF_PATCH_METHODS = "patches", "patch_rays", "patch_view"
OF_CLASSIC_METHODS = "shading", "highlight", "shadows", "attenuation", "ambient", "ao_distance"


@dataclass(frozen=True, kw_only=True)
class SceneOptions:
    """How a scene is opened."""

    env: Annotated[
        Path | None, _option("--env", "FILE", "Light the scene with this panorama, or with studio.")
    ] = None
    up: Annotated[
        str | None, _option("--up", "AXIS", "Models: the axis that points up, as in z or -y.")
    ] = None
    azimuth: Annotated[
        float | None, _option("--azimuth", "DEGREES", "Models: look from this far round the front.")
    ] = None
    elevation: Annotated[
        float | None, _option("--elevation", "DEGREES", "Models: look from this far above level.")
    ] = None
    material: Annotated[str | None, _option("--material", "NAME", _MATERIAL_HELP)] = None
    floor: Annotated[
        bool, Option("--floor", help="Models: add a floor that shows only their shadow.")
    ] = False
    use_camera: Annotated[
        str | None, _option("--use-camera", "NAME", "glTF, Mitsuba: a camera, by name or number.")
    ] = None
    use_scene: Annotated[
        str | None, _option("--use-scene", "NAME", "glTF: one of its scenes; `info` lists them.")
    ] = None
    variant: Annotated[
        str | None, _option("--variant", "NAME", "glTF: a variant of its materials.")
    ] = None
    animation: Annotated[
        str | None, _option("--animation", "NAME", "glTF: the one animation that poses it.")
    ] = None
    pose_time: Annotated[
        float | None, _option("--pose-time", "SECONDS", "glTF: pose it as it is at this time.")
    ] = None
    define: Defines = None

    def open(self, scene: str, size: tuple[int, int] | None = None) -> "pt.Scene":
        """Says what was supplied. A model is framed for a picture of `size`."""
        from pathtracer.formats import open_scene

        staging = self.staging()
        loaded, supplied = open_scene(scene, parse_defines(self.define), self.env, size, staging)
        say_supplied(supplied)
        return loaded

    def staging(self) -> "Staging":
        from pathtracer.formats import checked_staging
        from pathtracer.formats.staging.options import Staging

        given = {name: getattr(self, name) for name in Staging.model_fields}
        return checked_staging(given | {"material": _parse_material(self.material)}, "--")

    def scene_flags(self) -> list[str]:
        """The words that open a scene in this way again."""
        flags = []
        for name in (field.name for field in fields(SceneOptions)):
            given = getattr(self, name)
            for value in given if isinstance(given, list | tuple) else [given]:
                if value is not None and value is not False:
                    flag = f"--{name.replace('_', '-')}"
                    flags += [flag] if value is True else [flag, str(value)]
        return flags


@dataclass(frozen=True, kw_only=True)
class RenderOptions(SceneOptions):
    """None leaves the choice to the scene."""

    spp: Annotated[int | None, _option("--spp", "N", "Samples per pixel.")] = None
    time: Annotated[
        float | None,
        _option("--time", "SECONDS", "Sample for this long, or until --spp if that is given too."),
    ] = None
    noise: Annotated[
        float | None,
        _option("--noise", "LEVEL", "Sample until the relative noise is this low, as in 0.02."),
    ] = None
    size: Annotated[str | None, _option("--size", "WxH", "Pixels, as in 800x600.")] = None
    max_bounces: Annotated[
        int | None, _option("--max-bounces", "K", "Keep terms 0 to K only; 1 is direct light.")
    ] = None
    seed: Annotated[int | None, _option("--seed", "N", "Another seed gives other noise.")] = None
    filter: Annotated[
        str | None, _option("--filter", "NAME", "box, tent, gaussian or blackman-harris.")
    ] = None
    exposure: Annotated[
        float | None,
        _option("--exposure", "STOPS", "Brighten or darken all files but EXR and HDR."),
    ] = None
    tone_map: Annotated[
        str | None, _option("--tone-map", "NAME", "srgb, filmic, agx or pbr-neutral.")
    ] = None
    bit_depth: BitDepth = None
    adaptive: Annotated[
        bool | None, Option("--adaptive/--no-adaptive", help="Give noisy pixels more samples.")
    ] = None
    guiding: Annotated[
        bool | None, Option("--guiding/--no-guiding", help="Learn where the light comes from.")
    ] = None
    layers: Annotated[
        str | None,
        _option("--layers", "A,B", "EXR layers: alpha, albedo, normal, depth, id, samples or all."),
    ] = None
    transparent: Annotated[
        bool | None, Option("--transparent/--no-transparent", help="Leave the background clear.")
    ] = None
    denoise: Annotated[
        bool | None, Option("--denoise/--no-denoise", help="Clean up with Open Image Denoise.")
    ] = None
    method: Annotated[str | None, _option("--method", "NAME", _METHOD_HELP)] = None
    spectral: Annotated[
        bool | None, Option("--spectral/--no-spectral", help="Render by wavelength.")
    ] = None
    bands: Annotated[
        str | None,
        _option("--bands", "A-B,C-D", "EXR layers of these wavelengths; 400-700/10 is in steps."),
    ] = None
    photon_radius: Annotated[
        float | None,
        _option("--photon-radius", "LENGTH", "photon-mapping: the radius of the first sample."),
    ] = None
    patches: Annotated[
        int | None, _option("--patches", "N", "radiosity, point-based: how many to make.")
    ] = None
    patch_rays: Annotated[
        int | None, _option("--patch-rays", "N", "radiosity: rays for each patch's form factors.")
    ] = None
    patch_view: Annotated[
        str | None,
        _option("--patch-view", "NAME", "radiosity: gather, or the raw flat or interpolated."),
    ] = None
    shading: Annotated[
        str | None, _option("--shading", "NAME", "local, whitted: flat, gouraud or phong.")
    ] = None
    highlight: Annotated[
        str | None, _option("--highlight", "NAME", "local, whitted: phong or blinn-phong.")
    ] = None
    shadows: Annotated[
        bool | None, Option("--shadows/--no-shadows", help="local, whitted: cast shadows.")
    ] = None
    attenuation: Annotated[
        str | None, _option("--attenuation", "C,L,Q", "local, whitted: divide by C + Ld + Qd^2.")
    ] = None
    ambient: Annotated[
        str | None, _option("--ambient", "R,G,B", "local, whitted: ambient light; or one grey.")
    ] = None
    ao_distance: Annotated[
        float | None, _option("--ao-distance", "LENGTH", "ao: how far to look for occluders.")
    ] = None
    camera: Annotated[
        Path | None, _option("--camera", "FILE", "A camera and settings that `view` saved.")
    ] = None
    backend: BackendName = "auto"
    json: JsonFlag = False

    def __post_init__(self) -> None:
        if self.time is not None and not 0 < self.time < math.inf:
            raise InputError(f"--time {self.time:g}: give a number of seconds above 0")
        if self.noise is not None and not 0 < self.noise < math.inf:
            raise InputError(f"--noise {self.noise:g}: give a level above 0, as in 0.02")

    def renderer(self, scene: "pt.Scene", **settings: Any) -> "pt.Renderer":
        return pt.Renderer(self.framed(scene), backend=self.backend, **settings | self.settings())

    def framed(self, scene: "pt.Scene") -> "pt.Scene":
        """The scene as --camera sees it."""
        from pathtracer.formats.toml.viewpoint import read_viewpoint

        if self.camera and not self.camera.suffix and not os.path.lexists(self.camera):
            raise InputError(
                f"--camera {self.camera}: there is no such file; for one of the scene's own "
                "cameras, give --use-camera"
            )
        return read_viewpoint(self.camera).applied_to(scene) if self.camera else scene

    def settings(self) -> dict[str, Any]:
        """Each option that is named like a setting overrides it."""
        given = {**vars(self), "size": None if self.size is None else _parse_size(self.size)}
        given["layers"] = None if self.layers is None else _parse_layers(self.layers)
        given["bands"] = None if self.bands is None else _parse_bands(self.bands)
        given["attenuation"] = parse_numbers("--attenuation", self.attenuation, "1,0,0.5")
        ambient = parse_numbers("--ambient", self.ambient, "0.1,0.1,0.2")
        given["ambient"] = ambient * 3 if ambient and len(ambient) == 1 else ambient
        return {key: given[key] for key in pt.Settings.model_fields if given.get(key) is not None}


@dataclass(frozen=True, kw_only=True)
class JobOptions(RenderOptions):
    """For renders that run unattended."""

    checkpoint: Annotated[
        Path | None, _option("--checkpoint", "FILE", "Keep the progress here; resume if it exists.")
    ] = None
    checkpoint_every: Annotated[
        float | None, _option("--checkpoint-every", "SECONDS", "Between writes. Default: 60.")
    ] = None
    workers: Workers = None
    scheduler: Scheduler = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (every := self.checkpoint_every) is not None:
            if self.checkpoint is None:
                raise InputError("--checkpoint-every needs --checkpoint FILE")
            if not 0 < every < math.inf:
                raise InputError(f"--checkpoint-every {every:g}: give a number of seconds above 0")


def parse_defines(settings: list[str] | None) -> dict[str, str]:
    defines = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not (name and equals):
            raise InputError(f"-D {setting}: give a name and a value, as in -D spp=64")
        defines[name] = value
    return defines


def parse_numbers(flag: str, text: str | None, example: str) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.split(",")))
    except ValueError:
        raise InputError(f"{flag} {text}: give numbers between commas, as in {example}") from None


def _parse_material(text: str | None) -> Any:
    """A name, or a table as in a scene file."""
    from pathtracer.formats.toml.lines import tomllib

    if text is None or "=" not in text:
        return text
    keys = text.strip().removeprefix("{").removesuffix("}")
    try:
        return tomllib.loads(f"material = {{{keys}}}")["material"]
    except (ValueError, RecursionError):
        raise InputError(
            f"--material {text}: give a name, or a table in quotes, as in '{_MATERIAL_TABLE}'"
        ) from None


def _parse_layers(text: str) -> tuple[str, ...]:
    from pathtracer.scene.settings import LAYERS

    names = [name.strip().lower() for name in text.split(",") if name.strip()]
    for name in names:
        if name not in (*LAYERS, "all"):
            raise InputError(f"--layers {text}: choose among {', '.join(LAYERS)}, or all")
    return tuple(name for name in LAYERS if name in names or "all" in names)


def _parse_bands(text: str) -> tuple[tuple[int, int], ...]:
    bands: list[tuple[int, int]] = []
    for part in text.split(","):
        match = re.fullmatch(
            r"(\d{1,4})[-\u2013](\d{1,4})(?:/([1-9]\d{0,3}))?", part.replace(" ", "")
        )
        if not match or int(match[1]) >= int(match[2]):
            raise InputError(
                f"--bands {text}: give ranges in whole nanometres, the shorter first, "
                "as in 400-500,600-700; or one range in steps, as in 400-700/10"
            )
        start, end = int(match[1]), int(match[2])
        bands += pairwise([*range(start, end, int(match[3] or end)), end])
    return tuple(bands)


def _parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[xX\u00d7]\s*(\d{1,9})\s*)?", text)
    if not match:
        raise InputError(f"--size {text}: give the width and height in pixels, as in 800x600")
    return int(match[1]), int(match[2] or match[1])


def with_render_options(
    command: Callable[..., None], without: tuple[str, ...] = ()
) -> Callable[..., None]:
    """Shows Typer the fields of the command's `options` in place of that parameter."""
    kind = inspect.signature(command).parameters["options"].annotation
    shared = {k: p for k, p in inspect.signature(kind).parameters.items() if k not in without}
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    parameters = [*own, *shared.values()]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        options = kind(**{name: given.pop(name) for name in shared})
        command(**given, options=options)

    vars(expanded)["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    return expanded
