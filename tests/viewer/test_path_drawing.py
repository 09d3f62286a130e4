"""Paths are drawn where the renderer shows their vertices, through any camera."""

import numpy as np
import pytest

import pathtracer as pt
from pathtracer.viewer.path_drawing import Projection, draw_paths
from pathtracer.viewer.paths import ShownPaths

BOX = pt.load("cornell-box")
SIZE = WIDTH, HEIGHT = 60, 40


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"projection": "orthographic", "extent": 500, "position": (400, 300, -800)},
        {"shift": (0.1, -0.05), "mirrored": True, "skew": 0.2, "pixel_aspect": 1.3},
        {"fov": 70, "fov_axis": "diagonal", "up": (1, 1, 0)},
    ],
)
def test_first_vertices_lie_in_their_pixel(changes):
    camera = BOX.camera.replace(**changes)
    renderer = pt.Renderer(BOX.replace(camera=camera), backend="cpu", size=SIZE, filter="box")
    paths = ShownPaths()
    paths.trace(renderer, 24, 27)
    paths.choose_steps(1)
    drawings = draw_paths(paths, camera, WIDTH / HEIGHT, 960)
    assert len(drawings) == 6
    for drawing in drawings:
        (dot,) = drawing.dots
        rays = [line for line in drawing.lines if line.kind == "ray"]
        for place in (dot.place, rays[0].start):
            assert np.multiply(place, SIZE) == pytest.approx((24.5, 27.5), abs=0.51)


def test_lines_are_cut_at_the_edges_and_behind_the_camera():
    projection = Projection(pt.Camera(position=(0, 0, 0), look_at=(0, 0, -1), fov=90), 1, 1)
    assert projection.line((0, 0, -1), (0.5, 0.5, -1)) == ((0.5, 0.5), (0.75, 0.25))
    assert projection.line((-5, 0, -1), (5, 0, -1)) == ((0, 0.5), (1, 0.5))
    assert projection.line((0, -1, -2), (0, -1, 9)) == ((0.5, 0.75), (0.5, 1))
    assert projection.line((0, 0, 1), (0.1, 0, 2)) is None
    assert projection.line((0.5, 3, -1), (3, 0.5, -1)) is None
