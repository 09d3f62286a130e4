"""A GPU that fails costs few samples, and never the render."""

from functools import cache
from itertools import count
from pathlib import Path

import pytest

import pathtracer as pt
from pathtracer.backend.gpu import GpuDevice
from pathtracer.errors import DeviceError
from pathtracer.output.exr import read_exr
from pathtracer.rendering import failover, renderer, selection
from tests.rendering.support import assert_same, render
from tests.rendering.test_checkpoints import spp_in

# Without learning, which would grow the devices' rounding into other noise.
PLAIN = {"adaptive": False, "guiding": False, "size": (32, 24)}
pytestmark = pytest.mark.parametrize("backend", ["vulkan"], indirect=True)


@cache
def on_the_cpu(spp):
    return render(spp=spp, **PLAIN).image


@pytest.fixture(autouse=True)
def short_passes_on_the_gpu(backend, monkeypatch):
    monkeypatch.setattr(renderer, "choose", lambda _: selection.choose(backend))
    monkeypatch.setattr("pathtracer.rendering.state._LONGEST_PASS", 4)
    monkeypatch.setattr(failover.Failover, "_is_backup_due", is_at_8_spp)


def is_at_8_spp(self):
    return self.state.spp == 8


def fail_at_launch(monkeypatch, number, fault):
    """Of the path kernel. Each adds four samples."""
    launch, launches = GpuDevice._launch, []

    def faulty(device, kernel, arguments):
        if kernel.name == "render_samples" and arguments[-1]:
            launches.append(kernel)
            if len(launches) == number and fault(device):
                return 1.0
        return launch(device, kernel, arguments)

    monkeypatch.setattr(GpuDevice, "_launch", faulty)


def crash(device):
    device.helper.kill()


def skip_in_silence(device):
    return True


@pytest.mark.parametrize("fault", [crash, skip_in_silence])
def test_auto_goes_on_with_the_cpu_from_the_backup(monkeypatch, fault):
    fail_at_launch(monkeypatch, 4, fault)
    with pytest.warns(pt.SceneWarning, match="failed: .*going on with the CPU from 8 spp"):
        result = render(spp=24, backend="auto", **PLAIN)
    assert (result.spp, result.backend) == (24, "cpu+vulkan")
    assert_same(result.image, on_the_cpu(24))


def test_what_was_learnt_moves_too(monkeypatch, uneven_counts):
    monkeypatch.setattr(failover.Failover, "_is_backup_due", lambda self: self.state.spp == 20)
    fail_at_launch(monkeypatch, 8, skip_in_silence)
    with pytest.warns(pt.SceneWarning, match="from 20 spp"):
        result = render(spp=64, backend="auto", layers=["samples"])
    counts = result.layers["samples"]
    assert counts.mean() == pytest.approx(64, rel=0.05) and counts.min() < counts.max()
    assert result.image.mean() == pytest.approx(render(spp=64).image.mean(), rel=0.02)


def test_a_named_backend_writes_what_there_is_and_says_why(monkeypatch, command):
    fail_at_launch(monkeypatch, 4, skip_in_silence)
    options = "--size 32x24 --no-adaptive --no-guiding -o a.exr --checkpoint c"
    status, messages = command(f"render cornell-box --backend vulkan {options}")
    assert status == 2
    assert "dropped samples" in messages and "The first 8 spp are kept" in messages
    assert_same(read_exr("a.exr").image, on_the_cpu(8))
    assert spp_in(Path("c")) == 8


def test_a_kernel_that_fails_to_load_costs_no_sample(monkeypatch):
    load = GpuDevice.load

    def refusing(device, kernel):
        if kernel.name == "first_hits":
            raise DeviceError("no pipeline")
        load(device, kernel)

    monkeypatch.setattr(GpuDevice, "load", refusing)
    with pytest.warns(pt.SceneWarning, match="no pipeline; going on with the CPU from 12 spp"):
        result = render(spp=12, backend="auto", layers=["id"], **PLAIN)
    assert result.layers["id"].any()
    assert_same(result.image, on_the_cpu(12))


def test_a_scene_too_large_for_the_gpu(monkeypatch):
    def refuse(*_):
        raise DeviceError("it has no room")

    monkeypatch.setattr(GpuDevice, "upload", refuse)
    with pytest.warns(pt.SceneWarning, match="no room; going on with the CPU"):
        assert render(spp=4, backend="auto").backend == "cpu"
    with pytest.raises(pt.BackendError, match=r"no room.*cpu backend"):
        render(spp=4, backend="vulkan")


def test_backups_come_unasked(monkeypatch, backend):
    monkeypatch.undo()
    ticks = count()
    monkeypatch.setattr(failover, "perf_counter", lambda: next(ticks))  # a second for each pass
    working = pt.Renderer(pt.load("cornell-box"), backend=backend, **PLAIN)
    for _ in range(5):
        working.step(2)
    crash(working._tracer.device)
    with pytest.raises(pt.BackendError, match="first 8 spp are kept"):
        working.step()
    assert_same(working.result().image, on_the_cpu(working.spp))
