"""Results in a real IPython shell."""

import io

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image

import pathtracer as pt
from pathtracer.errors import InputError
from pathtracer.output.tone import to_display


@pytest.fixture
def renderer():
    return pt.Renderer(pt.load("cornell-box"), backend="cpu", size=(24, 16))


def test_watch_updates_one_picture_in_place(renderer, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell, sent = InteractiveShell.instance(), []
    shell.display_formatter.active_types = shell.display_formatter.format_types
    monkeypatch.setattr(shell.display_pub, "publish", lambda **message: sent.append(message))
    try:
        pt.watch(renderer, spp=8)
    finally:
        shell.restore_sys_module_state()
        InteractiveShell.clear_instance()
    pictures = [message for message in sent if "image/png" in message["data"]]
    assert len(pictures) >= 2 and all(message["update"] for message in pictures)
    assert {m["transient"]["display_id"] for m in pictures} == {sent[0]["transient"]["display_id"]}
    last = Image.open(io.BytesIO(pictures[-1]["data"]["image/png"]))
    assert np.array_equal(last, to_display(renderer.result().image))
    assert sent[-1]["data"]["text/plain"].startswith("8 spp")


def test_watch_outside_a_notebook_says_what_to_use(renderer):
    with pytest.raises(InputError, match="pathtracer view"):
        pt.watch(renderer)


def test_a_series_shows_as_its_sheet(renderer, tmp_path):
    renderer.restart(terms=1)
    renderer.step(2)
    result = renderer.result()
    result.save_series(tmp_path)
    assert result._repr_png_() == (tmp_path / "sheet.png").read_bytes()
