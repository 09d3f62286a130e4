"""Seconds from typing a command to its answer: `python -m benchmarks.startup`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

RUNS = 3
RENDER = ["render", "cornell-box", "--spp", "1", "-o", "box.png"]


def seconds(arguments: list[str], folder: str, cache: str) -> float:
    environment = {**os.environ, "PATHTRACER_CACHE_DIR": str(Path(folder, cache))}
    command = [sys.executable, "-m", "pathtracer", *arguments]
    start = perf_counter()
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"pathtracer {' '.join(arguments)} failed:\n{run.stderr}")
    return perf_counter() - start


def main() -> None:
    print(f"Median of {RUNS} runs, and the range")
    with tempfile.TemporaryDirectory() as folder:
        # Each run has a cache of its own, empty in the first round and filled by it.
        for label, arguments in [
            ("1 spp, cold cache", RENDER),
            ("1 spp, warm cache", RENDER),
            ("--help", ["--help"]),
        ]:
            times = [seconds(arguments, folder, f"cache-{run}") for run in range(RUNS)]
            spread = f"{min(times):.2f} to {max(times):.2f}"
            print(f"{label:<18} {median(times):6.2f} s  ({spread})", flush=True)


if __name__ == "__main__":
    main()
