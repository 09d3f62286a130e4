"""Searches for the generator of the random numbers, and prints it as `packing.lattice` holds it.

Pairs of dimensions are chosen in turn, the weightiest first, and a bit at a time from the lowest,
so that every power of two of samples is a good lattice. The measure is the variance that a randomly
shifted lattice leaves in a function with edges.
"""

import numpy as np

from pathtracer.layout.frame import LATTICE_STEPS
from pathtracer.scene.values import Array

# How much each pair matters, by step. The first step has the pixel and the lens, and each other
# a light sample and a scattered direction.
WEIGHTS = 0.006 * np.array(
    [[90, 5], [40, 100], [30, 70], [15, 40], [8, 15], [3, 5], [3, 3], [3, 3]]
)
_JOINT_BITS, _SEARCHED_BITS = 10, 18  # beyond the first, each pair is judged alone
_JOINT = 1 << _JOINT_BITS
_SEAM = 0.02  # the strength of the jump where a number wraps round from 1 to 0


def search() -> Array:
    generator = np.zeros((2 * LATTICE_STEPS, 2), np.int64)
    correlation, earlier = _edge_correlation(), np.ones(_JOINT)
    for pair in np.argsort(-WEIGHTS.ravel(), kind="stable"):
        generator[pair] = _best_pair(correlation, earlier)
        earlier *= 1 + WEIGHTS.flat[pair] * correlation[tuple(_points(generator[pair], _JOINT))]
    # Any small whole-number relation between the entries would leave an error that never falls.
    high = np.random.default_rng(0).integers(1 << (32 - _SEARCHED_BITS), size=generator.shape)
    return (generator + (high << _SEARCHED_BITS)).reshape(LATTICE_STEPS, -1)


def _best_pair(correlation: Array, earlier: Array) -> Array:
    pairs, scores = np.ones((1, 2), np.int64), np.zeros(1)
    for bits in range(2, _SEARCHED_BITS + 1):
        count = 1 << bits
        next_bits = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (count // 2)
        pairs, scores = (pairs[:, None] + next_bits).reshape(-1, 2), scores.repeat(4)
        points = _points(pairs, count)
        if bits <= _JOINT_BITS:
            terms = correlation[tuple(points * (_JOINT // count))]
            variances = terms.sum(axis=1) * (terms @ earlier[:: _JOINT // count])
        else:
            # The same for a spectrum that is a product, whose correlation has a closed form.
            variances = (1 + 20 * ((points / count - 0.5) ** 2 - 1 / 12)).prod(axis=0).mean(axis=1)
            variances = np.sqrt(variances - 1)
        scores += np.log(variances) * (1 if bits >= 4 else 0.5)
        best = np.argsort(scores, kind="stable")[: max(2**19 // count, 4)]
        pairs, scores = pairs[best], scores[best]
    return np.asarray(pairs[0])


def _points(pairs: Array, count: int) -> Array:
    return np.asarray(pairs.T[..., None] * np.arange(count) & (count - 1))


def _edge_correlation() -> Array:
    """Between two points, by their offset. Edges have a power spectrum of frequency ** -3."""
    size = 2 * _JOINT
    frequencies = np.abs(np.fft.fftfreq(size, 1 / size))
    power = np.maximum(np.hypot(frequencies[:, None], frequencies), 1) ** -3.0
    power[0, 0] = 0
    power[0, 1:] = power[1:, 0] = power[0, 1:] + _SEAM / frequencies[1:] ** 2
    return np.asarray(np.fft.ifft2(power / power.sum()).real[::2, ::2] * size**2)


if __name__ == "__main__":
    for row in search():
        print("    (" + ", ".join(f"0x{entry:08X}" for entry in row) + "),")
