"""Thin films and measured BRDFs, in RGB and by wavelength."""

from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pathtracer as pt
from pathtracer.rendering.fitting import Fitter
from pathtracer.rendering.probes import BsdfProbe
from tests.physics import chi_square
from tests.physics.directions import at_degrees, random_directions
from tests.physics.spectral import measurements
from tests.physics.spectral.catalogue import FILMS, SPECIAL_MATERIALS
from tests.physics.spectral.measurements import RGL, WAVELENGTHS, direction_pairs
from tests.physics.spectral.support import NM, WHITE, rgb_of
from tests.physics.test_bsdfs import (
    SIGNIFICANCE,
    STRATIFIED,
    UNIFORMS,
    VIEWS,
    pairs_above,
    pairs_across,
)

NAMES = list(SPECIAL_MATERIALS)
MODES = "rgb", "spectral"
ANGLES = 0, 35, 60, 80, 88
both_modes = pytest.mark.parametrize("mode", MODES)
every_material = pytest.mark.parametrize("name", NAMES)


@cache
def probe_of(mode, backend="cpu"):
    return BsdfProbe(
        list(SPECIAL_MATERIALS.values()), backend, WAVELENGTHS if mode == "spectral" else None
    )


@both_modes
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in FILMS)) for name in NAMES]
)
def test_samples_follow_the_pdf(name, mode):
    probe, index = probe_of(mode), NAMES.index(name)
    for wo in VIEWS[:3] if mode == "rgb" else VIEWS[1::2]:
        samples = probe.sample(index, wo, UNIFORMS)
        drawn = samples.direction[samples.pdf > 0]
        if len(drawn):
            pdf = partial(probe.pdf, index, wo)
            # A table's density is in steps, which only a fine quadrature sums well enough.
            orders = (10,) if name in FILMS else (10, 30, 110)
            p_values = (chi_square.p_value(drawn, len(UNIFORMS), pdf, order) for order in orders)
            assert any(p > SIGNIFICANCE for p in p_values), wo


@both_modes
@every_material
def test_weights_are_finite_and_no_energy_is_gained(name, mode):
    probe, index, material = probe_of(mode), NAMES.index(name), SPECIAL_MATERIALS[name]
    for wo in [*VIEWS, at_degrees(87, 45), (1, 0, 0), (0, 0, -1)]:
        samples = probe.sample(index, wo, STRATIFIED)
        assert (np.isfinite(samples.weight) & (samples.weight >= 0)).all()
        if material.type == "measured":
            continue
        ior = 1 if material.type != "glass" or material.thin else material.ior
        if mode == "spectral" and name == "dispersive":
            ior = ior.curve[150]  # the hero's
        inside = (samples.direction[:, 2:] < 0).astype(int) - (wo[2] < 0)
        albedo = (samples.weight * float(ior) ** (2 * inside)).mean(axis=0)
        assert albedo.max() <= 1.01, wo
        if name in ("bubble", "pane", "glass"):
            assert_allclose(albedo, 1, atol=2e-3)


def film_reflectance(nanometres, degrees, indices, thickness):
    """By the characteristic matrix of a layer (Born and Wolf)."""
    n = np.array(indices, complex)
    cosines = np.sqrt(1 - (n[0] * np.sin(np.radians(degrees)) / n) ** 2)
    phase, total = 2 * np.pi * n[1] * cosines[1] * thickness / np.asarray(nanometres), 0
    for above, film, below in (n * cosines, cosines / n):
        b = np.cos(phase) - 1j * np.sin(phase) * below / film
        c = -1j * film * np.sin(phase) + below * np.cos(phase)
        total += np.abs((above * b - c) / (above * b + c)) ** 2 / 2
    return total


def _schlick_with_film(nanometres, degrees):
    bare = 0.25 + 0.75 * (1 - np.cos(np.radians(degrees))) ** 5
    return 0.4 * bare + 0.6 * film_reflectance(nanometres, degrees, (1, 1.33, 3), 380)


def _pane(nanometres, degrees):
    coated, bare = (film_reflectance(nanometres, degrees, (1, 2.2, 1.5), d) for d in (150, 0))
    return coated + (1 - coated) ** 2 * bare / (1 - coated * bare)


REFLECTANCES = {
    "mirror": partial(film_reflectance, indices=(1, 2.2, 1.5), thickness=150),
    "metal": partial(film_reflectance, indices=(1, 2.2, 2.5 + 3.4j), thickness=150),
    "f0": _schlick_with_film,
    "textured": partial(film_reflectance, indices=(1, 2.2, 1.5), thickness=200),
    "none": partial(film_reflectance, indices=(1, 1, 1.5), thickness=0),
    "bubble": partial(film_reflectance, indices=(1, 1.33, 1), thickness=380),
    "pane": _pane,
    "glass": partial(film_reflectance, indices=(1, 2.2, 1.5), thickness=150),
}


def mirrored(name, mode, degrees):
    wo = at_degrees(degrees)
    samples = probe_of(mode).sample(NAMES.index(name), wo, STRATIFIED)
    return (samples.weight * (samples.direction[:, 2:] * wo[2] > 0)).mean(axis=0)


@pytest.mark.parametrize("name", REFLECTANCES)
def test_a_film_reflects_as_wave_optics_says(name):
    for degrees in ANGLES:
        expected = REFLECTANCES[name](WAVELENGTHS, degrees)
        assert_allclose(mirrored(name, "spectral", degrees), expected, atol=3e-4)
        colour = rgb_of(WHITE * REFLECTANCES[name](NM, degrees)).clip(0, 1)
        assert_allclose(mirrored(name, "rgb", degrees), colour, atol=2e-3)


def test_a_film_on_glass_is_seen_from_inside_too():
    for degrees in (0, 30, 41, 50):
        expected = film_reflectance(WAVELENGTHS, degrees, (1.5, 2.2, 1), 150)
        assert_allclose(mirrored("glass", "spectral", 180 - degrees), expected, atol=3e-4)


@both_modes
def test_rough_films_are_reciprocal(mode):
    probe, (a, b), (above, below) = probe_of(mode), pairs_above(300), pairs_across(300)
    for name in ("rough glass", "rough metal", "plastic", "principled"):
        evaluate = partial(probe.evaluate, NAMES.index(name))
        assert_allclose(evaluate(a, b) / b[:, 2:], evaluate(b, a) / a[:, 2:], 2e-3, 1e-5)
    evaluate = partial(probe.evaluate, NAMES.index("rough glass"))
    entering = evaluate(above, below) / -below[:, 2:]
    assert_allclose(evaluate(below, above) / above[:, 2:], 2.25 * entering, 5e-3, 1e-4)


def test_merls_table_gives_the_brdf_that_was_put_in():
    wo, wi = np.concatenate([direction_pairs(), pairs_above(300)], axis=1)
    found = probe_of("rgb").evaluate(NAMES.index("merl"), wo, wi) / wi[:, 2:]
    half, difference, turn = measurements.rusinkiewicz(wo, wi)
    cells = np.degrees([np.sqrt(half * np.pi / 2), difference, turn])
    half, difference, turn = np.radians(np.floor(cells) + 0.5)
    expected = measurements.made_up_brdf(half**2 * 2 / np.pi, difference, turn)
    assert np.isclose(found, expected, rtol=1e-4).all(axis=1).mean() > 0.99  # but for rounding


@pytest.mark.parametrize("name", RGL)
def test_rgls_tables_give_what_they_give_in_mitsuba(name):
    probe = probe_of("spectral" if RGL[name][1] else "rgb")
    found = probe.evaluate(NAMES.index(name), *direction_pairs())
    assert_allclose(found, np.load(measurements.MITSUBAS)[name], rtol=2e-3)


def test_a_spectral_table_has_the_colour_of_its_spectra_in_rgb():
    probe, index, (wo, wi) = probe_of("spectral"), NAMES.index("spectral"), direction_pairs()[:, :1]
    probe.wavelengths = np.repeat(NM[:, None], 3, axis=1)
    try:
        spectrum = probe.evaluate(index, wo, wi)[:, 0]
    finally:
        probe.wavelengths = WAVELENGTHS
    assert_allclose(probe_of("rgb").evaluate(index, wo, wi)[0], rgb_of(WHITE * spectrum), 2e-3)


@pytest.mark.parametrize("name", ["merl", *RGL])
def test_a_table_is_sampled_by_its_importance(name):
    probe, index = probe_of("rgb"), NAMES.index(name)
    wo = at_degrees(30, 100)
    weights = probe.sample(index, wo, STRATIFIED).weight.mean(axis=1)
    wi = random_directions(np.random.default_rng(1), 2**16)
    evenly = 4 * np.pi * probe.evaluate(index, wo, wi).mean(axis=1)
    assert weights.mean() == pytest.approx(evenly.mean(), rel=0.04)
    assert weights.std() < 0.3 * weights.mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "material"),
    [
        ("oren_nayar", pt.OrenNayar(albedo=(0.7, 0.4, 0.1), sigma=35)),
        (
            "cook_torrance",
            pt.CookTorrance(alpha=0.07, f0=(0.3, 0.2, 0.05), diffuse=(0.1, 0.3, 0.6)),
        ),
    ],
)
def test_a_fit_finds_the_parameters_of_a_known_material(method, material):
    fit = getattr(Fitter(material), method)()
    assert fit.error < 0.002
    for name in material.model_fields_set:
        assert getattr(fit.material, name) == pytest.approx(getattr(material, name), rel=0.02)


@pytest.mark.large_kernel
@pytest.mark.parametrize("backend", ["vulkan"], indirect=True)
@both_modes
def test_a_gpu_gives_the_values_and_the_samples_of_the_cpu(mode, backend):
    wo, wi = np.concatenate([pairs_above(128), pairs_across(64)], axis=1)
    for index, name in enumerate(NAMES):
        answers = []
        for probe in (probe_of(mode), probe_of(mode, backend)):
            drawn = probe.sample(index, wo, UNIFORMS[: len(wo)])
            asked = probe.evaluate(index, wo, wi), probe.pdf(index, wo, wi)
            answers.append(np.column_stack([*asked, drawn.direction, drawn.weight, drawn.pdf]))
        assert answers[0].any()
        assert (~np.isclose(*answers, rtol=3e-3, atol=2e-4).all(axis=1)).sum() <= 4, name
