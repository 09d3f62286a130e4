"""Remakes the regression tests' reference: `python -m tests.make_references`."""

from tests.regression.cornell import REFERENCE, render_box

SEED = 1000  # no test uses it, so that their noise is independent of the reference's

if __name__ == "__main__":
    render_box(spp=2**15, seed=SEED).save(REFERENCE)
    print(f"wrote {REFERENCE}")
