"""The JSON Schemas take what the readers take, and catch what a typist gets wrong."""

import json
from functools import cache
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from typer.testing import CliRunner

import pathtracer as pt
from pathtracer.batch.job_file import read_job_file
from pathtracer.cli.app import app
from pathtracer.formats.toml.lines import tomllib
from tests.agreement.cases import SCENES

ROOT = Path(__file__).parents[2]
CAMERA = "camera = { position = [0, 0, 9], look_at = [0, 0, 0] }\n"


@cache
def validator(kind):
    schema = json.loads(CliRunner().invoke(app, ["schema", kind], catch_exceptions=False).stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def assert_fits_schema(file, kind):
    validator(kind).validate(tomllib.loads(file.read_text(encoding="utf-8")))


def samples():
    scenes = [*ROOT.glob("scenes/*.toml"), *ROOT.glob("tests/*/samples/version-*.toml")]
    yield from ((file, "scene") for file in sorted(scenes))
    yield ROOT / "tests/batch/jobs-v1.toml", "job"
    yield ROOT / "tests/viewer/samples/camera-version-1.toml", "camera"


@pytest.mark.parametrize(("file", "kind"), list(samples()), ids=lambda x: getattr(x, "name", x))
def test_built_in_scenes_and_stored_samples_fit(file, kind):
    assert_fits_schema(file, kind)


@pytest.mark.filterwarnings("ignore::pathtracer.errors.SceneWarning")
@pytest.mark.parametrize("source", sorted(SCENES.glob("*.xml")), ids=lambda path: path.stem)
def test_converted_scenes_fit(source, tmp_path):
    pt.save(pt.load(source), tmp_path / "scene.toml")
    assert_fits_schema(tmp_path / "scene.toml", "scene")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *(
            ("scene", CAMERA + text)
            for text in (
                "version = 2",
                "render.sp = 4",
                "render.spp = 0",
                "render.size = [4, 4, 4]",
                'render.method = "magic"',
                'materials.a = { type = "lambert", albedo = [255, 0, 0] }',
                'materials.a = { type = "lambert", sigma = 20 }',
                'materials.a = { type = "glass", ior = "cheese" }',
                "materials.a = { albedo = 0.5 }",
                'shapes = [{ type = "sphere", radius = -1 }]',
                'shapes = [{ type = "sphere", center = [0, 0] }]',
                'shapes = [{ type = "box", transform = { move = [0, 0, 1] } }]',
                'shapes = [{ type = "mesh" }]',
                'shapes = [{ type = "model" }]',
                'lights = [{ type = "point" }]',
                'lights = [{ type = "ambient", radiance = { type = "blackbody", kelvin = 9 } }]',
            )
        ),
        ("scene", "shapes = []"),
        ("job", "jobs = []"),
        ("job", 'jobs = [{ scene = "a", output = "a.png" }]'),
        ("job", 'jobs = [{ scene = "a", render = { time = -1 } }]'),
        ("job", 'jobs = [{ scene = "a", frames = { start = 1 } }]'),
    ],
)
def test_mistakes_are_caught_as_the_reader_catches_them(kind, text, tmp_path):
    (file := tmp_path / "file.toml").write_text(text)
    with pytest.raises(pt.InputError):
        (pt.load if kind == "scene" else read_job_file)(file)
    assert not validator(kind).is_valid(tomllib.loads(text))


def test_keys_have_their_descriptions_and_defaults(command):
    assert command("schema -o scene.json")[0] == 0
    fov = json.loads(Path("scene.json").read_text())["definitions"]["Camera"]["properties"]["fov"]
    assert (fov["default"], fov["exclusiveMaximum"]) == (40, 180) and "degrees" in fov[
        "description"
    ]
    assert validator("scene").is_valid(tomllib.loads(CAMERA))
    assert command("schema -o scene.toml")[0] == 2 and not Path("scene.toml").exists()
