"""The film and the pixels' plans, which stay on the device."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pathtracer as pt
from pathtracer.backend.cpu import cpu_device
from pathtracer.backend.devices import Availability
from pathtracer.backend.gpu import GpuDevice
from pathtracer.diagnostics.known_answers import CHECKS
from pathtracer.layout.blocks import block_size
from pathtracer.layout.film import Picture
from pathtracer.layout.guiding import MOMENT_UNIT, PIXEL_PLAN, UNKNOWN_MEAN
from pathtracer.rendering.bookkeeping import Bookkeeper
from pathtracer.rendering.guiding.allocation import PixelPlans
from pathtracer.rendering.pacing import Pacer
from pathtracer.rendering.selection import choose, open_device
from pathtracer.rendering.trial import render_on


@pytest.fixture
def device(backend):
    return open_device(choose(backend))


def with_small_buffers(device, monkeypatch, size):
    monkeypatch.setattr(device, "backend", replace(device.backend, largest_buffer=size))
    return device


def plans_after(device, spp, mean, variance, vertices=1, earlier_mean=UNKNOWN_MEAN):
    """As if each pixel had taken `spp` samples with these moments."""
    records = np.zeros(mean.size, PIXEL_PLAN)
    records["goal"], records["taken"], records["earlier_mean"] = spp, spp // 2, earlier_mean
    records["vertices"] = vertices * (spp - spp // 2)
    moments = np.column_stack([mean.ravel(), (variance + mean**2).ravel()]) * MOMENT_UNIT
    records["moments"] = (moments * np.reshape(spp - 1, (-1, 1))).astype(np.int64).view(np.int32)
    rows = records.view(np.int32).reshape(mean.size, -1)
    return PixelPlans(Bookkeeper(device), [range(mean.size)], rows)


def test_long_sums_keep_their_digits_even_if_the_compiler_regroups(device):
    (check,) = (check for check in CHECKS if "digits" in check.name)
    assert check.error(device) < 1e-6
    assert check.error(cpu_device(fast_math=True)) < 1e-6


def test_a_long_render_of_a_constant_stays_constant():
    scene = pt.load("cornell-box").replace(shapes=[], lights=[pt.AmbientLight(radiance=0.1)])
    film = render_on(cpu_device(), scene, pt.Settings(size=(1, 1), spp=2**18, guiding=False))
    assert_allclose(film.picture(Picture.IMAGE), 0.1, rtol=1e-5)
    assert film.picture(Picture.SAMPLES)[0, 0] == 2**18


def test_a_film_in_bands_is_the_same_film(device, monkeypatch):
    scene, settings = pt.load("cornell-box"), pt.Settings(size=(48, 40), spp=40, terms=12)
    settings = settings.replace(guiding=False)  # whose tables are larger than these buffers
    whole = render_on(device, scene, settings)
    banded = render_on(with_small_buffers(device, monkeypatch, 2**17), scene, settings)
    assert (len(whole.bands), len(banded.bands)) == (1, 3)
    assert banded.noise() == pytest.approx(whole.noise(), rel=1e-4)
    for wanted in (Picture.SAMPLES, Picture.IMAGE, 2):
        assert_allclose(banded.picture(wanted), whole.picture(wanted), rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("length", [16, 2**15, 2**23])
def test_a_launch_takes_each_pixels_exact_share(device, length):
    random, books = np.random.default_rng(length), Bookkeeper(device)
    records = np.zeros(1000, PIXEL_PLAN)
    records["taken"] = random.integers(1, 16 * length, 1000)
    records["goal"] = records["taken"] + (gain := random.integers(1, 16 * length, 1000))
    plans, before = device.upload(records.copy()), int(random.integers(length - 5))
    course = before, before + 5, length
    ends = books.figures("plan_launch", plans, 100, *course, count=900, kind="i4")
    planned = plans.read().view(PIXEL_PLAN)[100:]
    first, end = ((records["taken"] + gain * done // length)[100:] for done in course[:2])
    assert_array_equal([planned["first"], planned["end"]], [first, end])
    paths = np.cumsum(end - first)
    assert_array_equal(planned["paths_before"], paths - (end - first))
    assert_array_equal(ends, [*paths[block_size(900) - 1 :: block_size(900)], paths[-1]])


@pytest.mark.parametrize("pixel", [0, 67, 135])
def test_a_pixel_is_judged_by_its_neighbours_alone(device, pixel):
    def priorities():
        plans, books = plans_after(device, 16, mean, variance, vertices, 0.5), Bookkeeper(device)
        variances, levels, costs, errors, wanted = (device.zeros(144, np.float32) for _ in range(5))
        books.launch("measure_pixels", *plans.table.buffers, 0, 144, variances, levels, costs, 0.01)
        books.launch("pool_errors", variances, costs, errors, wanted, 12, 12)
        return wanted.read()

    mean, variance, vertices = np.random.default_rng(0).uniform(0.1, 1, (3, 144))
    before = priorities()
    mean[pixel], variance[pixel], vertices[pixel] = 3, 5000, 3
    assert priorities()[pixel] == before[pixel]
    assert (priorities() > 1.1 * before).any()


@pytest.mark.parametrize(
    "halves",
    [{"vertices": (4.9, 1)}, {"earlier_mean": (1, 1 + (4.5 / 255) ** 0.5)}],
    ids=["a quarter of the cost", "four times the error's square"],
)
def test_cheap_pixels_and_those_whose_mean_moves_get_more_samples(device, halves):
    halves = {name: np.repeat(pair, 2000) for name, pair in halves.items()}
    plans = plans_after(device, 256, np.ones(4000), np.full(4000, 3.0), **halves)
    plans.allocate(pt.Settings(size=(10, 400)), 256, 512, 1.0)
    first, second = plans.save()["epoch/goal"].reshape(2, -1).mean(axis=1)
    assert second / first == pytest.approx(2, rel=0.1)


def test_noisier_pixels_get_more_samples_and_none_is_given_up(device):
    variance, taken = np.repeat([0, 1, 16], 500), np.full(1500, 16)
    for spp in (2**power for power in range(4, 10)):
        plans = plans_after(device, taken, np.ones(1500), variance)
        plans.allocate(pt.Settings(size=(10, 150)), spp, 2 * spp, 1.0)
        taken = plans.save()["epoch/goal"]
    clean, middling, noisy = taken.reshape(3, -1)
    assert 1024 / 16 <= clean.min() < middling.mean() < noisy.mean()
    assert taken.mean() == pytest.approx(1024, rel=0.02)


@pytest.mark.parametrize("backend", ["vulkan"], indirect=True)
def test_what_travels_while_sampling_does_not_grow_with_the_picture(backend, monkeypatch):
    request, sizes = GpuDevice.request, []

    def counting(device, name, *arguments, **arrays):
        sizes.extend(array.nbytes for array in arrays.values())
        return request(device, name, *arguments, **arrays)

    settings = {"size": (256, 128), "max_bounces": 0, "guiding": False}
    renderer = pt.Renderer(pt.load("cornell-box"), backend=backend, **settings)
    monkeypatch.setattr("pathtracer.rendering.failover.Failover._is_backup_due", lambda _: False)
    monkeypatch.setattr(GpuDevice, "request", counting)
    renderer.run(spp=18, progress=lambda _: None)
    assert 0 < max(sizes) <= 4 * 4096


@pytest.mark.parametrize("rate", [1e5, 3e6, 5e8])
def test_launches_grow_to_a_tenth_of_a_second_of_the_devices_time(rate):
    pacer, seconds = Pacer(Availability("cuda", True)), []
    for _ in range(12):
        seconds.append(pacer.affordable_paths() / rate)
        pacer.note(pacer.affordable_paths(), seconds[-1])
    assert max(seconds) < 0.4 and seconds[-1] >= 0.099
