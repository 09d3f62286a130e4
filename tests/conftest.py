"""Shared fixtures. `backend` is the CPU, and Vulkan where there is a device."""

import gc
import os
import signal
from functools import cache

import pytest

LIGHT_SIDE_FILES = ("test_on_vulkan", "test_whole_samples", "test_method_checkpoints")


def pytest_configure():
    """The workers fill the cores already, and OpenBLAS's idle threads spin."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts background jobs with SIGINT ignored, and their children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", params=["cpu", "vulkan"])
def backend(request):
    from pathtracer import BackendError
    from pathtracer.rendering.selection import choose

    name = request.param
    try:
        choose(name)
    except BackendError as error:
        if os.environ.get("PATHTRACER_REQUIRE_VULKAN") == "1":
            raise
        pytest.skip(str(error))
    return name


@pytest.fixture
def uneven_counts(monkeypatch):
    """Adaptive sampling even in the Cornell box, which would keep its counts even."""
    monkeypatch.setattr("pathtracer.rendering.guiding.allocation._NOISY_ERROR", 0)


@pytest.fixture
def eager_learning(monkeypatch, uneven_counts):
    """The guide at full strength in every cell, even where it does not pay.

    So a bias would show in easy scenes, whose noise is low.
    """
    monkeypatch.setattr("pathtracer.rendering.guiding.distributions._LEAST_USEFUL", 0)
    monkeypatch.setattr("pathtracer.rendering.guiding.distributions._GAINS", (-2, -1))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Compiling is most of the cost, so tests that share kernels go to one worker together."""
    for item in items:
        if item.get_closest_marker("gpu_code"):  # these share none
            continue
        is_staged = "tests.physics.stage" in _source(item.path)
        group = "stage" if is_staged else item.path.stem
        if "tests.physics.simulations.support" in _source(item.path):
            group = "simulations"
        if "tests.physics.spectral.support import" in _source(item.path):
            group = "spectral"
        if runs_on_vulkan(item):
            is_large = item.get_closest_marker("large_kernel")
            group = "simulations" if item.path.parent.name == "simulations" else group
            group = "light-side" if group in LIGHT_SIDE_FILES else group
            group = f"vulkan-{group}" if is_large else "vulkan"
            if is_large:
                item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk the objects of all tests


@cache
def _source(path):
    return path.read_text(encoding="utf-8")


def runs_on_vulkan(item):
    return hasattr(item, "callspec") and item.callspec.params.get("backend") == "vulkan"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Gives the status and the messages of a command line, run in an empty folder."""
    from pathtracer.cli import main

    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return stopped.value.code, capsys.readouterr().err

    return run
