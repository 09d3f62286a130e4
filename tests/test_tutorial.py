"""Follows the tutorial word for word, at its own sizes, and runs the examples."""

import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import pathtracer as pt
from tests.cli.test_schema import assert_fits_schema
from tests.test_docs import ROOT, TUTORIAL, blocks, try_command

EXAMPLES = ROOT / "examples"
PICTURES = {
    "fire.py": "fire.png",
    "fountain.py": "fountain.gif",
    "surface_plot.py": "surface_plot.png",
    "three_brdfs.py": "three_brdfs.png",
}
# Runs the program that its argument names, with a quarter of the pixels along each side.
SMALLER = """
import runpy, sys
import pathtracer as pt

begin = pt.Renderer.__init__

def begin_smaller(self, scene, **settings):
    size = settings.pop("size", scene.render.size)
    begin(self, scene, size=[side // 4 for side in size], **settings)

pt.Renderer.__init__ = begin_smaller
runpy.run_path(sys.argv[1], run_name="__main__")
"""


def python(folder, *arguments, status=0):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    assert "warning" not in done.stderr.lower(), done.stderr
    return done.stdout


def type_in(line, folder):
    program, *arguments = shlex.split(line, comments=True)
    if program in ("make", "source"):  # .ci/run starts with `make render`
        return ""
    if arguments[0] == "view":
        return try_command(arguments)
    module = [] if program == "python" else ["-m", program]
    return python(folder, *module, *arguments, status=int("exits with 1" in line))


def save(code, folder):
    """Under the name in its first line."""
    name, is_continued = re.match(r"# ([\w.]+)(, continued)?\n", code).groups()
    with (folder / name).open("a" if is_continued else "w", encoding="utf-8") as file:
        file.write(code)


@pytest.mark.slow
def test_the_tutorial_does_what_it_says(tmp_path):
    for kind, code in blocks(TUTORIAL, "sh", "toml", "python", "text"):
        if kind == "sh":
            printed = [type_in(line, tmp_path) for line in code.splitlines()]
        elif kind == "text":
            assert printed[-1] == code
        else:
            save(code, tmp_path)
    named = re.findall(r"`([\w/-]+\.(?:png|gif))`", TUTORIAL.read_text(encoding="utf-8"))
    assert named and not [name for name in named if not (tmp_path / name).exists()]
    assert_fits_schema(tmp_path / "balls.toml", "scene")
    assert_fits_schema(tmp_path / "jobs.toml", "job")

    jobs = tmp_path / "jobs.toml"
    jobs.write_text(jobs.read_text().replace("0.4]", "0.4, 0.8]"))
    report = json.loads(python(tmp_path, "-m", "pathtracer", "batch", "jobs.toml", "--json"))
    assert (report["counts"]["rendered"], report["counts"]["skipped"]) == (1, 28)

    python(tmp_path, EXAMPLES / "three_brdfs.py")  # which makes the tutorial's picture
    pictures = [Image.open(tmp_path / name) for name in ("balls.png", "three_brdfs.png")]
    np.testing.assert_allclose(*(np.asarray(picture, int) for picture in pictures), atol=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", PICTURES)
def test_an_example_makes_its_picture(name, tmp_path):
    python(tmp_path, "-c", SMALLER, EXAMPLES / name)
    assert np.asarray(Image.open(tmp_path / PICTURES[name]).convert("L")).std() > 10


@pytest.mark.slow
def test_the_furnace_prints_its_closed_form(tmp_path):
    rows = [line.split() for line in python(tmp_path, EXAMPLES / "furnace.py").splitlines()[1:]]
    expected = [*0.7 ** np.arange(5), 1 / 0.3]
    assert [float(row[1]) for row in rows] == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_the_paths_start_at_what_the_pixel_shows(tmp_path):
    printed = python(tmp_path, EXAMPLES / "light_paths.py")
    seen = pt.Renderer(pt.load("cornell-box"), size=(128, 128)).pick(40, 120).shape.name
    assert re.findall(r"Sample \d .*\n  (.*?) +throughput", printed) == [seen] * 3


def test_every_example_is_listed_and_run():
    names = {path.name for path in EXAMPLES.glob("*.*")} - {"README.md"}
    listed = re.findall(r"^\| \[(.*?)\]", (EXAMPLES / "README.md").read_text(), re.MULTILINE)
    assert names == set(listed)
    # viewer/test_page.py runs the notebook.
    assert names == {*PICTURES, "furnace.py", "light_paths.py", "series.ipynb"}
