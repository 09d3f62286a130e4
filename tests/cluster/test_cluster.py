"""A real scheduler and real worker processes, all on 127.0.0.1."""

import os
import signal
import sys
import threading
from pathlib import Path

import dask
import psutil
import pytest

import pathtracer as pt
from pathtracer.cluster import link
from pathtracer.output.exr import read_exr
from tests.output.test_video import decoded
from tests.rendering.support import BOX, assert_same, render, wait_until

JOBS = """
[[jobs]]
name = "box"
scene = "cornell-box"
outputs = "{id}.exr"
render = { size = [32, 24], spp = 6 }
sweep.render.seed = [1, 2, 3]
"""


@pytest.fixture(scope="module")
def cluster():
    with pt.Cluster(workers=2, backend="cpu") as started:
        yield started


@pytest.fixture
def client(cluster):
    return cluster._link._client


def test_a_local_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_cluster_carries_on_a_checkpoint_to_the_same_picture(client, command):
    line = f"render {BOX} --checkpoint c -o a.exr --scheduler {client.scheduler.address}"
    render(spp=5, checkpoint="c")
    assert command(f"{line} --spp 200")[0] == 0
    assert_same(read_exr("a.exr").image, render(spp=200).image)


def test_dask_gives_no_advice_on_the_size_of_scenes_or_tasks(cluster, recwarn):
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1B"}):
        render(spp=5, cluster=cluster)
    assert [str(w.message) for w in recwarn if "large graph" in str(w.message)] == []


def test_batch_sends_whole_frames(client, command):
    Path("jobs.toml").write_text(JOBS)
    assert command(f"batch jobs.toml --backend cpu --scheduler {client.scheduler.address}")[0] == 0
    frames = sorted(Path().glob("*.exr"))
    for seed, frame in zip((1, 2, 3), frames, strict=True):
        assert_same(read_exr(frame).image, render(spp=6, seed=seed).image)


def test_a_video_of_frames_from_a_cluster_is_in_order(client, command):
    line = "batch cornell-box --turntable 5 --size 16 --spp 2 --backend cpu"
    assert command(f"{line} -o far.gif --scheduler {client.scheduler.address}")[0] == 0
    assert command(f"{line} -o near.gif")[0] == 0
    assert abs(decoded("far.gif") - decoded("near.gif")).mean() < 1


def test_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(link, "__version__", "0.0.0")
    with pytest.warns(pt.SceneWarning), pytest.raises(pt.BackendError, match=r"install 0\.0\.0"):
        render(spp=1, cluster=cluster)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_killing_a_busy_worker_loses_and_doubles_nothing(cluster, client, uneven_counts):
    (address, pid), _ = client.run(os.getpid).items()
    settings, killed = {"size": (96, 96), "spp": 100, "layers": ["samples"]}, threading.Event()

    def kill():
        wait_until(lambda: any("trace" in key for key in client.processing()[address]))
        os.kill(pid, signal.SIGKILL)
        killed.set()

    def progress(now):
        if now.spp == 16:
            threading.Thread(target=kill, daemon=True).start()

    shared = render(cluster=cluster, progress=progress, **settings)
    assert killed.is_set()
    alone = render(**settings)
    assert (shared.layers["samples"] == alone.layers["samples"]).all()
    assert_same(shared.image, alone.image)


def test_the_render_goes_on_here_when_the_whole_cluster_is_lost(cluster, client):
    def progress(now):
        if now.spp == 16:
            client.close()

    with pytest.warns(pt.SceneWarning, match="rendering here"):
        finished = render(spp=40, cluster=cluster, progress=progress)
    assert_same(finished.image, render(spp=40).image)


@pytest.mark.parametrize(
    ("options", "words"),
    [("--workers 0", "from 1 to"), ("--workers 1 --scheduler tcp://127.0.0.1:1", "either")],
)
def test_bad_options(command, options, words):
    status, messages = command(f"render {BOX} {options}")
    assert status == 2
    assert words in messages


def test_without_dask_its_own_package_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install 'dask[distributed]'" in command(f"render {BOX} --workers 1")[1]
