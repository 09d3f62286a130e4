from pathtracer.backend.language import FloatTable, Int, Static, Table, Void, ti
from pathtracer.kernels.elementary import atan2, exp, log, power
from pathtracer.kernels.sampler import draw, start_sampler
from pathtracer.kernels.tables import Record
from pathtracer.layout.frame import FRAME


@ti.kernel
def evaluate(unused: Static[int], rows: FloatTable, count: Int) -> Void:
    """Replaces each row's arguments by exp, log, atan2 and power of them."""
    for row in range(count):
        k = 6 * row
        rows[k], rows[k + 1] = exp(rows[k]), log(rows[k + 1])
        rows[k + 2], rows[k + 4] = atan2(rows[k + 2], rows[k + 3]), power(rows[k + 4], rows[k + 5])


@ti.kernel
def draw_numbers(steps: Static[int], frame: Table, table: FloatTable, spp: Int, rows: Int) -> Void:
    """By pixel, sample, step and dimension."""
    for row in range(rows):
        sampler = start_sampler(Record(frame, FRAME, 0), row // spp, row % spp)
        for step in range(steps):
            drawn = draw(sampler, step)
            for k in ti.static(range(5)):
                table[(row * steps + step) * 5 + k] = drawn[k]
