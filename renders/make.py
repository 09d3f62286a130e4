"""Remakes the gallery. Arguments name the pictures wanted; none is all."""

import os
import shlex
import shutil
import sys
import tempfile
from collections import deque
from pathlib import Path
from runpy import run_path
from time import perf_counter

import numpy as np
from PIL import Image

import pathtracer as pt
from pathtracer.cli import main

PICTURES = {
    "cornell-box": "render cornell-box --size 512 --spp 64 --denoise",
    "neumann-series": "series cornell-box --size 256 --spp 192 --terms 3 --denoise",
    "methods": "methods classic --size 360x270 --spp 48 --denoise",
    "brdfs": "render cornell-brdfs --size 448 --spp 48 --denoise",
    "mis": "render veach-mis --size 600x400 --spp 48",
    "glass": "render cornell-glass --size 448 --spp 96 --denoise",
    "material-chart": "render material-chart --size 640x374 --spp 48 --denoise",
    "subsurface": "render subsurface --size 576x324 --spp 48 --denoise",
    "kajiya": "render kajiya --size 448x336 --spp 96 --denoise",
    "ring": "render ring --size 448x336 --spp 96 --denoise",
    "pool": "render pool --size 448x336 --spp 48 --denoise",
    "prism": "render prism --size 576x360 --spp 256 --denoise",
    "black-light": "render black-light --size 576x360 --spp 512 --denoise",
    "equal-time": "methods pool --equal-time 10 --size 280x210",
    "strategies": "strategies cornell-box --terms 3 --size 160 --spp 256",
    "matrix": "matrix cornell-box --spp 16",
    "lobes-oren-nayar": "lobes oren-nayar --set albedo=0.8 --set sigma=30",
    "lobes-conductor": "lobes conductor --set metal=gold --set roughness=0.5",
    "lobes-glass": "lobes glass --set roughness=0.5",
    "lobes-plastic": "lobes plastic --set diffuse=0.6,0.2,0.1",
}
EXAMPLES = {  # the last scene of each
    "particles": ("fountain.py", lambda example: deque(example["scenes"](), 1)[0]),
    "smoke": ("fire.py", lambda example: example["scene"]()),
    "three-brdfs": ("three_brdfs.py", lambda example: example["scene"]),
}
MEASURED = "cc_ibiza_sunset", "satin_rosaline", "paper_white"
BRDFS = Path(os.environ.get("RGL_BRDFS", "."))  # where their *_rgb.bsdf files are
MOST_BYTES, WIDEST = 400_000, 1280


def measured_balls() -> pt.Scene:
    """Beside them, a soap bubble."""
    swirl = np.add.outer(
        np.linspace(0, 0.85, 64), 0.07 * (1 + np.sin(np.linspace(0, 6 * np.pi, 64)))
    )
    film = pt.ThinFilm(thickness=750, thickness_at_zero=200, thickness_map=pt.Bitmap(pixels=swirl))
    materials = [pt.load_brdf(BRDFS / f"{name}_rgb.bsdf") for name in MEASURED]
    balls = [
        pt.Sphere(center=(2.2 * k - 3.3, 1, 0), material=material)
        for k, material in enumerate([*materials, pt.Glass(ior=1, thin=True, thin_film=film)])
    ]
    floor = pt.Disk(radius=40, material=pt.Lambert(albedo=0.08))
    lamps = [
        pt.Disk(center=place, normal=np.negative(place), radius=radius, emission=power)
        for place, radius, power in (((-5, 8, 6), 4, 4.5), ((9, 5, -2), 3.5, 4), ((0, 9, -8), 4, 3))
    ]
    camera = pt.Camera(position=(0, 4, 12), look_at=(0, 0.9, 0), fov=15)
    return pt.Scene(camera=camera, shapes=[*balls, floor, *lamps], render={"size": (768, 272)})


def make(name: str, scratch: Path) -> Path:
    if name == "measured":
        pt.render(measured_balls(), spp=128, denoise=True).save(output := scratch / f"{name}.png")
        return output
    if name in EXAMPLES:
        file, scene_of = EXAMPLES[name]
        scene = scene_of(run_path(str(Path(__file__).parents[1] / "examples" / file)))
        pt.render(scene, spp=96, denoise=True).save(output := scratch / f"{name}.png")
        return output
    arguments = shlex.split(PICTURES[name])
    is_series = arguments[0] == "series"
    output = scratch / (name if is_series else f"{name}.png")
    try:
        main([*arguments, "-o", str(output)])
    except SystemExit as stop:
        if stop.code:
            raise
    return output / "sheet.png" if is_series else output


def shrink(path: Path) -> None:
    """Keeps the repository small."""
    picture = Image.open(path).convert("RGB")
    width = min(picture.width, WIDEST)
    while True:
        size = width, round(picture.height * width / picture.width)
        picture.resize(size, Image.Resampling.LANCZOS).save(path, optimize=True)
        if path.stat().st_size < MOST_BYTES:
            return
        width = round(0.95 * width)


if __name__ == "__main__":
    names = [*PICTURES, *EXAMPLES, "measured"]
    if not (BRDFS / f"{MEASURED[0]}_rgb.bsdf").exists():
        print("measured.png stays as it is: renders/README.md says what it needs")
        names.pop()
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"no picture is named {', '.join(unknown)}; choose among {', '.join(names)}")
    with tempfile.TemporaryDirectory() as folder:
        for wanted in sys.argv[1:] or names:
            began = perf_counter()
            made = make(wanted, Path(folder))
            shrink(made)
            shutil.copyfile(made, Path(__file__).with_name(f"{wanted}.png"))
            print(f"{wanted}.png: {perf_counter() - began:.0f} s", flush=True)
