"""The methods that start at the lights, with all that the engine offers to any method."""

import gc
import signal
import weakref
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pathtracer as pt
from pathtracer.backend.cpu import CpuDevice
from pathtracer.backend.gpu import GpuDevice
from pathtracer.errors import DeviceError
from pathtracer.layout.features import Features
from pathtracer.output.exr import read_exr
from pathtracer.packing.pack import pack
from pathtracer.rendering import failover, renderer, selection
from tests.physics.support import spare_features
from tests.rendering.support import BOX, LIGHT_SIDE, SIZE, afford, assert_same, render

pytestmark = pytest.mark.parametrize("method", LIGHT_SIDE)
PIXELS = SIZE[0] * SIZE[1]
BELOW_THE_LAMP = np.s_[8:]  # whose edges would outweigh all else, and are stratified


def start(method, **settings):
    settings = {"backend": "cpu", "size": SIZE, "method": method} | settings
    return pt.Renderer(pt.load("cornell-box"), **settings)


def under_the_sky():
    sky = pt.AmbientLight(radiance=(0, 0, 1), light_group="sky")
    return pt.load("cornell-box").replace(lights=[sky])


def assert_same_result(result, expected):
    assert result.spp == expected.spp
    assert_same(result.image, expected.image)
    assert_same(result.terms, expected.terms)
    assert_allclose(result.variance, expected.variance, rtol=1e-2, atol=1e-4 * result.image.mean())


@pytest.mark.large_kernel
def test_terms_add_up_and_passes_launches_and_bands_change_nothing(method, backend, monkeypatch):
    settings = {"method": method, "backend": backend, "spp": 6}
    afford(monkeypatch, 2**20)
    plain, whole = render(**settings), render(terms=2, **settings)
    assert all(term.any() for term in (*whole.terms, whole.rest))
    assert_same(sum(whole.terms) + whole.rest, plain.image)

    afford(monkeypatch, 150 if backend == "cpu" else 350)
    bands = [range(500), range(500, PIXELS)]
    monkeypatch.setattr("pathtracer.rendering.film.cut_bands", lambda *_: bands)
    assert_same_result(render(terms=2, **settings), whole)


def test_layers_and_denoising_are_as_under_path(method):
    settings = {"spp": 4, "layers": pt.scene.settings.LAYERS}
    result, path = render(method=method, denoise=True, **settings), render(**settings)
    for name, layer in path.layers.items():
        assert_array_equal(result.layers[name], layer)
    assert_same(result.raw, render(method=method, spp=4).image)
    clean = render(spp=256).image[BELOW_THE_LAMP]
    raw, denoised = (np.abs(i[BELOW_THE_LAMP] - clean).mean() for i in (result.raw, result.image))
    assert denoised < raw


def test_a_pass_may_be_left_after_any_launch_and_shows_whole_samples(method, monkeypatch):
    afford(monkeypatch, 8 * PIXELS)
    working, pauses = start(method, layers=["samples"]), 0
    while working.spp < 5:
        working.work(0)
        pauses += 1
        assert (working.result().layers["samples"] == working.spp).all()
    assert pauses > 10
    working.work(0)
    assert_same_result(working.result(), render(method=method, spp=5))
    working.run(spp=20)
    assert_same_result(working.result(), render(method=method, spp=20))


def test_a_restart_in_mid_pass_frees_the_film_at_once(method):
    working = start(method)
    working.work(0)
    film = weakref.ref(working._render.state.film)
    gc.disable()
    try:
        working.restart()
        assert film() is None
    finally:
        gc.enable()


def test_ctrl_c_in_mid_sample_leaves_the_renderer_good(method, monkeypatch):
    afford(monkeypatch, 2 * PIXELS)
    working, launch, launches = start(method), CpuDevice._launch, count()

    def interrupted(device, kernel, arguments):
        if kernel.name == "trace_camera_paths" and next(launches) == 2:
            signal.raise_signal(signal.SIGINT)
        return launch(device, kernel, arguments)

    monkeypatch.setattr(CpuDevice, "_launch", interrupted)
    with pytest.raises(KeyboardInterrupt):
        working.run(spp=100)
    assert working.spp == 4
    working.step(3)
    assert_same_result(working.result(), render(method=method, spp=7))


def test_an_error_in_mid_sample_loses_and_doubles_no_sample(method, monkeypatch):
    afford(monkeypatch, 8 * PIXELS)
    working, launch, launches = start(method, layers=["samples"]), CpuDevice._launch, count()

    def failing(device, kernel, arguments):
        if kernel.name == "trace_camera_paths" and next(launches) == 2:
            raise MemoryError
        return launch(device, kernel, arguments)

    monkeypatch.setattr(CpuDevice, "_launch", failing)
    with pytest.raises(MemoryError):
        working.run(spp=4)
    working.run(spp=4)
    result, unbroken = working.result(), render(method=method, spp=4)
    assert (result.layers["samples"] == 4).all()
    if method == "metropolis":  # whose chains had moved on, so the noise is another
        means = (r.image[BELOW_THE_LAMP].mean() for r in (result, unbroken))
        assert next(means) == pytest.approx(next(means), rel=0.1)
    else:
        assert_same_result(result, unbroken)


def test_time_ends_a_render_and_compiling_does_not_count(method, monkeypatch):
    """By a clock on which a sample takes a second, and the first waits long for a kernel."""
    now, launch = [0.0], CpuDevice._launch

    def timed(device, kernel, arguments):
        if kernel.name == "add_sample":
            waited = 0 if now[0] else 100
            device.loading_seconds += waited
            now[0] += waited + 1
        return launch(device, kernel, arguments)

    monkeypatch.setattr(CpuDevice, "_launch", timed)
    monkeypatch.setattr(renderer, "perf_counter", lambda: now[0])
    result = render(method=method, time=6.5)
    assert (result.spp, result.seconds["render"]) == (7, pytest.approx(7))


def test_noise_ends_a_render_but_not_before_it_is_known(method):
    early = render(method=method, noise=1000)
    assert early.spp == 16 and early.noise > 0.05
    later = render(method=method, noise=0.8 * early.noise)
    assert later.spp > 16 and later.noise <= 0.801 * early.noise


def test_the_variance_is_that_between_seeds(method):
    """It overstates that of stratified samples. Independent chains give it as it is."""
    results = [render(method=method, spp=12, seed=seed) for seed in range(8)]
    images = np.array([result.image[BELOW_THE_LAMP] for result in results])
    reported = np.mean([result.variance[BELOW_THE_LAMP] for result in results])
    most = 1.2 if method == "metropolis" else 4
    assert 0.85 < reported / images.var(axis=0, ddof=1).mean() < most


def test_a_batch_of_seeds_merges(method, command):
    Path("jobs.toml").write_text(
        '[[jobs]]\nname = "box"\nscene = "cornell-box"\noutputs = "{id}.exr"\n'
        f'render = {{ size = {list(SIZE)}, spp = 8, method = "{method}" }}\n'
        "sweep.render.seed = [1, 2]\n"
    )
    assert command("batch jobs.toml --backend cpu")[0] == 0
    first, second = sorted(Path().glob("*.exr"))
    assert command(f"merge {first} {second} -o both.exr")[0] == 0
    both, (a, b) = read_exr("both.exr"), (render(method=method, spp=8, seed=s) for s in (1, 2))
    assert_same(both.image, (a.image + b.image) / 2)
    expected = (a.variance + b.variance)[BELOW_THE_LAMP].mean() / 4
    assert both.layers["variance"][BELOW_THE_LAMP].mean() == pytest.approx(expected, rel=0.1)

    assert command(f"render {BOX} --spp 1 -o path.exr")[0] == 0
    assert f"method is path, not {method}" in command("merge both.exr path.exr -o all.exr")[1]


def test_too_little_memory_for_its_own_tables_is_explained(method, command, monkeypatch):
    zeros = CpuDevice.zeros

    def scarce(device, words, *kind):
        if words >= 8 * 64**2:
            raise MemoryError
        return zeros(device, words, *kind)

    monkeypatch.setattr(CpuDevice, "zeros", scarce)
    status, messages = command(f"render {BOX} --size 64 --method {method}")
    assert status == 2 and "lower the size or terms" in messages


@pytest.mark.slow
def test_light_groups_add_up_and_the_sky_can_be_hidden(method):
    scene = under_the_sky()
    settings = {"method": method, "size": (48, 24), "spp": 8, "backend": "cpu", "filter": "box"}
    seen, hidden = (pt.render(scene, transparent=t, **settings) for t in (False, True))
    for result in (seen, hidden):
        sky, lamp = result.light_groups["sky"], result.light_groups["default"]
        assert_same(sky + lamp, result.image)
        assert sky[:, 16:32, 2].mean() > 0.01 and not sky[..., :2].any() and lamp.any()
    beside = np.s_[:, :8]
    assert_allclose(seen.image[beside][..., 2], 1, rtol=1e-5)
    assert not hidden.image[beside].any() and not hidden.layers["alpha"][beside].any()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pathtracer.SceneWarning")
@pytest.mark.parametrize("lack", ["light", "shapes"])
def test_a_scene_may_lack_light_or_shapes(method, lack, tmp_path):
    scene = under_the_sky()
    if lack == "light":
        scene, spare = scene.replace(shapes=scene.shapes[1:], lights=[]), Features()
    else:  # with the last test's kernels, not the very large ones that models share
        scene, spare = scene.replace(shapes=[]), pack(scene).features
    for spp in (5, 6):
        with spare_features(spare):
            working = pt.Renderer(scene, backend="cpu", editable=True, method=method, size=(8, 8))
        working.run(spp, checkpoint=tmp_path / "c")
    result = working.result()
    assert_allclose(result.image, np.broadcast_to([0, 0, lack == "shapes"], (8, 8, 3)), rtol=1e-5)
    assert result.invalid_samples == 0 and result.noise < 1e-3


@pytest.mark.large_kernel
@pytest.mark.parametrize("backend", ["vulkan"], indirect=True)
def test_a_gpu_that_fails_in_mid_sample_hands_over_its_backup(method, backend, monkeypatch):
    alone = render(method=method, spp=12)
    fault, victim = {  # one for each method, since a run is dear
        "light-tracing": ("reset", "add_sample"),
        "bdpt": ("reset", "trace_light_paths"),
        "photon-mapping": ("crash", "trace_camera_paths"),
        "metropolis": ("reset", "mutate_chains"),
    }[method]
    afford(monkeypatch, 5 * PIXELS)
    monkeypatch.setattr(renderer, "choose", lambda _: selection.choose(backend))
    monkeypatch.setattr(failover.Failover, "_is_backup_due", lambda self: self.state.spp == 5)
    launch, samples = GpuDevice._launch, []

    def faulty(device, kernel, arguments):
        is_due = len(samples) == 6 and kernel.name == victim
        samples.extend([kernel] * (kernel.name == "add_sample"))
        if is_due and fault == "crash":
            raise DeviceError("it was lost")  # a real loss would have every kernel loaded anew
        return 1.0 if is_due else launch(device, kernel, arguments)

    monkeypatch.setattr(GpuDevice, "_launch", faulty)
    with pytest.warns(pt.SceneWarning, match="going on with the CPU from 5 spp"):
        result = render(method=method, spp=12, backend="auto", layers=["samples"])
    assert result.backend == "cpu+vulkan" and (result.layers["samples"] == 12).all()
    # Devices round differently, and that turns a few paths or chains another way.
    assert np.isclose(result.image, alone.image, rtol=1e-2, atol=1e-5).mean() > 0.9
