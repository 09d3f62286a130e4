"""Renders a function of two variables from NumPy arrays: `python surface_plot.py`."""

import numpy as np
from matplotlib import colormaps

import pathtracer as pt

SIDE = 150

x, z = np.meshgrid(np.linspace(-4, 4, SIDE), np.linspace(-4, 4, SIDE))
height = np.sinc(np.hypot(x, z))
corner = np.arange(SIDE**2).reshape(SIDE, SIDE)[:-1, :-1].ravel()
triangles = corner[:, None, None] + [[0, SIDE, 1], [1, SIDE, SIDE + 1]]
surface = pt.Mesh(
    vertices=np.stack([x, 2.5 * height, z], axis=-1).reshape(-1, 3),
    faces=triangles.reshape(-1, 3),
    colors=colormaps["viridis"](0.8 * height.ravel() + 0.25, bytes=True)[:, :3],
    smooth=True,
    material=pt.Plastic(diffuse=pt.VertexColors(), roughness=0.3),
)
scene = pt.Scene(
    camera=pt.Camera(position=(9, 8, 12), look_at=(0, 0, 0), fov=27),
    shapes=[surface, pt.Disk(center=(0, -1, 0), radius=100)],
    lights=[pt.Daylight(elevation=35, azimuth=250, angular_diameter=25)],
)
pt.render(scene, size=(480, 320), spp=64).save("surface_plot.png")
