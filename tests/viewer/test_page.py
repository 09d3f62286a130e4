"""The page in Chromium, used as a person would."""

import base64
import io
import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from PIL import Image

import pathtracer as pt
from benchmarks.browser import chromium, find_chromium, served, slow_link
from pathtracer.formats.toml.viewpoint import read_viewpoint
from pathtracer.output.exr import read_exr
from pathtracer.output.tone import to_display
from pathtracer.scene.settings import Method
from pathtracer.viewer import navigation

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]
BOX = (ROOT / "scenes/cornell-box.toml").read_text()
HOME = pt.load("cornell-box").camera
LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
PATIENCE = 240  # seconds; the first run compiles
SPP = 4
RED_WALL, LAMP = (0.1, 0.5), (0.5, 0.14)
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    assert find_chromium(), "these tests need Chromium (Debian: chromium), or its path in CHROMIUM"
    with chromium() as browser:
        yield browser


class Person:
    def __init__(self, browser, address, folder, device=LAPTOP):
        self.page, self.folder, self.faults = browser.new_page(**device), folder, []
        self.page.set_default_timeout(1000 * PATIENCE)
        self.page.on("pageerror", self.note)
        self.page.on("dialog", self.note)
        self.page.on("console", lambda line: line.type == "error" and self.note(line.text))
        own = re.match(r"http://[^/]+/", address)[0]
        self.page.on("request", lambda ask: own in ask.url or self.note(ask.url))
        self.page.goto(address)
        self.viewer = self.page.locator(".pathtracer")

    def note(self, fault):
        self.faults.append(fault)

    def sees(self, text):
        self.viewer.get_by_text(text).first.wait_for()

    def press(self, name):
        self.viewer.get_by_role("button", name=name, exact=True).click()

    def field(self, name):
        return self.viewer.get_by_label(name, exact=True)

    def type(self, name, text):
        self.field(name).fill(text)
        self.field(name).press("Enter")

    @contextmanager
    def unanswered(self):
        """As while the viewer is busy, or the link is slow."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def place(self, across, down):
        box = self.viewer.locator("canvas").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, start, end, button="left", steps=4):
        self.page.mouse.move(*self.place(*start))
        self.page.mouse.down(button=button)
        self.page.mouse.move(*self.place(*end), steps=steps)
        self.page.mouse.up(button=button)

    def click(self, place):
        self.page.mouse.click(*self.place(*place))

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        started.value.save_as(path := self.folder / started.value.suggested_filename)
        return path

    def camera(self):
        return read_viewpoint(self.download("Camera")).camera

    def pixels(self):
        address = self.viewer.locator("canvas").evaluate("canvas => canvas.toDataURL()")
        return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))[..., :3]

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline and not self.faults, self.faults
            self.page.wait_for_timeout(50)

    def shows(self, radiance, *look):
        self.until(lambda: np.array_equal(self.pixels(), to_display(radiance, *look)))

    def rendered(self, spp=SPP):
        """The linear picture at rest. The status alone may be older than the last input."""

        def is_complete():
            self.sees("resting")
            self.linear = read_exr(self.download("EXR"))
            assert self.linear.metadata["spp"] <= spp
            return self.linear.metadata["spp"] == spp

        self.until(is_complete)
        return self.linear


@pytest.fixture
def start(browser, tmp_path):
    """Opens the Cornell box, with markup for a name."""
    (tmp_path / "box.toml").write_text(BOX.replace("left wall", MARKUP))
    with ExitStack() as stack:

        def start(*options, device=LAPTOP, link=None):
            words = "box.toml", "--backend", "cpu", "--spp", str(SPP), *options
            address, process = stack.enter_context(served(*words, folder=tmp_path))
            address = stack.enter_context(slow_link(address, *link)) if link else address
            person = Person(browser, address, tmp_path, device)
            stack.callback(person.page.close)
            person.process = process
            person.sees("resting")
            return person

        yield start


def test_terms_sums_grid_noise_and_downloads(start):
    person = start("--size", "96")
    linear = person.rendered()
    terms = [linear.layers[f"term-{k}"] for k in range(5)]
    person.shows(linear.image)
    person.page.keyboard.press("2")
    person.shows(terms[2])
    person.sees("K²E: 2 bounces")
    person.press("sum")
    person.field("bounces slider").fill("1")
    person.type("exposure", "1.25")
    person.field("tone map").select_option("agx")
    person.shows(terms[0] + terms[1], 1.25, "agx")
    np.testing.assert_array_equal(Image.open(person.download("Picture")), person.pixels())
    person.press("noise")
    person.sees("Noise: black")
    person.press("grid")
    person.press("denoised")
    person.sees("K³E: 3 bounces, denoised")
    np.testing.assert_array_equal(read_exr(person.download("EXR")).layers["term-3"], terms[3])
    person.press("Quit")
    person.sees("The viewer has been closed")
    assert person.process.wait(PATIENCE) == 0 and not person.faults


def test_the_mouse_and_the_keys_move_the_camera(start):
    person = start()
    person.until(lambda: person.pixels().shape == (742, 742, 3))  # all but the status line's rows
    person.drag((0.5, 0.5), (0.6, 0.55))
    expected = navigation.orbit(HOME, 0.1, 0.05)
    assert person.camera().position == pytest.approx(expected.position, abs=0.1)
    person.press("Reset camera")
    person.drag((0.5, 0.5), (0.3, 0.6), "right")
    person.page.mouse.wheel(0, -200)
    expected = navigation.zoom(navigation.pan(HOME, -0.2, 0.1), 2, 960)
    person.until(lambda: person.camera().position == pytest.approx(expected.position, abs=0.1))
    person.page.keyboard.press("r")
    person.page.keyboard.press("e")
    risen = person.camera()
    assert risen.position[1] > HOME.position[1] and person.camera() == risen and not person.faults


def test_a_phone_orbits_pans_pinches_and_taps(start):
    person = start(device=PHONE)
    tools = person.page.context.new_cdp_session(person.page)

    def touch(start, end):
        for kind, places in (("touchStart", start), ("touchMove", end), ("touchEnd", [])):
            points = [
                dict(zip("xy", person.place(*p), strict=True), id=k) for k, p in enumerate(places)
            ]
            tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    touch([(0.5, 0.5)], [(0.7, 0.5)])
    assert person.camera().position == pytest.approx(navigation.orbit(HOME, 0.2, 0).position, abs=1)
    person.press("Reset camera")
    touch([(0.4, 0.5), (0.6, 0.5)], [(0.4, 0.7), (0.6, 0.7)])
    assert person.camera().look_at[1] > HOME.look_at[1] + 50
    person.press("Reset camera")
    touch([(0.4, 0.5), (0.6, 0.5)], [(0.3, 0.5), (0.7, 0.5)])
    pinched = person.camera()
    assert pinched.look_at[2] - pinched.position[2] == pytest.approx(400, rel=0.01)
    person.press("Reset camera")
    person.page.touchscreen.tap(*person.place(*RED_WALL))
    person.sees("Material “red”")
    assert person.place(1, 1) == (390, 390)
    overflows = "nodes => nodes.filter(node => node.scrollWidth > node.clientWidth).length"
    assert person.page.locator("html, aside").evaluate_all(overflows) == 0 and not person.faults


def test_typed_values_pickers_names_and_reloading(start):
    person = start("--size", "96")
    person.click(RED_WALL)
    person.sees(f"Material “red” of {MARKUP}")
    sampled = person.rendered().image[48, 9]
    person.sees(f"{sampled[0]:.4f}")
    person.field("albedo").fill("#0000bc")
    person.field("type").select_option("oren-nayar")
    person.type("sigma", "33.5")
    with person.unanswered():
        person.type("albedo red", "7")
        person.type("albedo green", "0.25")
        person.type("albedo red", "8")
    person.sees("Not changed. albedo")
    person.until(lambda: person.field("albedo red").input_value() == "0")
    person.page.keyboard.type(".125\n")  # replaces what the refusal has put back
    person.click(LAMP)
    person.type("emission colour blue", "10")
    person.type("emission", "1")

    scene, blue = pt.load("cornell-box"), ((0xBC / 255 + 0.055) / 1.055) ** 2.4
    edited = pt.OrenNayar(albedo=(0.125, 0.25, blue), sigma=33.5)
    scene = scene.replace(
        materials=scene.materials | {"red": edited},
        shapes=[scene.shapes[0].replace(emission=(34, 24, 20)), *scene.shapes[1:]],
    )
    expected = pt.render(scene, backend="cpu", editable=True, size=(96, 96), terms=4, spp=SPP)
    np.testing.assert_allclose(person.rendered().image, expected.image, rtol=1e-3, atol=1e-5)

    person.press("Reload")
    assert person.rendered().image[48, 9] == pytest.approx(sampled, rel=1e-4)
    (person.folder / "box.toml").write_text(BOX.replace("albedo = 0.78", f'"{MARKUP}" = 0.78'))
    person.sees("The last good scene is still shown")
    assert MARKUP in person.viewer.get_by_role("alert").text_content()
    assert person.page.locator("img").count() == 0 and not person.faults


def test_a_click_shows_paths_bounce_by_bounce(start):
    person = start("--size", "96")
    person.click(RED_WALL)
    paths = pt.Renderer(pt.load("cornell-box"), backend="cpu", size=(96, 96)).paths(9, 48, 6)
    longest = max(paths, key=lambda path: path.length)
    person.press(f"sample {longest.sample}")
    person.sees(f"1. {MARKUP}")
    person.sees(f"{longest.vertices[1].throughput[1]:.4f}")
    person.sees(f"{longest.radiance[0]:.4f}")
    dots = person.viewer.locator(".pt-followed circle")
    assert dots.count() == sum(v.position is not None for v in longest.vertices) > 1
    person.type("vertices", "1")
    person.until(lambda: dots.count() == 1)
    box = dots.bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    assert middle == pytest.approx(person.place(*RED_WALL), abs=20)
    person.press("other paths")
    person.press("sample 11")
    person.press("hide")
    person.until(lambda: person.viewer.locator(".pt-path").count() == 0)
    assert not person.faults


def test_every_method_has_a_button_and_spectra_a_chart(start):
    person = start("--size", "32")
    for method in get_args(Method):
        assert person.viewer.get_by_role("button", name=method, exact=True).count() == 1
    person.press("local")
    person.press("flat")
    settings = person.rendered().metadata["settings"]
    assert (settings["method"], settings["shading"]) == ("local", "flat")
    person.press("spectral")
    person.click(RED_WALL)
    person.sees("Its spectrum, 380 to 740 nm")
    assert not person.faults


def test_a_slow_link_drops_frames_but_no_input(start):
    person = start("--size", "128", link=(30_000, 0.25))
    person.page.evaluate(
        "window.pictures = 0;"
        "addEventListener('pathtracer:shown', ({detail}) => window.pictures += detail.hasPicture)"
    )
    person.drag((0.3, 0.5), (0.7, 0.5), steps=120)
    assert person.camera().position == pytest.approx(navigation.orbit(HOME, 0.4, 0).position, abs=1)
    person.until(lambda: person.page.evaluate("pictures") > 0)
    assert person.page.evaluate("pictures") < 60 and not person.faults


def test_the_page_says_that_it_waits_for_the_compiler(browser, tmp_path):
    with served("cornell-box", PATHTRACER_CACHE_DIR=str(tmp_path)) as (address, process):
        person = Person(browser, address, tmp_path)
        person.sees(re.compile(r"Compiling kernels for \w+.* \d+ s"))
        process.terminate()
        person.sees("The viewer has been closed")
        assert process.wait(PATIENCE) == 130 and "Traceback" not in process.stderr.read()


@pytest.fixture
def jupyter(tmp_path):
    """JupyterLab's address for the example notebook."""
    (tmp_path / "series.ipynb").write_bytes((ROOT / "examples/series.ipynb").read_bytes())
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token = free.getsockname()[1], secrets.token_hex()
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",  # these three would reach for the network
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    homes = "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"
    environment = os.environ | {name: str(tmp_path / name) for name in homes}
    command, log = [sys.executable, "-m", "jupyterlab", *options], tmp_path / "log"
    with (
        log.open("w") as stream,
        subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=stream) as server,
    ):
        try:
            while "is running at" not in log.read_text():
                assert server.poll() is None, log.read_text()
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/lab/tree/series.ipynb?token={token}"
        finally:
            server.terminate()


def test_the_example_notebook_runs_and_its_widget_is_the_viewer(browser, jupyter, tmp_path):
    person = Person(browser, jupyter, tmp_path, {"viewport": {"width": 1366, "height": 2600}})
    page = person.page
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    page.get_by_text("[5]:").first.wait_for()
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert page.locator(".jp-RenderedImage img").count() == 2
    person.faults.clear()  # JupyterLab's own
    person.viewer.scroll_into_view_if_needed()
    person.sees("resting")
    person.shows(person.rendered(spp=32).image)
    person.click(RED_WALL)
    person.type("albedo blue", "0.875")
    person.press("sample 5")
    person.drag((0.5, 0.5), (0.6, 0.5))
    assert person.camera().position[0] > 400
    page.keyboard.press("2")  # which JupyterLab would take for making a heading
    person.sees("K²E: 2 bounces")
    page.locator(".jp-CodeCell .cm-content").last.click()
    page.keyboard.press("Control+Enter")
    page.get_by_text("(0.63, 0.065, 0.875)").wait_for()
