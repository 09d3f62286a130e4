"""What is rendered, and how a pair of renders is scored."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pathtracer.formats.toml_lines import tomllib
from pathtracer.scene.values import Array

MANIFEST = Path(__file__).resolve().parents[2] / "shared" / "cases" / "cases.toml"
DEFAULT_CASE = "cornell-16"
WIDTH = 256
SPP = 256
SEEDS = (1, 2)
WARM_UP_SEED = 0


@dataclass(frozen=True)
class Case:
    scene: str
    """What pathtracer loads."""
    mitsuba_file: Path | None = None
    """What Mitsuba loads. Without it, `scene` is translated."""
    size: tuple[int, int] = (WIDTH, WIDTH)
    max_bounces: int = 16


def read_cases(manifest: Path = MANIFEST) -> dict[str, Case]:
    if not manifest.is_file():
        return {DEFAULT_CASE: Case("cornell-box")}
    cases = {}
    for name, table in tomllib.loads(manifest.read_text(encoding="utf-8")).items():
        scene = table.get("scene", table["reference"])
        width, height = table.get("size", (4, 3))
        cases[name] = Case(
            scene=str(manifest.parent / scene) if Path(scene).suffix else scene,
            mitsuba_file=manifest.parent / table["reference"],
            size=(WIDTH, round(WIDTH * height / width)),
            max_bounces=table.get("max_bounces", Case.max_bounces),
        )
    return cases


def relative_variance(a: Array, b: Array) -> float:
    """Of one render, estimated from two, without the worst 0.1% of pixels."""
    a, b = a.astype(np.float64), b.astype(np.float64)
    per_pixel = ((a - b) ** 2 / 2 / (((a + b) / 2) ** 2 + 0.01)).mean(axis=-1).ravel()
    return float(np.sort(per_pixel)[: per_pixel.size - per_pixel.size // 1000].mean())


@dataclass(frozen=True)
class Figures:
    """One renderer on one case. Times are in seconds."""

    load: float
    compile: float
    render: float
    paths: int
    variance: float
    mean: float
    """Of the picture: shows that both renderers drew the same thing."""

    @classmethod
    def of(cls, images: list[Array], *, load: float, compile: float, render: float) -> "Figures":
        a, b = images
        paths = a.shape[0] * a.shape[1] * SPP
        return cls(load, compile, render, paths, relative_variance(a, b), float((a + b).mean() / 2))

    @property
    def efficiency(self) -> float:
        return 1 / (self.variance * self.render) if self.variance else float("inf")
