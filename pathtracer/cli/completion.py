"""What the shell offers after Tab. Where there is nothing, it offers files by itself."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import get_args

_OF_SETTINGS = (
    *("--method", "--filter", "--tone-map", "--bit-depth"),
    *("--patch-view", "--shading", "--highlight"),
)


def complete_scene(incomplete: str) -> list[str]:
    """Built-in names, and beside them the files that they would hide."""
    from pathtracer.formats import builtin_names

    names = [name for name in builtin_names() if name.startswith(incomplete)]
    if not names:
        return []
    # The shell splits our answer at spaces.
    files = (path.name + os.sep * path.is_dir() for path in sorted(Path().iterdir()))
    return [
        *names,
        *(f for f in files if f.startswith(incomplete) and f[0] != "." and " " not in f),
    ]


def completer(flag: str) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        if flag == "--layers":  # a list, of which only the last entry is incomplete
            head = incomplete[: incomplete.rfind(",") + 1]
            return [head + choice for choice in _choices(flag)]
        return list(_choices(flag))

    return complete


def _choices(flag: str) -> Iterable[str]:
    from pathtracer.backend.devices import NAMES
    from pathtracer.formats.staging.options import NAMED_MATERIALS, Axis
    from pathtracer.output.images import FORMAT_NAMES
    from pathtracer.scene.settings import LAYERS, Settings

    if flag in _OF_SETTINGS:
        field = Settings.model_fields[flag.removeprefix("--").replace("-", "_")]
        return map(str, get_args(field.annotation))
    others: dict[str, Iterable[str]] = {
        "--backend": ("auto", *NAMES),
        "--format": FORMAT_NAMES,
        "--layers": (*LAYERS, "all"),
        "--material": NAMED_MATERIALS,
        "--up": get_args(Axis),
    }
    return others.get(flag, ())
