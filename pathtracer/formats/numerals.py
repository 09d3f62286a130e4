"""Many numbers out of text, quickly."""

import warnings

import numpy as np
from numpy.typing import DTypeLike

from pathtracer.scene.values import Array


def parse_numbers(text: bytes, dtype: DTypeLike) -> Array | None:
    """The numbers between the white space, or None if anything else is there."""
    if not text or text.isspace():
        return np.empty(0, dtype)
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # how older NumPy reports a bad word
        try:
            return np.fromstring(text, dtype, sep=" ")
        except (ValueError, DeprecationWarning):
            return None


def first_bad_line(text: bytes, dtype: DTypeLike) -> int:
    """Counted from 0: the first line that is not one number a word."""
    lines = text.split(b"\n")
    low, high = 0, len(lines)
    while high - low > 1:
        middle = (low + high) // 2
        part = b" ".join(lines[low:middle])
        numbers = parse_numbers(part, dtype)
        good = numbers is not None and len(numbers) == len(part.split())
        low, high = (middle, high) if good else (low, middle)
    return low
