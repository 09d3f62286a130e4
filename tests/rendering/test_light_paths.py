"""The paths that are shown are the samples that make the picture."""

from itertools import pairwise

import numpy as np
import pytest

import pathtracer as pt

PLAIN = {"size": (12, 12), "guiding": False, "adaptive": False, "terms": 3}
RED_WALL, LAMP_HEIGHT = (1, 6), 548


@pytest.fixture
def box():
    return pt.Renderer(pt.load("cornell-box"), backend="cpu", **PLAIN)


@pytest.mark.large_kernel
def test_paths_add_up_to_the_pixel_term_by_term(backend):
    renderer = pt.Renderer(pt.load("cornell-box"), backend=backend, seed=3, **PLAIN)
    renderer.step(32)
    result = renderer.result()
    for x, y in (RED_WALL, (6, 1), (7, 9)):
        paths = renderer.paths(x, y, 32)
        terms = np.zeros((40, 3))
        for path in paths:
            for k, vertex in enumerate(path.vertices):
                terms[k : k + 2] += np.array([vertex.emitted, vertex.direct]) / 32
        mean = np.mean([path.radiance for path in paths], axis=0)
        assert mean.min() > 0 and mean == pytest.approx(result.image[y, x], rel=1e-4)
        np.testing.assert_allclose(terms[:4], [term[y, x] for term in result.terms], 1e-4, 1e-7)
    np.testing.assert_array_equal(renderer.result().image, result.image)


def test_vertices_lie_on_the_rays_and_carry_the_albedo(box):
    paths = box.paths(*RED_WALL, 64)
    on_wall = [p for p in paths if p.length > 1 and p.vertices[0].shape.name == "left wall"]
    assert len(on_wall) > 32
    for path in on_wall:
        assert path.origin == pytest.approx((278, 273, -800), abs=0.01)
        assert path.vertices[0].throughput == (1, 1, 1) and path.wavelengths is None
        carried = np.array(path.vertices[1].throughput)  # roulette changes only its size
        assert carried / carried[0] == pytest.approx(np.divide((0.63, 0.065, 0.05), 0.63), rel=1e-4)
        places = [path.origin, *(vertex.position for vertex in path.vertices)]
        for (start, end), vertex in zip(pairwise(places), path.vertices, strict=True):
            if end is not None:
                length = np.linalg.norm(np.subtract(end, start))
                reached = start + length * np.array(vertex.direction)
                assert reached == pytest.approx(end, abs=0.05)
    lit = [v.light_position for path in paths for v in path.vertices if any(v.direct)]
    assert np.array(lit)[:, 1] == pytest.approx(LAMP_HEIGHT, abs=0.01)
    assert any(v.position is None and v.shape is None for p in paths for v in p.vertices)


def test_later_samples_and_other_methods_give_the_same_paths(box):
    expected = box.paths(*RED_WALL, 6)[4:]
    box.restart(method="ao")
    assert box.paths(*RED_WALL, 2, first=4) == expected and expected[0].sample == 4
    assert box.prepare_paths()


@pytest.mark.slow
def test_long_spectral_paths_in_a_medium_keep_all_their_light():
    fog = pt.Medium(scattering=40, absorption=0.01)
    cloud = pt.Sphere(material=pt.Glass(ior=1), interior=fog)
    lamp = pt.PointLight(position=(0, 3, 0), intensity=(9, 5, 2), light_group="lamp")
    camera = pt.Camera(position=(0, 0, 4), look_at=(0, 0, 0), fov=10)
    scene = pt.Scene(camera=camera, shapes=[cloud], lights=[lamp, pt.AmbientLight()])
    renderer = pt.Renderer(scene, backend="cpu", bands=[(400, 500)], **PLAIN)
    renderer.step(64)
    paths = renderer.paths(6, 6, 64)
    assert max(p.length for p in paths) > max(len(p.vertices) for p in paths) == 32
    assert any(v.position and v.shape is None for v in paths[0].vertices)
    assert all(360 <= nm <= 830 for path in paths for nm in path.wavelengths)
    mean = np.mean([path.radiance for path in paths], axis=0)
    assert mean == pytest.approx(renderer.result().image[6, 6], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [((12, 0), "no pixel"), ((0.5, 0), "no pixel"), ((0, 0, 0), "count"), ((0, 0, 2.5), "count")],
)
def test_bad_arguments(box, arguments, complaint):
    with pytest.raises(pt.InputError, match=complaint):
        box.paths(*arguments)
