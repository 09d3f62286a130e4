"""The cost of checkpoints and the gain from a second worker: `python -m benchmarks.overnight`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pathtracer as pt

SCENE, SIZE = "cornell-box", (512, 512)


def on_workers(count: int, limit: str, folder: str) -> tuple[int, float]:
    """The samples, and the seconds of sampling, with a thread for each worker."""
    line = f"render {SCENE} --size {SIZE[0]}x{SIZE[1]} --backend cpu --json --workers {count}"
    run = subprocess.run(
        [sys.executable, "-m", "pathtracer", *line.split(), limit],
        cwd=folder,
        env={**os.environ, "PATHTRACER_THREADS": str(count)},
        stdout=subprocess.PIPE,
        check=True,
    )
    report = json.loads(run.stdout)
    return report["spp"], report["seconds"]["render"]


def checkpoint_overhead(seconds: float, folder: str) -> None:
    """Timed within one run, since two runs differ by more than the writes cost."""
    scene, file = pt.load(SCENE), Path(folder, "checkpoint")
    renderer = pt.Renderer(scene, size=SIZE, backend="cpu")
    renderer.run(spp=1)
    before, began = renderer.result().seconds["render"], perf_counter()
    renderer.run(time=seconds, checkpoint=file)
    took = perf_counter() - began
    sampling = renderer.result().seconds["render"] - before
    print(
        f"checkpoint overhead  {took / sampling - 1:.2%}  ({took - sampling:.2f} s beside "
        f"{sampling:.1f} s of sampling; the file is {file.stat().st_size / 1e6:.0f} MB)",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of each render (default: 60)")
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as folder:
        checkpoint_overhead(seconds, folder)
        spp, one = on_workers(1, f"--time={seconds}", folder)
        _, two = on_workers(2, f"--spp={spp}", folder)
    print(f"two workers to one   {one / two:.2f}x  ({spp} spp in {one:.1f} s and {two:.1f} s)")


if __name__ == "__main__":
    main()
