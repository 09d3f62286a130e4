"""Runs the manual's examples, follows its links, and looks for what it leaves out."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest
import typer
from PIL import Image

import pathtracer as pt
from pathtracer.batch.plan import read_plan
from pathtracer.cli import main
from pathtracer.cli.app import app
from pathtracer.formats.toml.lines import tomllib
from tests.cli.test_schema import assert_fits_schema
from tests.formats.test_gltf import File
from tests.physics.spectral.measurements import rgl_arrays, tensor_file

ROOT = Path(__file__).parents[1]
PAGES = [
    *(ROOT / name for name in ("README.md", "CONTRIBUTING.md")),
    *(ROOT / folder / "README.md" for folder in ("renders", "examples")),
    *sorted(ROOT.glob("docs/*.md")),
]
TUTORIAL = ROOT / "docs/tutorial.md"  # whose steps build on each other; see test_tutorial.py
LOOK_UP_PAGES = [page for page in PAGES if page != TUTORIAL]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
CLI = typer.main.get_command(app)
RUNNABLE = {
    "render",
    "series",
    "merge",
    "compare",
    "methods",
    "strategies",
    "matrix",
    "lobes",
    "info",
    "convert",
    "schema",
}
# Signs that an example needs other kernels than the Cornell box's.
DEAR = re.compile(
    r"pt\.(Scene|view)\(|\.paths\(|\.(xml|pbrt|glb|obj|ply|stl)\b|--method|--spectral"
    r"|pathtracer (methods|strategies|matrix|lobes|render black-light)"
)
CAMERA = "\n[camera]\nposition = [0, 0, 9]\nlook_at = [0, 0, 0]\n"
TRIANGLE = "0 0 0\n1 0 0\n0 1 0\n"
STAND_INS = {
    ".toml": (ROOT / "scenes/cornell-box.toml").read_text(),
    ".obj": "mtllib parts.mtl\n" + textwrap.indent(TRIANGLE, "v ") + "usemtl legs\nf 1 2 3\n",
    ".csv": "nm,Leaf,Bark\n400,0.1,0.2\n550,0.5,0.3\n700,0.1,0.4\n",
    ".mtl": "newmtl legs\n",
    ".ply": "ply\nformat ascii 1.0\nelement vertex 3\n"
    + "".join(f"property float {axis}\n" for axis in "xyz")
    + f"element face 1\nproperty list uchar int vertex_indices\nend_header\n{TRIANGLE}3 0 1 2\n",
    ".hdr": "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n" + "~" * 8,
    ".pbrt": 'WorldBegin LightSource "infinite" Translate 0 0 5 Shape "sphere"',
    ".xml": """<scene version="3.0.0"><default name="spp" value="1"/>
        <default name="max_depth" value="2"/>
        <integrator type="path"><integer name="max_depth" value="$max_depth"/></integrator>
        <sensor type="perspective"><float name="fov" value="40"/>
        <sampler type="independent"><integer name="sample_count" value="$spp"/></sampler></sensor>
        <shape type="sphere"><point name="center" value="0, 0, 5"/></shape>
        <emitter type="constant"/></scene>""",
}


def blocks(page, *languages):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(kind, textwrap.dedent(code)) for kind, code in found if kind in languages]


def pages_with(*languages):
    return [pytest.param(page, id=page.name) for page in LOOK_UP_PAGES if blocks(page, *languages)]


def pages_to_run():
    for page in LOOK_UP_PAGES:
        if code := "".join(code for _, code in blocks(page, "sh", "python")):
            yield pytest.param(
                page, id=page.name, marks=[pytest.mark.slow] * bool(DEAR.search(code))
            )


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def supply_files(code):
    """Makes, in the current folder, the files that an example expects the reader to have."""
    for name in [
        "parts.mtl",
        *re.findall(r"[\w/-]+\.(?:toml|obj|ply|glb|hdr|xml|pbrt|png|jpg|csv|bsdf)\b", code),
    ]:
        path = Path(name.lstrip("/"))
        path.parent.mkdir(parents=True, exist_ok=True)
        if "-view-" in name:
            path.write_text("[camera]\nposition = [278, 400, -500]\nlook_at = [278, 273, 0]\n")
        elif path.suffix == ".glb":
            path.write_bytes(File(path.parent).glb())
        elif path.suffix == ".bsdf":
            path.write_bytes(tensor_file(rgl_arrays("isotropic")))
        elif path.suffix in STAND_INS:
            path.write_text(STAND_INS[path.suffix])
        else:
            Image.new("RGB" if path.suffix == ".jpg" else "RGBA", (2, 2), "grey").save(path)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def tiny_renders(monkeypatch):
    """Examples render their own scenes, but small and on the CPU. Gives whether each had light."""
    begin, run, view, are_lit = pt.Renderer.__init__, pt.Renderer.run, pt.view, []

    def begin_small(self, scene, **settings):
        pt.Settings(**{k: v for k, v in settings.items() if k not in ("backend", "editable")})
        begin(self, scene, **settings | {"backend": "cpu", "size": (24, 24)})

    def run_briefly(self, spp=None, time=None, progress=None, *, noise=None, **more):
        run(self, min(spp or 64, 64), None, progress, **more)
        result = self.result(denoise=False)
        assert result.invalid_samples == 0
        are_lit.append(result.image.any())

    def view_and_quit(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(pt.Viewer, "_wait_until_closed", pt.Viewer.result)
            return view(*arguments, **options)

    monkeypatch.setattr("pathtracer._public.view", view_and_quit)
    monkeypatch.setattr(pt.Renderer, "__init__", begin_small)
    monkeypatch.setattr(pt.Renderer, "run", run_briefly)
    monkeypatch.setattr("pathtracer._public.watch", run_briefly)  # which needs a notebook
    return are_lit


def toml_examples(page, folder):
    """Writes each as a whole file. Gives that, and the example's own tables."""
    file = folder / "example.toml"
    for _, code in blocks(page, "toml"):
        supply_files(code)
        if code.startswith("transform"):
            code = "".join(f'[[shapes]]\ntype = "box"\n{line}\n' for line in code.splitlines())
        tables = tomllib.loads(code)
        is_whole = "camera" in tables or "jobs" in tables
        file.write_text(code if is_whole else code + CAMERA, encoding="utf-8")
        yield file, tables


@pytest.mark.parametrize("page", pages_with("toml"))
def test_toml_examples_are_valid(page, folder):
    for file, tables in toml_examples(page, folder):
        if "jobs" in tables:
            assert read_plan(file).frames
        else:
            pt.load(file)
        assert_fits_schema(file, "job" if "jobs" in tables else "scene")


def completed(fragment):
    """If it has no shapes, with a ball of each material. If no lights, under a hidden sky."""
    materials = list(fragment.materials) or [pt.Lambert()]
    balls = [
        pt.Sphere(center=(k - (len(materials) - 1) / 2, 0, 0), radius=0.45, material=material)
        for k, material in enumerate(materials)
    ]
    sky = pt.AmbientLight(visible=False)
    return fragment.replace(shapes=fragment.shapes or balls, lights=fragment.lights or [sky])


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pathtracer.errors.SceneWarning")
@pytest.mark.parametrize("page", pages_with("toml"))
def test_toml_examples_render(page, folder, tiny_renders):
    for file, tables in toml_examples(page, folder):
        if "jobs" in tables:
            with pytest.raises(SystemExit) as stop:
                main(["batch", str(file)])
            assert not stop.value.code
        else:
            scene = pt.load(file)
            pt.render(scene if "camera" in tables else completed(scene))
        assert any(tiny_renders), file.read_text(encoding="utf-8")
        tiny_renders.clear()


def commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        if re.match(r"(\$ )?(\S*/)?pathtracer ", line):
            yield shlex.split(line.removeprefix("$ "), comments=True)[1:]


def try_command(arguments):
    name, *rest = arguments
    given = CLI.commands[name].make_context(name, rest).params
    is_distributed = given.get("scheduler") or given.get("workers")
    scene = given.get("scene")
    has_scene = not scene or not Path(scene).suffix or Path(scene).exists()
    if name in RUNNABLE and has_scene and not is_distributed:
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert not stop.value.code, shlex.join(arguments)


@pytest.mark.parametrize("page", list(pages_to_run()))
def test_commands_and_python_examples_run(page, folder, tiny_renders):
    names = {"pt": pt, "__name__": "example"}
    for kind, code in blocks(page, "sh", "python"):
        supply_files(code)
        if kind == "sh":
            for arguments in commands(code):
                try_command(arguments)
        else:
            exec(compile(code, str(page), "exec"), names)
    for name, example in names.items():
        if name.startswith("test_"):
            example(folder)
    assert all(tiny_renders), "an example's picture is black"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_manual_names_what_is_exported_and_nothing_else():
    assert not [name for name in pt.__all__ if not re.search(rf"(`|pt\.){name}\b", MANUAL)]
    assert set(re.findall(r"\bpt\.(\w+)", MANUAL)) <= {*pt.__all__, "__version__"}


def test_every_setting_is_documented():
    page = (ROOT / "docs/scenes.md").read_text(encoding="utf-8")
    assert not [name for name in pt.Settings.model_fields if f"`{name}`" not in page]


@pytest.mark.parametrize("name", CLI.commands)
def test_every_command_and_option_is_documented(name):
    assert f"| `{name} " in (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
    options = [p.opts for p in CLI.commands[name].params if p.param_type_name == "option"]
    assert not [
        flags for flags in options if not re.search(rf"({'|'.join(flags)})(?![\w-])", MANUAL)
    ]
