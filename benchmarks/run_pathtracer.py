"""Pathtracer on a case, with its default settings."""

from statistics import mean
from time import perf_counter

import pathtracer as pt
from benchmarks.cases import SEEDS, SPP, WARM_UP_SEED, Case, Figures


def measure(case: Case) -> Figures:
    load = pt.load  # the first use of a name imports the package, which is not loading a scene
    start = perf_counter()
    scene = load(case.scene)
    reading = perf_counter() - start

    def render(seed: int, spp: int) -> pt.Result:
        return pt.render(
            scene,
            spp=spp,
            size=case.size,
            max_bounces=case.max_bounces,
            seed=seed,
            filter="box",
            backend="cpu",
        )

    warm_up = render(WARM_UP_SEED, spp=4)
    results = [render(seed, SPP) for seed in SEEDS]
    return Figures.of(
        [result.image for result in results],
        load=reading + warm_up.seconds["load"],
        compile=warm_up.seconds["compile"],
        render=mean(result.seconds["render"] for result in results),
    )
