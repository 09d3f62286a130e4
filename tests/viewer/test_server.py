"""The page's server and its protocol, without a browser."""

import http.client
import io
import json
import re
import signal
import socket
import subprocess
import sys
import threading
import warnings
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from PIL import Image
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import pathtracer as pt
from benchmarks.browser import served
from pathtracer.formats.toml.viewpoint import read_viewpoint
from pathtracer.output.exr import read_exr
from pathtracer.output.tone import to_display
from pathtracer.viewer import navigation
from pathtracer.viewer.gathering import gathered_warnings
from pathtracer.viewer.preview import Goal
from pathtracer.viewer.session import Session
from pathtracer.viewer.web.feed import Feed
from pathtracer.viewer.web.hub import Client, Hub
from pathtracer.viewer.web.server import serving

PATIENCE = 240  # seconds; the first run compiles
SMALL = "cornell-box", "--size", "48", "--spp", "4"


class Visitor:
    """Does what the page's script does."""

    def __init__(self, link):
        self.link, self.state, self.inputs, self.notices = link, {}, 0, []
        self.picture = self.file = None
        self.send(type="join")

    def send(self, **message):
        self.link.send(json.dumps(message))

    def act(self, *actions):
        self.inputs += 1
        self.send(type="input", number=self.inputs, actions=actions)

    def hear(self, answers=True, timeout=PATIENCE):
        data = self.link.recv(timeout)
        end = 4 + int.from_bytes(data[:4], "big")
        message, payload = json.loads(data[4:end]), data[end:]
        if message["type"] == "update":
            self.state |= message
            self.picture = Image.open(io.BytesIO(payload)) if payload else self.picture
            if answers:
                self.send(type="shown")
        elif message["type"] == "file":
            self.file = message["name"], payload
        else:
            self.notices.append(message["text"])
        return message

    def rest(self, *actions):
        self.act(*actions)
        while not (
            self.state.get("input") == self.inputs
            and self.state["status"][0] == "resting"
            and self.picture
            and self.picture.format == "PNG"
        ):
            self.hear()

    def download(self, what, folder):
        self.rest({"kind": "download", "what": what})
        (folder / self.file[0]).write_bytes(self.file[1])
        return folder / self.file[0]


@contextmanager
def visit(address):
    with connect(f"ws{address.removeprefix('http')}socket", proxy=None, max_size=None) as link:
        yield Visitor(link)


def get(address, path, **headers):
    link = http.client.HTTPConnection(urlsplit(address).netloc)
    link.request("GET", path, headers=headers)
    return link.getresponse()


@pytest.fixture(scope="module")
def address():
    with serving(Hub("box")) as address:
        yield address


def test_only_the_token_opens_the_page(address):
    own = urlsplit(address).path
    assert len(own) > 32 and b"page.js" in get(address, own).read()
    assert get(address, own.rstrip("/")).headers["Location"] == own
    assert "default-src 'none'" in get(address, own).headers["Content-Security-Policy"]
    for path in ("/", "/viewer.js", "/socket", own[:-2] + "/", own[:-1] + "0/", "/%C3%A9/"):
        refusal = get(address, path)
        assert refusal.status == 403 and own.encode() not in refusal.read()
    with serving(Hub("box")) as another:
        assert urlsplit(another).path != own


def test_no_file_of_the_machine_is_served(address):
    for name in ("../server.py", "..%2Fserver.py", "dom.js", __file__, "pyproject.toml"):
        assert get(address, urlsplit(address).path + name).status == 404


def test_other_origins_are_refused_and_a_tunnel_is_not(address):
    own, port = urlsplit(address).path, urlsplit(address).port
    assert get(address, own, Host="localhost:9", Origin="http://localhost:9").status == 200
    for host in (f"example.org:{port}", "127.0.0.1.example.org", "[bad"):
        assert get(address, own, Host=host, Origin=f"http://{host}").status == 403
    for origin in ("http://example.org", "null", f"http://127.0.0.1:{port + 1}"):
        assert get(address, own, Origin=origin).status == 403
        with pytest.raises(InvalidStatus, match="403"):
            connect(f"ws{address.removeprefix('http')}socket", origin=origin, proxy=None).close()


def test_the_page_hears_what_it_waits_for_before_there_is_a_renderer():
    hub = Hub("box")
    with serving(hub) as address, visit(address) as page:
        assert page.hear()["title"] == "box"
        hub.wait_for("Compiling")
        assert page.hear()["text"] == "Compiling"


def test_the_page_needs_neither_numpy_nor_taichi():
    code = (
        "import sys, pathtracer.cli.app, pathtracer.viewer.web.server;"
        "import pathtracer.viewer.desktop.x11;"
        "sys.exit(bool({'numpy', 'pydantic', 'taichi'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.large_kernel
def test_without_a_display_it_serves_on_loopback_until_ctrl_c(backend, tmp_path):
    with (
        served(*SMALL, "--backend", backend, "--json") as (address, process),
        visit(address) as page,
    ):
        listening = [c for c in psutil.Process(process.pid).net_connections() if not c.raddr]
        assert [c.laddr.ip for c in listening] == ["127.0.0.1"]
        page.rest()
        linear = read_exr(page.download("exr", tmp_path))
        assert linear.image.any() and "term-4" in linear.layers and linear.metadata["spp"] == 4
        np.testing.assert_array_equal(page.picture, to_display(linear.image))
        np.testing.assert_array_equal(Image.open(page.download("picture", tmp_path)), page.picture)
        process.send_signal(signal.SIGINT)
        assert "closed" in page.hear()["text"]
        output, messages = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and "Traceback" not in messages
    assert json.loads(output)["backend"] == backend and json.loads(output)["width"] == 48


@pytest.fixture(scope="module")
def box():
    with served(*SMALL, "--backend", "cpu") as (address, _):
        yield address


def camera_of(page, folder):
    return read_viewpoint(page.download("camera", folder)).camera


def test_a_page_that_lags_gets_no_queue_and_holds_up_no_other(box, tmp_path):
    with visit(box) as slow, visit(box) as quick:
        slow.rest({"kind": "key", "key": "r"})
        for _ in range(20):
            quick.rest({"kind": "orbit", "by": [0.01, 0]})
        slow.hear(answers=False)
        with pytest.raises(TimeoutError):
            slow.hear(timeout=0.2)
        slow.send(type="shown")
        slow.rest()
        np.testing.assert_array_equal(slow.picture, quick.picture)
        expected = navigation.orbit(pt.load("cornell-box").camera, 0.2, 0)
        assert camera_of(slow, tmp_path).position == pytest.approx(expected.position)


def test_nonsense_and_refused_values_change_nothing(box):
    with visit(box) as page:
        page.rest({"kind": "key", "key": "r"}, {"kind": "inspect", "at": [0.1, 0.5]})
        before = np.asarray(page.picture)
        for text in ("", "[]", "{", '{"type": "input"}', "[" * 100_000):
            page.link.send(text)
        page.rest(
            None,
            {"kind": "orbit", "by": [float("nan"), 0]},
            {"kind": "zoom", "by": [10**400]},
            {"kind": "room", "size": [0, "wide", 1]},
            {"kind": "key", "key": ["r"]},
            {"kind": "hold", "keys": [{}]},
            {"kind": "download", "what": "../pyproject.toml"},
            {"kind": "set", "id": "method/method", "value": "magic"},
            {"kind": "set", "id": "series/exposure", "value": "1"},
            {"kind": "set", "id": "material/albedo", "value": {"channel": 3, "to": 0}},
            {"kind": "set", "id": "material/albedo", "value": {"channel": 0, "to": "0"}},
            {"kind": "set", "id": "material/albedo", "value": [2, 0, 0]},
        )
        assert page.state["notice"]["text"].startswith("Not changed. albedo")
        assert page.file is None
        np.testing.assert_array_equal(page.picture, before)


def test_a_refused_value_takes_no_earlier_one_with_it(box):
    def albedo(value, **how):
        return {"kind": "set", "id": "material/albedo", "value": value, **how}

    with visit(box) as page:
        page.rest({"kind": "key", "key": "r"}, {"kind": "inspect", "at": [0.1, 0.5]})
        dragged = [albedo([grey] * 3, is_dragged=True) for grey in (0.1, 0.5)]
        typed = [albedo({"channel": k, "to": to}) for k, to in [(0, 7), (1, 0.25), (2, -1)]]
        page.rest(*dragged, *typed)
        shown = {c["id"]: c for panel in page.state["panels"] for c in panel["controls"]}
        assert shown["material/albedo"]["value"] == [0.5, 0.25, 0.5]


def test_pictures_shrink_on_a_narrow_link_but_not_on_a_long_one(monkeypatch):
    session = Session(None, lambda: pt.load("cornell-box"), backend="cpu", goal=Goal(99))
    session.preview.size = 256, 256
    session.preview.complete()
    monkeypatch.setattr("pathtracer.viewer.web.feed.monotonic", lambda: 0.0)

    def width_after(round_trip, bytes_per_second):
        payloads = []
        feed = Feed(Client(lambda _, payload: payloads.append(payload)))
        for stops in range(5):
            session.expose(stops / 10)
            feed.update(session)
            feed.client.shown_at = round_trip + len(payloads[-1]) / bytes_per_second
        return Image.open(io.BytesIO(payloads[-1])).width

    assert width_after(0.001, 1e8) == width_after(2, 1e8) == 256
    assert width_after(0.001, 1e4) < 128


def test_bad_ports_and_scenes_are_explained(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, messages = command(f"view cornell-box --port {taken.getsockname()[1]}")
    assert status == 2 and "already in use; choose another" in messages
    assert "from 1 to 65535" in command("view cornell-box --port 70000")[1]
    assert "--window browser" in command("view cornell-box --port 8000 --window gui")[1]
    status, messages = command("view missing.toml --window browser")
    assert status == 2 and re.search(r"^error: .*missing.toml", messages, re.MULTILINE)


def test_view_in_a_script_returns_the_edited_scene_after_quit(monkeypatch):
    def edit_and_quit(address):
        with visit(address) as page:
            try:
                page.rest({"kind": "inspect", "at": [0.1, 0.5]})
                page.rest({"kind": "set", "id": "material/albedo", "value": [0, 0, 0.5]})
            finally:
                page.act({"kind": "close"})

    monkeypatch.setattr(
        "pathtracer.viewer.web.server.invitation",
        lambda address: threading.Thread(target=edit_and_quit, args=[address]).start(),
    )
    viewer = pt.view(pt.load("cornell-box"), size=(24, 24), spp=4, backend="cpu")
    assert viewer.scene.materials["red"].albedo == (0, 0, 0.5)
    red, _, blue = viewer.result().image[12, 2]
    assert red == 0 < blue


@pytest.mark.parametrize("wrong", [{"spp": 0}, {"sise": 3}, {"noise": -1}, {"port": "http"}])
def test_view_refuses_bad_arguments_at_once(wrong):
    with pytest.raises(pt.InputError, match=next(iter(wrong))):
        pt.view("cornell-box", **wrong)


def test_the_viewer_takes_only_its_own_warnings():
    with pytest.warns(pt.SceneWarning) as users:
        filters = list(warnings.filters)
        with gathered_warnings() as ours:
            cell = threading.Thread(target=warnings.warn, args=("theirs", pt.SceneWarning))
            cell.start()
            cell.join()
            warnings.warn("ours", pt.SceneWarning, stacklevel=1)
        assert warnings.filters == filters
    assert ours == ["warning: ours"] and [str(w.message) for w in users] == ["theirs"]
