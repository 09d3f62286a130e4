import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import pathtracer as pt
from pathtracer.rendering.pacing import Pacer

SIZE = (32, 24)
BOX = "cornell-box --size 32x24 --backend cpu"
LIGHT_SIDE = ("light-tracing", "bdpt", "photon-mapping", "metropolis")


def render(**arguments):
    return pt.render(pt.load("cornell-box"), **{"size": SIZE, "backend": "cpu", **arguments})


def assert_same(image, expected):
    np.testing.assert_allclose(image, expected, rtol=1e-4, atol=1e-6)


def afford(monkeypatch, paths):
    """Sets the size of passes and of launches."""
    monkeypatch.setattr(Pacer, "affordable_paths", lambda *_: paths)


def start_python(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, *arguments], cwd=Path(pt.__file__).parents[1], **options
    )


def wait_until(is_so, seconds=120):
    end = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.002)
