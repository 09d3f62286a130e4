"""Wavefront OBJ."""

from pathlib import Path

from pathtracer.formats.obj.assembly import read_model
from pathtracer.formats.obj.parser import parse
from pathtracer.scene import Mesh

__all__ = ["read_mesh", "read_model"]


def read_mesh(path: Path) -> Mesh:
    """All faces as one mesh, without materials."""
    return parse(path).mesh()
