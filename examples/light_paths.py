"""Prints a few of the paths behind one pixel, vertex by vertex: `python light_paths.py`."""

import numpy as np

import pathtracer as pt

renderer = pt.Renderer(pt.load("cornell-box"), size=(128, 128))
np.set_printoptions(precision=3, suppress=True)

for path in renderer.paths(x=40, y=120, count=3):
    print(f"Sample {path.sample} found {np.array(path.radiance)}")
    for vertex in path.vertices:
        place = vertex.shape.name if vertex.shape else "(out of the box)"
        gain = np.add(vertex.emitted, vertex.direct)
        print(f"  {place:16}  throughput {np.array(vertex.throughput)}  gains {gain}")
