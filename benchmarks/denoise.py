"""Error at 16 spp before and after denoising: `python -m benchmarks.denoise`."""

import argparse

import flip_evaluator
import numpy as np

import pathtracer as pt
from pathtracer.output.tone import to_display
from pathtracer.scene.values import Array

SPP = 16


def relative_mse(image: Array, reference: Array) -> float:
    return float(np.mean((image - reference) ** 2 / (reference**2 + 0.01)))


def flip(image: Array, reference: Array) -> float:
    """Andersson et al. 2020, of the pictures as a display shows them."""
    shown = (to_display(each).astype(np.float32) / 255 for each in (reference, image))
    return float(flip_evaluator.evaluate(*shown, "LDR")[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=["cornell-box", "cornell-glass", "veach-mis"])
    parser.add_argument("--width", type=int, default=256)
    parser.add_argument("--reference-spp", type=int, default=2048)
    arguments = parser.parse_args()
    for name in arguments.scenes:
        scene = pt.load(name)
        size = arguments.width, arguments.width * scene.render.size[1] // scene.render.size[0]
        reference = pt.render(scene, size=size, spp=arguments.reference_spp, seed=1).image
        result = pt.render(scene, size=size, spp=SPP, seed=2, denoise=True)
        assert result.raw is not None
        for label, error in (("relative MSE", relative_mse), ("FLIP", flip)):
            before, after = error(result.raw, reference), error(result.image, reference)
            print(f"{name:<14} {label:<13} raw {before:.5f}  denoised {after:.5f}", flush=True)


if __name__ == "__main__":
    main()
