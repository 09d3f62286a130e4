"""Tone mapping, image files, figures and comparison. NumPy in, files out."""
