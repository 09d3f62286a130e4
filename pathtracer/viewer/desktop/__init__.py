"""The viewer in a window of Taichi's, with controls that are drawn into the picture."""
