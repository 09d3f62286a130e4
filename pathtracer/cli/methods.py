"""`pathtracer methods`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pathtracer.cli.console import progress_bar, say
from pathtracer.cli.job import read_scene
from pathtracer.cli.options import RenderOptions, SceneArgument, with_render_options

_OUTPUT_HELP = "A .png file. Default: the scene's name with -methods.png."
_PANELS: list[tuple[str, str, dict[str, Any]]] = [
    ("Local, flat shading", "lit once a triangle", {"method": "local", "shading": "flat"}),
    ("Local, Gouraud shading", "lit at the corners", {"method": "local", "shading": "gouraud"}),
    ("Local, Phong shading", "lit at every point", {"method": "local", "shading": "phong"}),
    ("Ambient occlusion", "how open each point is", {"method": "ao"}),
    ("Whitted", "with mirrored and refracted rays", {"method": "whitted", "shading": "phong"}),
    ("Path tracing", "the rendering equation", {"method": "path"}),
]
_NARROWEST = 220  # pixels, for the labels


@partial(with_render_options, without=("method", "shading", "layers", "transparent", "json"))
def methods(
    scene: SceneArgument,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)
    ] = None,
    *,
    options: RenderOptions,
) -> None:
    """Set the classic methods beside path tracing, on one sheet."""
    from pathtracer.output.contact_sheet import Tile, contact_sheet
    from pathtracer.output.files import write_file
    from pathtracer.output.images import check_png_path, encode_display
    from pathtracer.output.tone import to_display

    path = output or Path(f"{Path(scene).stem}-methods.png")
    check_png_path(path)
    renderer = options.renderer(read_scene(scene, options)[0], layers=(), transparent=False)
    settings, tiles = renderer.settings, []
    for label, note, choices in _PANELS:
        say(f"Rendering: {label}")
        denoise = settings.denoise and choices["method"] == "path"
        renderer.restart(**choices, denoise=denoise)
        with progress_bar() as progress:
            renderer.run(options.spp, options.time, progress, noise=options.noise)
        # Occlusion is a share, not a radiance.
        look = (
            (0.0, "srgb") if choices["method"] == "ao" else (settings.exposure, settings.tone_map)
        )
        pixels = to_display(renderer.result().image, *look)
        tiles.append(Tile(pixels, f"{label}, denoised" if denoise else label, note))
    sheet = contact_sheet(tiles, len(tiles), max(*settings.size, _NARROWEST))
    write_file(path, encode_display(sheet))
    say(f"Wrote {path}")
