"""`pathtracer schema`."""

import json
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from pathtracer.cli.console import say


class FileKind(str, Enum):
    SCENE = "scene"
    JOB = "job"
    CAMERA = "camera"


_OUTPUT_HELP = "A .json file. Default: stdout."


def schema(
    kind: Annotated[
        FileKind, typer.Argument(help="Which kind of TOML file.", case_sensitive=False)
    ] = FileKind.SCENE,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)
    ] = None,
) -> None:
    """Write the JSON Schema of scene, job or camera files, for editors."""
    from pathtracer.batch import job_file
    from pathtracer.errors import InputError
    from pathtracer.formats import toml
    from pathtracer.formats.toml import viewpoint
    from pathtracer.formats.toml.schema import file_schema
    from pathtracer.output.files import write_file
    from pathtracer.scene import Scene

    if output and output.suffix.lower() != ".json":
        raise InputError(f"cannot write {output}: a schema is JSON; end its name in .json")
    if kind is FileKind.JOB:
        found = file_schema(job_file.JobFile, job_file.VERSION, "pathtracer job file")
    elif kind is FileKind.CAMERA:
        found = file_schema(viewpoint.Viewpoint, viewpoint.VERSION, "pathtracer camera file")
    else:
        found = file_schema(Scene, toml.VERSION, "pathtracer scene file")
    text = json.dumps(found, indent=1)
    if output is None:
        typer.echo(text)
    else:
        write_file(output, f"{text}\n".encode())
        say(f"Wrote {output}")
