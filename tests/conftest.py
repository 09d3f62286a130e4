"""Shared fixtures. `backend` is the CPU, and Vulkan where there is a device."""

import os

import pytest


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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Compiling is most of the cost, so tests that share kernels go to one worker together."""
    for item in items:
        if runs_on_vulkan(item):
            item.add_marker(pytest.mark.xdist_group("vulkan"))
            if item.get_closest_marker("large_kernel"):
                item.add_marker(pytest.mark.slow)
        elif "tests.physics.stage" in item.path.read_text(encoding="utf-8"):
            item.add_marker(pytest.mark.xdist_group("stage"))
        else:
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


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
