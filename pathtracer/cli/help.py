"""`--help`, with options and commands grouped by purpose."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

OPTION_GROUPS = {
    "When to stop": "--spp --time --noise",
    "The picture": "--size --filter --exposure --tone-map --bit-depth --transparent --denoise "
    "--layers",
    "The light": "--method --max-bounces --spectral --bands",
    "Sampling": "--seed --adaptive --guiding",
    "The scene": "--camera --use-camera --env --define",
    "Models": "--up --azimuth --elevation --material --floor",
    "glTF files": "--use-scene --variant --animation --pose-time",
    "Animations": "--turntable --frames --every --fps",
    "Devices and long renders": "--backend --checkpoint --checkpoint-every --workers --scheduler",
    "Photon mapping and radiosity": "--photon-radius --patches --patch-rays --patch-view",
    "Classic methods": "--shading --highlight --shadows --attenuation --ambient --ao-distance",
}
COMMAND_GROUPS = {
    "Make pictures": "render view batch",
    "See how light travels": "series methods strategies matrix lobes",
    "Work with files": "info convert schema merge compare",
    "Test this machine": "check bench",
}
_FEW_OPTIONS = 8  # which need no headings


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {p: row for p in self.get_params(ctx) if (row := p.get_help_record(ctx))}
        arguments = [row for p, row in rows.items() if p.param_type_name == "argument"]
        options = {p.opts[0]: row for p, row in rows.items() if p.param_type_name == "option"}
        groups = OPTION_GROUPS if len(options) > _FEW_OPTIONS else {}
        _write(formatter, {"Arguments": arguments, **_grouped(options, groups, "Options")})


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = {n: (n, (c.help or "").partition("\n\n")[0]) for n, c in self.commands.items()}
        _write(formatter, _grouped(rows, COMMAND_GROUPS, "Commands"))


def _grouped(rows: dict[str, Any], groups: Mapping[str, str], others: str) -> dict[str, list[Any]]:
    """Those in no group come first, under the title `others`."""
    left = dict(rows)
    found = {t: [left.pop(n) for n in names.split() if n in left] for t, names in groups.items()}
    return {others: list(left.values()), **found}


def _write(formatter: Any, sections: Mapping[str, Iterable[Any]]) -> None:
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)
