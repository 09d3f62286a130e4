"""The small kernels that are the same for every scene, gathered to be compiled in one go."""

from pathtracer.kernels.guiding.allocation import (
    allocate,
    measure_pixels,
    pool_errors,
    sum_allocated,
    sum_pilot,
    sum_powers,
)
from pathtracer.kernels.plans import extend_plans, plan_launch
from pathtracer.kernels.resolve import carry, count_column, resolve, sum_noise

__all__ = [
    "allocate",
    "carry",
    "count_column",
    "extend_plans",
    "measure_pixels",
    "plan_launch",
    "pool_errors",
    "resolve",
    "sum_allocated",
    "sum_noise",
    "sum_pilot",
    "sum_powers",
]
