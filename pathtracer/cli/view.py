"""`pathtracer view`."""

from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pathtracer.cli.console import print_json, say
from pathtracer.cli.job import read_scene
from pathtracer.cli.options import PictureFormat, RenderOptions, SceneArgument, with_render_options
from pathtracer.errors import InputError
from pathtracer.interrupts import termination_interrupts

if TYPE_CHECKING:
    from pathtracer.viewer.session import Session


class WindowName(str, Enum):
    AUTO = "auto"
    BROWSER = "browser"
    GGUI = "ggui"
    GUI = "gui"


_TERMS_HELP = "Keep terms 0 to K apart. Default: as the scene says, or 4."
_WINDOW_HELP = (
    "A page for your browser, which auto picks where there is no display; "
    "Taichi's GGUI, which needs Vulkan or Metal; or its plain GUI."
)
_PORT_HELP = "Serve the page on this port of 127.0.0.1. Default: any free one."


@with_render_options
def view(
    scene: SceneArgument,
    terms: Annotated[int | None, Option("--terms", metavar="K", help=_TERMS_HELP)] = None,
    window: Annotated[
        WindowName, Option("--window", help=_WINDOW_HELP, case_sensitive=False)
    ] = WindowName.AUTO,
    port: Annotated[int | None, Option("--port", metavar="N", help=_PORT_HELP)] = None,
    format: PictureFormat = "png",
    *,
    options: RenderOptions,
) -> None:
    """Explore a scene and its Neumann series in a window or a browser."""
    from pathtracer.viewer.desktop.x11 import has_display

    def open_session() -> "Session":
        from pathtracer.viewer.preview import Goal
        from pathtracer.viewer.session import Session

        settings = options.settings()
        if terms is not None:
            settings["terms"] = terms
        return Session(
            scene,
            lambda: options.framed(read_scene(scene, options)[0]),
            backend=options.backend,
            goal=Goal(options.spp, options.time, options.noise),
            announce=say,
            format=format,
            flags=options.scene_flags(),
            **settings,
        )

    if window is WindowName.AUTO and (port is not None or not has_display()):
        window = WindowName.BROWSER
    title, has_size = Path(scene).name, options.size is not None
    if window is WindowName.BROWSER:
        session = _in_browser(open_session, title, has_size, port or 0)
    elif port is None:
        session = _on_desktop(open_session, title, has_size, window.value)
    else:
        raise InputError(
            f"--port is for --window browser; leave it out, or --window {window.value}"
        )
    if options.json:
        result = session.preview.result
        width, height = result.settings.size
        figures = ("backend", "spp", "invalid_samples", "seconds")
        print_json({"width": width, "height": height} | {f: getattr(result, f) for f in figures})


def _in_browser(
    open_session: Callable[[], "Session"], title: str, has_size: bool, port: int
) -> "Session":
    from pathtracer.viewer.web.hub import Hub
    from pathtracer.viewer.web.server import invitation, serving

    hub = Hub(title)
    with termination_interrupts(), serving(hub, port) as address:
        say(invitation(address))
        from pathtracer.viewer.web.presenter import Presenter  # the page need not wait for this

        presenter = Presenter(hub, open_session, has_size, say)
        with suppress(KeyboardInterrupt):  # which is how a server is closed
            presenter.run()
    if presenter.session is None:
        raise KeyboardInterrupt
    return presenter.session


def _on_desktop(
    open_session: Callable[[], "Session"], title: str, has_size: bool, window: str
) -> "Session":
    from pathtracer.viewer.desktop import app, x11
    from pathtracer.viewer.desktop.controller import Controller
    from pathtracer.viewer.desktop.screen import window_size

    x11.check_display()
    from pathtracer.viewer.desktop.windows import window_class

    kind = window_class(window)
    say("Preparing the window; the first time, this compiles the materials")
    session = open_session()
    size = window_size(session.shape_of_picture, is_exact=has_size)
    app.run(Controller(session, size), kind, f"{title} - pathtracer")
    return session
