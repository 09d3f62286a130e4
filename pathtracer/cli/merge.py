"""`pathtracer merge`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pathtracer.cli.console import print_json, say
from pathtracer.cli.options import JsonFlag
from pathtracer.errors import InputError

_OUTPUT_HELP = "A .png, .jpg or .exr file; may be repeated."


def merge(
    renders: Annotated[list[Path], Argument(metavar="FILE...", help="Two or more EXR files.")],
    output: Annotated[list[Path], Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)],
    json: JsonFlag = False,
) -> None:
    """Add up renders of one scene that were made with different seeds."""
    from pathtracer.output.images import check_image_path, write_image
    from pathtracer.rendering.merging import merge_files

    if len(renders) < 2:
        raise InputError("give two or more EXR files to merge")
    for path in output:
        check_image_path(path)
    total = merge_files(renders)
    about, settings = total.metadata, total.metadata["settings"]
    for path in output:
        write_image(path, total, settings.get("exposure", 0), settings.get("tone_map", "srgb"))
    written = list(map(os.fspath, output))
    say(f"Wrote {', '.join(written)} ({about['spp']} spp from {len(about['seeds'])} seeds)")
    if json:
        height, width, _ = total.image.shape
        figures = {key: about[key] for key in ("backend", "spp", "seeds", "invalid_samples")}
        print_json({**figures, "width": width, "height": height, "outputs": written})
