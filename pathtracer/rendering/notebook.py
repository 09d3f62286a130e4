"""Watching a render in a notebook."""

import sys
from time import perf_counter
from typing import Any

from pathtracer.errors import InputError
from pathtracer.rendering.renderer import Progress, Renderer

_SHORTEST_PAUSE = 0.5  # seconds
_WORK_PER_UPDATE = 10


def watch(
    renderer: Renderer,
    spp: int | None = None,
    time: float | None = None,
    *,
    noise: float | None = None,
) -> None:
    """Like `renderer.run`, with the picture updating in place below the cell.

    Interrupting the kernel keeps the samples; `renderer.result()` has them.
    """
    ipython: Any = sys.modules.get("IPython")
    if ipython is None or ipython.get_ipython() is None:
        raise InputError("`watch` needs a notebook; elsewhere, use `run` or `pathtracer view`")
    picture, caption = (
        ipython.display.display({"text/plain": text}, raw=True, display_id=True)
        for text in ("", "compiling")
    )
    due = 0.0

    def show() -> None:
        result = renderer.result()
        picture.update(result)
        level = f", noise {result.noise:.1%}" if result.spp > 1 else ""
        caption.update({"text/plain": f"{result.spp} spp{level} on {result.backend}"}, raw=True)

    def show_if_due(_progress: Progress) -> None:
        nonlocal due
        if (began := perf_counter()) >= due:
            show()
            due = began + max(_SHORTEST_PAUSE, _WORK_PER_UPDATE * (perf_counter() - began))

    try:
        renderer.run(spp=spp, time=time, progress=show_if_due, noise=noise)
    finally:
        if renderer.spp:
            show()
