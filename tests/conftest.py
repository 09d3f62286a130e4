"""The `backend` fixture: the CPU, and Vulkan where there is a device."""

import os

import pytest


@pytest.fixture(scope="session", params=["cpu", "vulkan"])
def backend(request):
    from pathtracer.backend import survey

    name = request.param
    if name == "vulkan" and not any(found.name == name and found.usable for found in survey()):
        reason = "no Vulkan device; Debian's mesa-vulkan-drivers provides one in software"
        if os.environ.get("PATHTRACER_REQUIRE_VULKAN") == "1":
            pytest.fail(reason)
        pytest.skip(reason)
    return name


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Vulkan goes last, because a change of backend restarts Taichi and recompiles everything."""

    def runs_on_vulkan(item):
        return hasattr(item, "callspec") and item.callspec.params.get("backend") == "vulkan"

    items.sort(key=runs_on_vulkan)
