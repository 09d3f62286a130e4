"""The Cornell-box pictures that the regression tests compare: the total and each term."""

from pathlib import Path

import pathtracer as pt
from pathtracer.output.exr import read_exr
from tests.physics.support import render

REFERENCE = Path(__file__).with_name("cornell-box.exr")
TERMS = 4
PARTS = ["total", *(f"term-{k}" for k in range(TERMS + 1)), "rest"]


def render_box(backend="cpu", spp=512, **settings):
    scene = pt.load("cornell-box")
    return render(scene, backend, size=(32, 32), spp=spp, terms=TERMS, **settings)


def parts_of(result):
    return dict(zip(PARTS, [result.image, *result.terms, result.rest], strict=True))


def reference(part):
    stored = read_exr(REFERENCE)
    return stored.image if part == "total" else stored.layers[part]
