"""Writes the Cornell box to the file named, as a renderer with a faulty MIS weight draws it.

It is a program of its own because the fault is compiled into the kernels.
"""

import sys

from pathtracer.backend.language import ti
from pathtracer.kernels import mis
from tests.regression.cornell import render_box


@ti.func
def misplaced_square(pdf, other_pdf):
    """p² / (p + q)² in place of p² / (p² + q²): the two weights no longer add up to 1."""
    return (pdf / (pdf + other_pdf + 1e-18)) ** 2


if __name__ == "__main__":
    mis.power_heuristic = misplaced_square
    render_box().save(sys.argv[1])
