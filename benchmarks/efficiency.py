"""Efficiency, 1 / (variance x render seconds), beside Mitsuba 3 on the CPU."""

import argparse
import fnmatch
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

from benchmarks.cases import DEFAULT_CASE, SPP, WIDTH, Case, Figures, read_cases

RENDERERS = ("pathtracer", "mitsuba")
FILE_VERSION = 1
Table = dict[str, dict[str, Figures]]  # by case, then by renderer

_ROW = "{:<20} {:<16} {:>9} {:>10} {:>9} {:>10} {:>7} {:>9} {:>8}"
_COLUMNS = ("Mpaths/s", "variance", "render s", "efficiency", "load s", "compile s", "mean")


def measure_apart(renderer: str, case: Case) -> Figures:
    """In a process of its own: each renderer brings its own LLVM and its own threads."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(_measure, renderer, case).result()


def _measure(renderer: str, case: Case) -> Figures:
    figures: Figures = import_module(f"benchmarks.run_{renderer}").measure(case)
    return figures


def read_table(path: Path | None) -> Table:
    if path is None or not path.exists():
        return {}
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] == FILE_VERSION:
            return {
                name: {renderer: Figures(**figures) for renderer, figures in row.items()}
                for name, row in stored["cases"].items()
            }
    except (ValueError, KeyError, TypeError):
        pass
    sys.exit(f"{path} was not written by this benchmark; name another file")


def write_table(path: Path, table: Table) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"version": FILE_VERSION, "cases": table}, indent=2, default=asdict))


def print_figures(name: str, label: str, f: Figures) -> None:
    cells = f"{f.paths / f.render / 1e6:.2f} {f.variance:.3e} {f.render:.2f} {f.efficiency:.1f}"
    cells += f" {f.load:.2f} {f.compile:.2f} {f.mean:.5f}"
    print(_ROW.format(name, label, *cells.split()), flush=True)


def print_ratios(name: str, ours: Figures, theirs: Figures) -> float:
    ratio = ours.efficiency / theirs.efficiency
    variance = ours.variance / theirs.variance if theirs.variance else float("nan")
    cells = [
        f"{x:.3f}" for x in (theirs.render / ours.render, variance, ours.render / theirs.render)
    ]
    mean = f"{ours.mean / theirs.mean:.4f}"
    print(_ROW.format(name, "ratio", *cells, f"{ratio:.3f}", "", "", mean), flush=True)
    return ratio


def parse_arguments(cases: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.efficiency", description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=[DEFAULT_CASE], metavar="CASE", help="* is a wildcard"
    )
    parser.add_argument("--only", choices=RENDERERS, help="the other's figures come from --json")
    parser.add_argument("--json", type=Path, metavar="FILE", help="saves figures, keeping the rest")
    arguments = parser.parse_args()
    for pattern in arguments.cases:
        if not fnmatch.filter(cases, pattern):
            parser.error(f"no case matches {pattern!r}; the choices are {', '.join(cases)}")
    arguments.cases = [c for c in cases if any(fnmatch.fnmatch(c, p) for p in arguments.cases)]
    return arguments


def main() -> int:
    cases = read_cases()
    arguments = parse_arguments(list(cases))
    saved = read_table(arguments.json)
    ratios, failed = [], False
    print(f"{WIDTH} pixels wide, {SPP} spp, box filter. Ratios are pathtracer / Mitsuba.")
    print(_ROW.format("case", "renderer", *_COLUMNS), flush=True)
    for name in arguments.cases:
        row = saved.setdefault(name, {})
        for renderer in RENDERERS:
            if arguments.only in (None, renderer):
                try:
                    row[renderer] = measure_apart(renderer, cases[name])
                except (RuntimeError, ValueError, OSError) as error:
                    print(f"{name}: {renderer} failed: {error}", file=sys.stderr)
                    row.pop(renderer, None)
                    failed = True
                else:
                    print_figures(name, renderer, row[renderer])
            elif renderer in row:
                print_figures(name, f"{renderer} saved", row[renderer])
        if len(row) == len(RENDERERS):
            ratios.append(print_ratios(name, row["pathtracer"], row["mitsuba"]))
        if arguments.json:
            write_table(arguments.json, saved)
    if ratios:
        note = " (against figures saved by an earlier run)" if arguments.only else ""
        print(
            f"Efficiency ratio, geometric mean of {len(ratios)} of {len(arguments.cases)} cases: "
            f"{geometric_mean(ratios):.3f}{note}"
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
