"""`pathtracer compare`."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pathtracer.cli.console import FAILED, print_json, say
from pathtracer.cli.options import JsonFlag
from pathtracer.errors import InputError

_OUTPUT_HELP = "Write a picture of the difference: red where A is brighter, blue where darker."
_TOLERANCE_HELP = "The relative difference that always passes. Default: 0.002."


def compare(
    a: Annotated[Path, Argument(metavar="A", help="An EXR file.")],
    b: Annotated[Path, Argument(metavar="B", help="Another, of the same size.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)
    ] = None,
    tolerance: Annotated[float | None, Option(metavar="FRACTION", help=_TOLERANCE_HELP)] = None,
    json: JsonFlag = False,
) -> None:
    """Tell whether two renders are the same within their noise.

    The exit status is 0 if they are and 1 if they differ.
    """
    from pathtracer.output import compare as statistics
    from pathtracer.output.exr import read_exr
    from pathtracer.output.images import check_image_path, write_image

    if output:
        check_image_path(output)
        if os.path.realpath(output) in map(os.path.realpath, (a, b)):
            raise InputError(f"{output} is one of the renders compared; choose another name")
    if tolerance is None:
        tolerance = statistics.DEFAULT_TOLERANCE
    pictures = read_exr(a), read_exr(b)
    try:
        comparison = statistics.compare(*pictures, tolerance)
    except InputError as error:
        raise InputError(f"cannot compare {a} with {b}: {error}") from None
    if output:
        write_image(output, comparison.picture())
        say(f"Wrote {output}")
    if json:
        print_json(
            {
                "same": comparison.same,
                "tolerance": tolerance,
                "mean_difference": comparison.mean_difference,
                "detectable_gain": comparison.detectable,
                "relative_rmse": comparison.relative_rmse,
                "invalid_pixels": comparison.invalid_pixels,
                "worst_region": asdict(comparison.worst),
            }
        )
    else:
        typer.echo(str(comparison))
    raise typer.Exit(0 if comparison.same else FAILED)
