"""The kinds of value in a glTF file's JSON."""

from typing import Annotated, Any

from pydantic import AfterValidator, AliasPath, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

Index = Annotated[int, Field(ge=0, lt=2**53)]
Count = Annotated[int, Field(ge=1, lt=2**53)]
Real = Annotated[float, Field(ge=-1e30, le=1e30)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
# Exporters often overshoot the range, by rounding or by carelessness.
Share = Annotated[float, AfterValidator(lambda value: min(max(value, 0.0), 1.0))]
Pair = tuple[Real, Real]
Vector = tuple[Real, Real, Real]
Tint = tuple[Share, Share, Share]

WHITE, BLACK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)


class Entry(BaseModel):
    """A JSON object. Unknown keys are allowed, as the specification demands."""

    model_config = ConfigDict(
        frozen=True, alias_generator=to_camel, allow_inf_nan=False, defer_build=True
    )


def extension(*path: str, default: Any = None) -> Any:
    """A field that is stored under `extensions`."""
    return Field(default, validation_alias=AliasPath("extensions", *path))
