"""How a scene asks to be rendered. Options and arguments override these."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from pathtracer.scene.values import Integer, Model, Number

Filter = Literal["box", "tent", "gaussian", "blackman-harris"]
ToneMap = Literal["srgb", "filmic"]
Layer = Literal["alpha", "albedo", "normal", "depth", "id", "samples"]
Strategy = Literal["mis", "light", "bsdf"]

LAYERS: tuple[str, ...] = get_args(Layer)
MAX_SIDE = 16384
MAX_SPP = 2**24
MAX_TERMS = 64
_Side = Annotated[Integer, Field(ge=1, le=MAX_SIDE)]


class Settings(Model):
    """The `[render]` table of a scene file."""

    size: tuple[_Side, _Side] = (512, 512)
    """Width and height in pixels."""
    spp: Annotated[Integer, Field(ge=1, le=MAX_SPP)] = 64
    max_bounces: Annotated[Integer, Field(ge=0, le=2**20)] | None = None
    """Keeps terms 0 to this. None leaves it to Russian roulette to end paths."""
    terms: Annotated[Integer, Field(ge=0, le=MAX_TERMS)] | None = None
    """Records terms 0 to this apart, and the rest as one."""
    seed: Annotated[Integer, Field(ge=0, lt=2**32)] = 0
    filter: Filter = "gaussian"
    strategy: Strategy = "mis"
    """How paths find lights: by sampling lights, by sampling BSDFs, or both."""
    adaptive: bool = True
    """Gives noisy pixels more samples than clean ones. `spp` is then the mean."""
    guiding: bool = True
    """Learns where light comes from, and which paths are worth following."""
    layers: tuple[Layer, ...] = ()
    """Further pictures, for compositing."""
    transparent: bool = False
    """Hides the sky from the camera, and gives pictures an alpha channel."""
    denoise: bool = False
    """Cleans the picture with Open Image Denoise. The raw one is kept beside it."""
    exposure: Annotated[Number, Field(ge=-64, le=64)] = 0.0
    """In stops. Like `tone_map`, it affects PNG and JPEG only."""
    tone_map: ToneMap = "srgb"
