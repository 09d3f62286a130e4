import os
import stat
from contextlib import contextmanager

import pytest

from pathtracer.cli import main
from pathtracer.errors import InputError
from pathtracer.output.files import replacing, write_file
from tests.output.support import halving_series


@contextmanager
def disk_with_room_for(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", ["a.exr", "a.png", "a.jpg"])
def test_a_full_disk_keeps_the_earlier_file_and_says_so(tmp_path, name):
    path, result = tmp_path / name, halving_series()
    result.save(path)
    size = path.stat().st_size
    path.write_text("old")
    for room in (0, size // 2, size - 1):
        with pytest.raises(InputError, match="earlier file is kept"), disk_with_room_for(room):
            result.save(path)
        assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_the_draft_is_on_the_disk_before_it_replaces_the_file(tmp_path, monkeypatch):
    path, synced = tmp_path / "a", []

    def note(descriptor):
        if stat.S_ISREG((status := os.fstat(descriptor)).st_mode):
            synced.append((status.st_size, path.read_text()))

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", note)
    write_file(path, b"newer")
    assert (synced, path.read_text()) == ([(5, "old")], "newer")


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as stream:
        stream.write(b"part")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_only_abandoned_drafts_are_removed(tmp_path):
    path = tmp_path / "a"
    with replacing(path):
        (draft,) = tmp_path.iterdir()
    draft.touch()
    write_file(path, b"")
    assert draft.exists()
    os.utime(draft, (0, 0))
    write_file(path, b"")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "line",
    [
        "render cornell-box -o good.png -o taken/energy.json/../../file/a.exr",
        f"render cornell-box -o new/{'x' * 300}.png",
        f"render cornell-box -o new/{'x' * 300}/a.png",
        "series cornell-box -o taken",
    ],
    ids=["in a file", "long name", "long folder", "series"],
)
def test_every_path_is_checked_before_rendering(tmp_path, monkeypatch, capsys, line):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "taken/energy.json").mkdir(parents=True)
    with pytest.raises(SystemExit, match="2"):
        main([*line.split(), "--backend", "cpu", "--size", "4"])
    said = capsys.readouterr().err
    assert "cannot write" in said and "Rendering" not in said
    assert len(list(tmp_path.rglob("*"))) == 3
