"""Results made without a renderer."""

import numpy as np

from pathtracer.rendering.result import Result
from pathtracer.scene import Settings


def halving_series(terms=2, **settings):
    """Term k is 0.5^k of a ramp on which every pixel and channel differs."""
    ramp = np.arange(1, 73, dtype=np.float32).reshape(4, 6, 3) / 256
    return Result(
        image=2 * ramp,
        variance=ramp / 1024,
        terms=() if terms is None else tuple(ramp / 2**k for k in range(terms + 1)),
        rest=None if terms is None else ramp / 2**terms,
        spp=16,
        invalid_samples=0,
        backend="cpu",
        settings=Settings(size=(6, 4), terms=terms, **settings),
        seconds={"load": 0.0, "compile": 0.0, "render": 0.0},
    )
