"""Turns a scene into the flat tables that kernels read."""
