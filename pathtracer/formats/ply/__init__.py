"""Stanford PLY: ASCII, and binary in both byte orders."""

from pathtracer.formats.ply.mesh import read_mesh

__all__ = ["read_mesh"]
