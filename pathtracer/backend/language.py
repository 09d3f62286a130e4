"""Taichi, imported quietly and offline, and names for its types that mypy accepts."""

import inspect
import io
import os
import warnings
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any, TypeAlias

from pathtracer.errors import BackendError

os.environ["TI_SKIP_VERSION_CHECK"] = "ON"  # or ti.init() calls a server
os.environ["TI_ENABLE_PYBUF"] = "0"  # or it takes the silenced stdout for an IDE's
# Each decorator of Taichi's own would search all loaded modules for its caller, to no purpose.
_getmodule = vars(inspect)["getmodule"]
vars(inspect)["getmodule"] = lambda *_: None
try:
    with redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import taichi as ti
except ImportError as error:
    raise BackendError(
        f"Taichi does not load ({error}); on Linux it needs libX11 (Debian: libx11-6)"
    ) from error
finally:
    vars(inspect)["getmodule"] = _getmodule

__all__ = [
    "Bool",
    "Float",
    "Int",
    "Ref",
    "Struct",
    "Table",
    "Uint",
    "Vec2",
    "Vec3",
    "Vec4",
    "Void",
    "ti",
]

if TYPE_CHECKING:
    Bool: TypeAlias = Any
    Float: TypeAlias = Any
    Int: TypeAlias = Any
    Uint: TypeAlias = Any
    Vec2: TypeAlias = Any
    Vec3: TypeAlias = Any
    Vec4: TypeAlias = Any
    Ref: TypeAlias = Any
    Table: TypeAlias = Any
    Void: TypeAlias = None

    class Struct:
        def __init__(self, *fields: Any) -> None: ...

else:
    Bool, Float, Int, Uint = ti.u1, ti.f32, ti.i32, ti.u32
    Vec2, Vec3, Vec4 = ti.math.vec2, ti.math.vec3, ti.math.vec4
    Ref = ti.template()  # passed by reference, or known when compiling
    Table = ti.types.ndarray(ndim=1, needs_grad=False)
    Struct = object  # the base of each ti.dataclass
    Void = ()  # a kernel cannot be annotated as returning None
