import errno
import os
import shutil
import signal
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

import pathtracer as pt
from pathtracer.output.exr import read_exr
from pathtracer.rendering.checkpoint import snapshot
from pathtracer.rendering.identity import fingerprint
from tests.rendering.support import BOX, assert_same, render, start_python, wait_until

SAMPLES = Path(__file__).parent / "samples"


def spp_in(path):
    with ZipFile(path) as archive:
        return snapshot.read_header(archive)["spp"]


@pytest.mark.parametrize(
    "settings", [{"terms": 2}, {"adaptive": False, "guiding": False}, {"guiding": False}]
)
def test_stopping_at_any_stage_of_learning_changes_nothing(tmp_path, settings, uneven_counts):
    for spp in (1, 3, 4, 18, 20, 21, 32, 150, 160):
        resumed = render(spp=spp, checkpoint=tmp_path / "c", **settings)
    whole = render(spp=160, **settings)
    assert_same(resumed.image, whole.image)
    assert_same(resumed.terms, whole.terms)
    np.testing.assert_allclose(resumed.variance, whole.variance, rtol=1e-2, atol=1e-6)


def test_a_finished_checkpoint_only_gives_its_picture(tmp_path):
    file = tmp_path / "c"
    first, content = render(spp=20, checkpoint=file), file.read_bytes()
    again = render(spp=5, checkpoint=file, exposure=2, tone_map="filmic", layers=["samples"])
    assert (again.spp, again.seconds["render"]) == (20, 0)
    assert np.array_equal(again.image, first.image)
    assert file.read_bytes() == content


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_same_command_carries_on_after_kill_9_during_a_write(tmp_path, command):
    file = tmp_path / "c"
    line = f"render {BOX} --checkpoint {file} -o {tmp_path}/a.exr --checkpoint-every 0.001"

    def is_stopped_mid_write():
        assert process.poll() is None
        if not (file.exists() and any(tmp_path.glob(".*.part"))):
            return False
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        return any(tmp_path.glob(".*.part")) or process.send_signal(signal.SIGCONT)

    with start_python("-m", "pathtracer", *line.split(), "--spp=1000000") as process:
        try:
            wait_until(is_stopped_mid_write)
        finally:
            process.kill()
    spp = spp_in(file) + 40
    assert command(f"{line} --spp {spp}")[0] == 0
    assert_same(read_exr("a.exr").image, render(spp=spp).image)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.exr", "c"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves(tmp_path, number):
    def interrupt(now):
        if now.spp >= 16:
            signal.raise_signal(number)

    with pytest.raises(KeyboardInterrupt):
        render(spp=100, checkpoint=tmp_path / "c", progress=interrupt)
    assert spp_in(tmp_path / "c") == 16


def flipped(content):
    middle = content.index(b"film/terms.npy") + 2000
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("line", "spoil", "words"),
    [
        (f"{BOX} --seed 3", bytes, "seed is 0, not 3"),
        (f"{BOX} --max-bounces 2", bytes, "max_bounces is None, not 2"),
        (BOX.replace("box", "glass"), bytes, "the scene differs in its shapes"),
        (BOX, flipped, "damaged"),
        (BOX, lambda content: content[:-100], "damaged"),
        (BOX, lambda content: b"", "damaged"),
        (f"{BOX} --checkpoint-every 0", bytes, "above 0"),
    ],
)
def test_refusals_leave_the_file_alone(command, line, spoil, words):
    render(spp=2, checkpoint="c")
    content = spoil(Path("c").read_bytes())
    Path("c").write_bytes(content)
    status, messages = command(f"render {line} --checkpoint c")
    assert status == 2
    assert words in messages
    assert Path("c").read_bytes() == content
    assert list(Path().iterdir()) == [Path("c")]


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "FORMAT_VERSION", snapshot.FORMAT_VERSION + 1)
    render(spp=1, checkpoint=tmp_path / "c")
    with pytest.raises(pt.InputError, match="newer"):
        render(spp=2, checkpoint=tmp_path / "c")


def test_a_full_disk_costs_neither_the_checkpoint_nor_the_render(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    render(spp=2, checkpoint=tmp_path / "c")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.warns(pt.SceneWarning, match="No space left"):
        assert render(spp=4, checkpoint=tmp_path / "c").spp == 4
    assert spp_in(tmp_path / "c") == 2


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_is_still_read(tmp_path, version):
    file = shutil.copy(SAMPLES / f"version-{version}.checkpoint", tmp_path)
    scene, stored = (
        pt.load(SAMPLES / "version-1.toml"),
        read_exr(SAMPLES / f"version-{version}.exr"),
    )
    assert_same(pt.render(scene, spp=1, backend="cpu", checkpoint=file).image, stored.image)
    longer = pt.render(scene, spp=70, backend="cpu", checkpoint=file)
    assert longer.spp == 70
    assert longer.image.mean() == pytest.approx(stored.image.mean(), rel=0.05)


def test_the_fingerprint_is_of_content_alone():
    def of(shape):
        camera = pt.Camera(position=(0, 0, 3), look_at=(0, 0, 0))
        return fingerprint(pt.Scene(camera=camera, shapes=[shape]))

    assert of(pt.Sphere()) == of(pt.Sphere(radius=1, center=[0, -0.0, 0], transform=np.eye(4)))
    others = [pt.Sphere(), pt.Disk(), pt.Sphere(radius=1.001), pt.Sphere(material=pt.Mirror())]
    assert len({of(shape)["shapes"] for shape in others}) == len(others)
