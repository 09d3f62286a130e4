"""The viewer without a display."""

import itertools
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from PIL import Image

import pathtracer as pt
from pathtracer.cli import main
from pathtracer.formats.toml.viewpoint import read_viewpoint
from pathtracer.layout.features import Features
from pathtracer.output.tone import to_display
from pathtracer.rendering.pacing import Pacer
from pathtracer.scene.settings import Method
from pathtracer.viewer import navigation
from pathtracer.viewer.controls import Dial, Swatch
from pathtracer.viewer.desktop.controller import Controller
from pathtracer.viewer.desktop.events import Point, Press, Release, Wheel
from pathtracer.viewer.desktop.screen import SIDEBAR, STATUS, picture_box, status_line
from pathtracer.viewer.editing import MODELS, Editor
from pathtracer.viewer.explorer import Look, develop
from pathtracer.viewer.painter import ALARM, lettering
from pathtracer.viewer.preview import Goal, Preview
from pathtracer.viewer.session import Session
from tests.rendering.support import LIGHT_SIDE, SIZE, afford, assert_same

BOX = (Path(__file__).parents[2] / "scenes/cornell-box.toml").read_text()
SIDE, HEIGHT = 96, 560
TOP = (HEIGHT - STATUS - SIDE) // 2
RED_WALL, LAMP = (8, TOP + 48), (48, TOP + 13)


class User:
    def __init__(self, folder):
        self.file = folder / "box.toml"
        self.file.write_text(BOX)
        self.session = Session(
            str(self.file), lambda: pt.load(self.file), backend="cpu", goal=Goal(8), folder=folder
        )
        self.preview = self.session.preview
        self.controller = Controller(self.session, (SIDE + SIDEBAR, HEIGHT))
        self.clock = itertools.count()
        self.wait()

    def do(self, *events):
        self.frame = self.controller.tick(events, next(self.clock) / 5) or self.frame

    def wait(self):
        for step in range(2000):
            self.do()
            if step > 2 and self.controller.is_idle:
                return
        pytest.fail("rendering never rested")

    def type(self, *keys):
        for key in keys:
            self.do(Press(key), Release(key))

    def drag(self, start, end, button="lmb"):
        self.do(Point(*start), Press(button))
        self.do(Point(*end), Release(button))

    def click(self, place):
        self.drag(place, place)

    def use(self, name, along=0.9):
        left, top, right, _ = next(t.box for t in self.controller.screen.targets if t.name == name)
        self.click((left + along * (right - left), top + 5))

    def shows(self, radiance, *look):
        """Above the caption."""
        shown = np.asarray(self.frame)[TOP : TOP + 60, :SIDE]
        return np.array_equal(shown, to_display(radiance, *look)[:60])


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


def test_views_change_without_losing_samples(user):
    result = user.preview.result
    assert result.spp == 8 and user.shows(result.image)
    assert status_line(user.preview).startswith("resting")
    user.type("2")
    assert user.shows(result.terms[2])
    user.type("c", "left")
    assert user.shows(result.terms[0] + result.terms[1])
    user.use("term")
    user.use("bounces", 1)
    assert user.shows(result.rest)
    user.type("t", "up", "m")
    assert user.shows(result.image, 0.5, "filmic")
    for key in "gn":
        before = user.frame.crop((0, TOP, SIDE, TOP + 60))
        user.type(key)
        assert user.frame.crop((0, TOP, SIDE, TOP + 60)) != before
    user.wait()
    assert user.preview.result is result


def test_moving_leaves_no_ghost_and_reset_returns(user):
    home = user.session.camera
    user.drag((40, TOP + 40), (50, TOP + 44))
    user.drag((40, TOP + 40), (45, TOP + 40), "rmb")
    user.do(Wheel(2))
    user.type("w")
    draft = user.preview.result
    assert user.preview.is_draft and user.session.camera != home
    moved = pt.load(user.file).replace(camera=user.session.camera)
    fresh = pt.Renderer(moved, backend="cpu", editable=True, **dict(draft.settings))
    fresh.step(1)
    np.testing.assert_allclose(draft.image, fresh.result().image, rtol=1e-5)
    user.type("r")
    assert user.session.camera == home


def test_pause_and_resize(user):
    user.type(" ")
    user.controller.size = (SIDEBAR + 64, 300)
    user.wait()
    assert user.frame.size == (SIDEBAR + 64, 300) and user.preview.result.spp == 1
    user.type(" ")
    user.wait()
    assert user.preview.result.image.shape == (64, 64, 3) and user.preview.result.spp == 8
    assert picture_box((SIDEBAR + 200, STATUS + 200), (2, 1)) == (0, 50, 200, 150)


def test_rests_once_clean(user):
    user.preview.goal = Goal(noise=user.preview.noise / 2)
    user.wait()
    assert user.preview.noise <= user.preview.goal.noise and user.preview.result.spp >= 16


@pytest.fixture
def start_preview(monkeypatch):
    """Each launch takes 7 ms by the clock, so that `refine` stops at the same places anywhere."""
    launches = []
    monkeypatch.setattr(Pacer, "note", lambda _, paths, seconds: launches.append(paths))
    for module in ("rendering.renderer", "rendering.state", "viewer.preview"):
        monkeypatch.setattr(f"pathtracer.{module}.perf_counter", lambda: 0.007 * len(launches))

    def start(goal, samples_a_launch):
        afford(monkeypatch, int(samples_a_launch * SIZE[0] * SIZE[1]))
        return Preview(pt.load("cornell-box"), "cpu", goal, size=SIZE)

    return start


def assert_as_rendered(result):
    expected = pt.render(result.scene, backend="cpu", editable=True, **dict(result.settings))
    assert_same(result.image, expected.image)


@pytest.mark.parametrize("samples_a_launch", [1 / 4, 1 / 2, 3])
@pytest.mark.parametrize("goal", [Goal(spp=5), Goal(time=0.1), Goal(noise=1)], ids=str)
def test_it_rests_on_the_picture_that_render_gives(start_preview, goal, samples_a_launch):
    preview = start_preview(goal, samples_a_launch)
    while preview.refine():
        pass
    assert goal.spp in (None, preview.result.spp)
    assert_as_rendered(preview.result)


def test_a_pause_leaves_a_pass_unfinished_and_saving_does_not(start_preview):
    preview = start_preview(Goal(), 1 / 4)
    while preview.is_draft:
        preview.refine()
    preview.toggle_pause()
    assert preview.result.spp == 1 and not preview.renderer.is_between_passes
    assert_as_rendered(preview.complete())
    assert preview.result.spp == preview.complete().spp == 2 and preview.paused


def test_editing_a_material_and_a_light(user):
    user.click(RED_WALL)
    assert user.session.editor.shape.name == "left wall"
    user.use("type")
    user.use("sigma", 0.5)
    edited = user.preview.scene.materials["red"]
    assert (edited.type, edited.sigma, edited.albedo) == ("oren-nayar", 45, (0.63, 0.065, 0.05))
    user.wait()
    before = user.preview.result.image.mean()
    user.click(LAMP)
    user.use("emission", 0.9)
    user.use("emission", 0.6)
    user.wait()
    assert user.preview.scene.shapes[0].emission == pytest.approx((34, 24, 8))
    assert user.preview.result.image.mean() == pytest.approx(2 * before, rel=0.1)
    user.session.editor.change_model("phong")
    user.do()
    user.use("specular", 1)
    assert "scaled down" in user.session.message


@pytest.mark.parametrize("model", MODELS)
def test_every_control_gives_a_valid_material_even_inside_a_group(model):
    ball = pt.Sphere(material=pt.Lambert(albedo=(0.8, 0.4, 0.2)))
    group = pt.Group(shapes=[ball])
    editor = Editor(pt.Scene(camera=pt.load("furnace").camera, shapes=[pt.Instance(group=group)]))
    editor.select(ball)
    editor.change_model(model)

    def controls():
        return [c.level if isinstance(c, Swatch) else c for c in editor.controls()]

    for index, control in enumerate(editor.controls()):
        if isinstance(control, Swatch):
            control.paint((0.3, 0.1, 0.2))
            assert editor.controls()[index].value == (0.3, 0.1, 0.2)
    for index, control in enumerate(controls()[1:], 1):
        is_dial = isinstance(control, Dial)
        for value in (control.low, control.high) if is_dial else control.options:
            (control.turn if is_dial else control.choose)(value)
            assert controls()[index].value == pytest.approx(value)
    assert editor.scene.shapes[0].group.shapes[0].material.type == model


def test_a_light_without_a_shape_has_a_slider():
    editor = Editor(pt.load("furnace").replace(lights=[pt.AmbientLight(radiance=(1, 2, 3))]))
    for stops in (3, -1):
        editor.light_controls()[0].turn(stops)
    assert editor.light_controls()[0].value == -1
    assert editor.scene.lights[0].radiance == (0.5, 1, 1.5)
    editor.light_controls()[1].paint((4, 0, 2))
    editor.light_controls()[0].turn(0)
    assert editor.scene.lights[0].radiance == (8, 0, 4)


def test_a_click_draws_paths_which_follow_edits_and_outlast_a_move(user):
    user.preview.renderer.paths(0, 0)  # or the clicks below would find the kernel still compiling
    user.click(RED_WALL)
    user.wait()
    paths = user.session.paths
    assert paths.found == user.preview.renderer.paths(8, 48, 6)
    assert not user.shows(user.preview.result.image)
    user.session.editor.set("albedo", (0, 0, 0.5))
    user.wait()
    blue = paths.found
    assert all(path.radiance[0] == 0 for path in blue) and any(path.radiance[2] for path in blue)
    user.drag((40, TOP + 40), (50, TOP + 44))
    user.wait()
    assert paths.found is blue and not user.shows(user.preview.result.image)
    user.type("l")  # which drops the edit that they were traced with
    user.wait()
    user.session.message = ""
    user.do()
    assert not paths.found and user.shows(user.preview.result.image)


def test_the_grid_shows_denoised_terms_and_says_so(user):
    look, size = Look(mode="grid", brighten=True), (3 * SIDE, 3 * SIDE)
    raw, raw_captions = develop(user.preview.result, look, size)
    user.type("f")
    clean, captions = develop(user.preview.result, look, size)
    assert [c.text for c in captions] == [f"{c.text}, denoised" for c in raw_captions]

    def grain(picture):
        back_wall = np.asarray(picture, float)[SIDE + 25 : SIDE + 38, 35:60]  # in K³E
        return np.abs(np.diff(back_wall, axis=1)).mean()

    assert grain(clean) < grain(raw) / 3


def test_a_mistake_in_the_file_shows_and_the_scene_stays(user):
    user.do(Point(*LAMP), Wheel(1))
    user.wait()
    camera, result = user.session.camera, user.preview.result
    user.file.write_text(BOX.replace("albedo = 0.78", "albdo = 0.78"))
    user.wait()
    assert "albdo" in user.session.error and user.preview.result is result
    assert (np.asarray(user.frame) == ALARM).all(axis=2).sum() > 1000
    user.file.write_text(BOX.replace("[17, 12, 4]", "[0, 0, 20]"))
    user.wait()
    assert not user.session.error and user.session.camera == camera
    assert user.preview.result.image[..., 0].max() == 0 < user.preview.result.image[..., 2].max()


def test_render_repeats_a_saved_view(user, tmp_path):
    (tmp_path / "box-view-1.exr").write_text("mine")
    user.drag((40, TOP + 40), (50, TOP + 44))
    user.wait()
    user.type("up", "c", "p")
    assert (tmp_path / "box-view-1.exr").read_text() == "mine"
    saved, again = tmp_path / "box-view-2.toml", tmp_path / "again.png"
    assert read_viewpoint(saved).camera == user.session.camera
    options = ["--camera", str(saved), "--spp", str(user.preview.result.spp), "--backend", "cpu"]
    with pytest.raises(SystemExit, match="0"):
        main(["render", str(user.file), "-o", str(again), *options])
    a, b = (np.asarray(Image.open(p), float) for p in (saved.with_suffix(".png"), again))
    assert a.mean() > 20 and np.abs(a - b).mean() < 3


def test_a_view_is_saved_in_the_format_and_depth_asked_for(tmp_path):
    session = Session(
        "box",
        lambda: pt.load("cornell-box"),
        backend="cpu",
        folder=tmp_path,
        format="tif",
        size=(8, 8),
        bit_depth=16,
        transparent=True,
    )
    for _ in range(3):
        session.next_tone_map()
    session.save()
    saved, result = pt.load_image(tmp_path / "box-view-1.tif"), session.preview.result
    expected = to_display(result.image[2:6, 2:6], tone_map="pbr-neutral", bit_depth=16)
    np.testing.assert_array_equal(saved[2:6, 2:6, :3], expected, strict=True)
    assert saved[..., 3].min() < saved[4, 4, 3] == 65535


def test_camera_files_of_version_1_load():
    viewpoint = read_viewpoint(Path(__file__).parent / "samples/camera-version-1.toml")
    scene = viewpoint.applied_to(pt.load("furnace"))
    assert scene.camera.look_at == (278, 273, 0) and scene.render.size == (600, 600)


def test_navigation():
    camera = pt.Camera(position=(0, 0, 2), look_at=(0, 0, 0), fov=90)
    assert navigation.orbit(camera, np.pi / 5, 0).position == pytest.approx((-2, 0, 0))
    assert navigation.orbit(camera, 0, 100).position == pytest.approx((0, 2, 0.02), abs=1e-3)
    assert navigation.pan(camera, 0.5, 0.25).look_at == pytest.approx((-2, 1, 0))
    assert navigation.zoom(camera, 1000, 1).position == pytest.approx((0, 0, 1e-4))
    assert navigation.fly(camera, 1, 0, 1, 0.5).position == pytest.approx((0.5, 0, 1.5))


def test_f_switches_denoising_and_keeps_the_samples(user):
    raw = user.preview.result.image
    user.type("f")
    np.testing.assert_array_equal(user.preview.result.raw, raw)
    assert not np.array_equal(user.preview.result.image, raw)
    user.session.message = ""  # which would cover the picture
    user.do()
    assert user.shows(user.preview.result.image)
    user.type("f")
    np.testing.assert_array_equal(user.preview.result.image, raw)


def test_method_and_shading_are_chosen_by_key_or_button(user):
    assert user.preview.result.terms[2].any()
    user.type("v")
    user.wait()
    smooth = user.preview.result
    assert smooth.settings.method == "local"
    assert smooth.terms[1].any() and not smooth.terms[2].any()
    user.type("u", "l")
    user.wait()
    assert user.preview.result.settings.shading == "flat"
    assert not np.allclose(user.preview.result.image, smooth.image, atol=0.01)
    user.use("gouraud")
    assert user.preview.result.settings.shading == "gouraud"
    user.use("path")
    user.wait()
    assert user.preview.result.terms[2].any()


def test_every_method_has_a_button_that_fits_its_name(user):
    boxes = {target.name: target.box for target in user.controller.screen.targets}
    for method in get_args(Method):
        left, _, right, _ = boxes[method]
        assert lettering(method).width < right - left and right < user.frame.width


@pytest.mark.parametrize("method", ["radiosity", "point-based"])
def test_patches_outlast_a_move_but_not_an_edit(method, tmp_path, monkeypatch):
    monkeypatch.setattr("pathtracer.rendering.renderer.COMMON_MATERIALS", Features())
    user = User(tmp_path)
    user.preview.goal, user.preview.overrides["patches"] = Goal(2), 200
    user.use(method)
    user.wait()

    def solver():
        return user.preview.renderer._tracer._kept["solver"][1]

    first, before = solver(), user.preview.result
    user.drag((40, TOP + 40), (50, TOP + 40))
    if method == "radiosity":
        user.use("flat")
    user.wait()
    assert solver() is first and not np.allclose(user.preview.result.image, before.image)
    assert (user.preview.result.settings.patch_view == "flat") == (method == "radiosity")
    user.session.reset_camera()
    user.click(LAMP)
    user.use("emission", 0.6)
    user.wait()
    assert user.preview.result.terms[2].mean() == pytest.approx(2 * before.terms[2].mean(), rel=0.1)


@pytest.mark.parametrize("method", LIGHT_SIDE)
def test_the_methods_that_start_at_the_lights_follow_moves_and_edits(method, tmp_path, monkeypatch):
    # Without spare materials, it shares the kernels of other tests.
    monkeypatch.setattr("pathtracer.rendering.renderer.COMMON_MATERIALS", Features())
    user = User(tmp_path)
    user.preview.goal = Goal(2)
    left, top, *_ = next(t.box for t in user.controller.screen.targets if t.name == method)
    user.do(Point(left + 5, top + 5), Press("lmb"), Release("lmb"))
    assert user.session.message.startswith(f"Preparing {method}")
    assert user.preview.result.settings.method == "path"
    user.do()
    user.click(LAMP)
    user.use("emission", 0.6)
    user.drag((40, TOP + 40), (50, TOP + 40))
    user.wait()
    shown, scene = user.preview.result, user.preview.scene
    assert scene.shapes[0].emission[0] == pytest.approx(34) and scene.camera.position[0] != 278
    assert shown.settings.method == method and shown.terms[2].any()
    assert_same(shown.terms, pt.render(scene, backend="cpu", **dict(shown.settings)).terms)
    user.session.message = ""
    user.session.paths.clear()  # the click's
    user.type("2")
    assert user.shows(shown.terms[2])
