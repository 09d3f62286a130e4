"""Showing a scene's warnings in the viewer, since a slider would fill the terminal with them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pathtracer.errors import SceneWarning


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """Of this thread alone. `catch_warnings` would take those of a notebook's cells as well."""
    lines: list[str] = []
    thread, usual = threading.get_ident(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if threading.get_ident() == thread and issubclass(category, SceneWarning):
            lines.append(f"warning: {message}")
        else:
            usual(message, category, *where, **more)

    # Without a pattern, it would replace a filter of the user's own.
    warnings.filterwarnings("always", "(?#viewer)", SceneWarning)
    filters: Any = warnings.filters
    ours, warnings.showwarning = filters[0], show
    try:
        yield lines
    finally:
        if warnings.showwarning is show:
            warnings.showwarning = usual
        with suppress(ValueError):
            filters.remove(ours)
