"""The code for GPUs that cannot run here, held to what their own tools demand of it."""

import os
import re
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pathtracer as pt
from benchmarks.gpu_code import assemble, path_kernel, stand_in_driver
from pathtracer.backend.compilation import compiled
from pathtracer.backend.devices import find_gpu, selecting_variables
from pathtracer.backend.gpu import GpuDevice
from pathtracer.backend.kernel import Kernel, small_kernel
from pathtracer.backend.repairs import repaired_spirv
from pathtracer.errors import DeviceError
from pathtracer.layout.features import ANY_MODEL, Features
from pathtracer.layout.frame import Method
from pathtracer.layout.lights import Light
from pathtracer.layout.materials import Lobe
from pathtracer.rendering.selection import choose, open_device
from tests.physics.light_side.support import OPTICS
from tests.physics.simulations.support import DATA

pytestmark = pytest.mark.gpu_code

PLAIN = Features(lobes=(0,), lights=(0,))
EVERYTHING = replace(
    ANY_MODEL,
    lobes=tuple(int(kind) for kind in Lobe if kind != Lobe.MEASURED),
    lights=tuple(int(kind) for kind in Light if kind != Light.TUBE),
    quadrics=True,
    bulbs=True,
    scattering=True,
    priorities=True,
    starts_vary=True,
    far_plane=True,
    slides=True,
    collimated=True,
    declared_sides=True,
    attributes=True,
    nonlinear_bindings=True,
    headings=True,
    light_groups=True,
)
SPECTRAL = Features(
    lobes=(Lobe.LAMBERT.value, Lobe.MIRROR.value, Lobe.MEASURED.value),
    lights=(0,),
    **dict.fromkeys(("spectral", "dispersion", "fluorescence", "thin_films"), True),
)


def method_kernel(module, name, method):
    return Kernel(f"pathtracer.kernels.methods.{module}", name, (OPTICS, int(method)))


KERNELS = {
    "plain path": path_kernel(PLAIN),
    "path": path_kernel(EVERYTHING),
    "particles and grids": path_kernel(DATA),
    "spectral": path_kernel(SPECTRAL),
    "whitted": path_kernel(EVERYTHING, Method.WHITTED),
    "local": path_kernel(PLAIN, Method.LOCAL),
    "ao": path_kernel(PLAIN, Method.AO),
    "aovs": Kernel("pathtracer.kernels.aovs", "first_hits", (EVERYTHING, True)),
    "light subpaths": method_kernel("light_tracing", "trace_light_paths", Method.PHOTON_MAPPING),
    "camera subpaths": method_kernel("bdpt", "trace_camera_paths", Method.PHOTON_MAPPING),
    "chains": method_kernel("metropolis", "mutate_chains", Method.METROPOLIS),
    "photons": Kernel("pathtracer.kernels.methods.photon_mapping", "sort_photons"),
    "form factors": method_kernel("form_factors", "trace_sites", Method.RADIOSITY),
    "patches": method_kernel("final_gather", "gather_samples", Method.RADIOSITY),
    "receivers": method_kernel("point_based", "light_receivers", Method.POINT_BASED),
    "colour bleeding": method_kernel("final_gather", "gather_samples", Method.POINT_BASED),
    "small": small_kernel("resolve"),
}
WITH_A_BARRIER = """
    OpCapability Shader
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main"
    OpExecutionMode %main LocalSize 64 1 1
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %device = OpConstant %uint 1
    %order = OpConstant %uint 72
    %main = OpFunction %void None %function
    %start = OpLabel
    OpMemoryBarrier %device %order
    OpReturn
    OpFunctionEnd
"""


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    with stand_in_driver(folder := tmp_path_factory.mktemp("driver")):
        yield folder


@pytest.fixture(scope="module")
def cuda(driver):
    with closing(GpuDevice(find_gpu("cuda", 0))) as device:
        yield device


def tool(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, **options).stdout


def barriers_in_metal(module):
    metal = tool("spirv-cross", "--msl", "--msl-version", "20100", "-", input=module)
    assert b"kernel void" in metal
    return re.findall(rb"\w+_barrier", metal)


@pytest.mark.parametrize("name", KERNELS)
def test_ptxas_assembles_it_within_the_registers(cuda, driver, name):
    kernels = [KERNELS[name]]
    if name == "small":
        saved = compiled(kernels[0], cuda.target).glob("*.ll")
        kernels = [small_kernel(file.stem) for file in saved]
    for kernel in kernels:
        assert 0 < assemble(cuda, kernel, driver).registers <= 168


@pytest.mark.parametrize("name", KERNELS)
def test_spirv_is_valid_and_has_no_barrier_in_metal(name):
    target = open_device(choose("vulkan")).target
    # The small ones are compiled for this device, and the others for the least that one may have.
    folder = compiled(
        KERNELS[name], target if name == "small" else replace(target, capabilities=())
    )
    modules = list(folder.glob("*.spv"))
    assert modules
    for module in modules:
        tool("spirv-val", "--target-env", "vulkan1.2", module)
        assert barriers_in_metal(module.read_bytes()) == []


def test_a_barrier_would_be_found():
    module = tool("spirv-as", "-", "-o", "-", input=WITH_A_BARRIER.encode())
    assert barriers_in_metal(module) == [b"threadgroup_barrier"]
    assert barriers_in_metal(repaired_spirv(module)) == []


def test_a_render_breaks_no_rule_of_vulkan(tmp_path):
    log = tmp_path / "log"
    (tmp_path / "vk_layer_settings.txt").write_text(
        f"khronos_validation.log_filename = {log}\n"
        "khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG\n"
        "khronos_validation.report_flags = error\n"
    )
    layer = {"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation"}
    line = "-m pathtracer render cornell-box --size 16 --spp 40 --backend vulkan"
    tool(sys.executable, *line.split(), cwd=tmp_path, env=os.environ | layer)
    assert log.read_text() == ""


def test_cuda_memory_holds_what_is_written(cuda):
    words = np.arange(3_000_000, dtype=np.int32)  # several chunks
    buffer = cuda.upload(words)
    buffer.write(2_000_000, -words[:5])
    words[2_000_000:][:5] = -words[:5]
    assert_array_equal(buffer.read(), words)
    assert_array_equal(buffer.read(1_999_999, 2_000_003), [1_999_999, 0, -1, -2])


def test_a_cuda_device_outlives_a_lack_of_memory(driver, monkeypatch):
    monkeypatch.setenv("STAND_IN_LARGEST", str(2**30))
    with closing(GpuDevice(find_gpu("cuda", 0))) as device:
        kept = device.upload(np.arange(3, dtype=np.int32))
        with pytest.raises(DeviceError, match=r"no room for 1536 MiB.*OUT_OF_MEMORY"):
            device.zeros(3 * 2**27)
        assert kept.read().tolist() == [0, 1, 2]


def test_one_of_several_gpus_is_chosen(driver, monkeypatch):
    second = find_gpu("cuda", 1)
    assert (second.device, len(second.devices)) == ("Stand-in 1", 2)
    assert selecting_variables(second)["CUDA_VISIBLE_DEVICES"] == "1"
    with pytest.raises(pt.BackendError, match=r"no device 2; choose cuda:0 \(Stand-in 0\), cuda:1"):
        choose("cuda:2")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "7")
    only = find_gpu("cuda", None)
    assert (only.device, selecting_variables(only)["CUDA_VISIBLE_DEVICES"]) == ("Stand-in 7", "7")


def test_a_gpu_that_computes_nothing_is_not_trusted(driver, command):
    with pytest.warns(pt.SceneWarning, match="cuda is not used"):
        assert choose("auto").name == "cpu"
    with pytest.raises(pt.BackendError, match="Stand-in 0 failed a trial render: it dropped"):
        choose("cuda")
    status, report = command("check --json")
    assert status == 1
    assert "cuda (Stand-in 0)" in report and "0 of 7 checks passed" in report
