"""The Cornell box against stored references, and proof that the comparison notices faults."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from pathtracer.testing import assert_same_render
from tests.regression.cornell import PARTS, TERMS, parts_of, reference, render_box


@cache
def parts_on(backend):
    """Fewer samples on Vulkan, whose device may be a slow one in software."""
    return parts_of(render_box(backend, spp=2048 if backend == "cpu" else 256))


def assert_caught(actual, part):
    with pytest.raises(AssertionError, match="The renders differ"):
        assert_same_render(actual, reference(part))


@pytest.mark.parametrize("part", PARTS)
def test_the_box_matches_its_reference(backend, part):
    assert_same_render(parts_on(backend)[part], reference(part))


@pytest.mark.parametrize("gain", [0.99, 1.01])
@pytest.mark.parametrize("part", ["total", "term-1", "term-2"])
def test_a_gain_of_one_percent_is_caught(part, gain):
    assert_caught(gain * parts_on("cpu")[part], part)


def test_a_missing_bounce_is_caught():
    short = parts_of(render_box(max_bounces=TERMS - 1))
    assert_same_render(short[f"term-{TERMS - 1}"], reference(f"term-{TERMS - 1}"))
    assert_caught(short[f"term-{TERMS}"], f"term-{TERMS}")
    assert_caught(short["total"], "total")


def test_a_wrong_mis_weight_is_caught(tmp_path):
    picture = tmp_path / "wrong.exr"
    command = [sys.executable, "-m", "tests.regression.wrong_mis", picture]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    assert_caught(picture, "total")
