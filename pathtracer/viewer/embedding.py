"""The viewer, opened from Python."""

import atexit
import os
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pathtracer.errors import BackendError, InputError
from pathtracer.formats import load
from pathtracer.output.files import PathLike
from pathtracer.rendering.result import Result
from pathtracer.rendering.selection import choose
from pathtracer.rendering.stopping import Stopping, override
from pathtracer.scene import Scene
from pathtracer.viewer.web.hub import Hub

if TYPE_CHECKING:
    from pathtracer.viewer.session import Session
    from pathtracer.viewer.web.presenter import Presenter

_POLL_SECONDS, _CLOSING_SECONDS = 0.05, 2.0


class Viewer:
    """What `view` gives. A notebook shows it as a widget."""

    def __init__(self, presenter: "Presenter", widget: Any = None) -> None:
        self._presenter, self._widget = presenter, widget
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="viewer", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    @property
    def scene(self) -> Scene:
        """With the camera and the edits as they are now."""
        session = self._session()
        with self._presenter.lock:
            return session.editor.scene

    def result(self) -> Result:
        """The picture so far, at full size and with its terms."""
        session = self._session()
        with self._presenter.lock:
            return session.view().result

    def close(self) -> None:
        """Ends the rendering. `scene` and `result` still answer."""
        atexit.unregister(self.close)
        self._presenter.close()
        self._thread.join(_CLOSING_SECONDS)

    def _run(self) -> None:
        try:
            self._presenter.run()
        except (InputError, BackendError) as error:  # the page shows it
            self._error = error

    def _wait_until_closed(self) -> None:
        while self._thread.is_alive():
            self._thread.join(_POLL_SECONDS)

    def _session(self) -> "Session":
        while self._presenter.session is None and self._thread.is_alive():
            self._thread.join(_POLL_SECONDS)
        if self._presenter.session is None:
            raise self._error or InputError("the viewer has stopped before its first picture")
        return self._presenter.session

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return self._widget and self._widget._repr_mimebundle_(**options)


def view(
    scene: Scene | PathLike,
    *,
    spp: int | None = None,
    time: float | None = None,
    noise: float | None = None,
    backend: str = "auto",
    port: int = 0,
    **settings: Any,
) -> Viewer:
    """Opens a scene, a file or a built-in name in the viewer. Other arguments are `Settings`.

    In a notebook it returns at once, and the result shows as a widget. Elsewhere it prints the
    address of a page on `port`, by default any free one, and returns after Quit or Ctrl-C.
    Rendering rests at `spp`, `time` or `noise`, or else at 1% noise.
    """
    from pathtracer.viewer.preview import Goal
    from pathtracer.viewer.session import Session
    from pathtracer.viewer.web.presenter import Presenter

    unread = [scene if isinstance(scene, Scene) else load(scene)]
    source = None if isinstance(scene, Scene) else os.fspath(scene)
    Stopping(override(unread[0].render, settings), spp, time, noise)  # so that the cell fails
    choose(backend)

    def read() -> Scene:
        if source is None:
            return unread[0]
        return unread.pop() if unread else load(source)

    hub, goal = Hub(Path(source or "scene").name), Goal(spp, time, noise)
    opener = partial(Session, source, read, backend=backend, goal=goal, **settings)
    presenter = Presenter(hub, opener, keeps_size=settings.get("size") is not None)
    if _is_notebook():
        return Viewer(presenter, _widget(hub))
    from pathtracer.viewer.web.server import invitation, serving

    with serving(hub, port) as address:
        print(invitation(address), file=sys.stderr, flush=True)
        viewer = Viewer(presenter)
        with suppress(KeyboardInterrupt):
            viewer._wait_until_closed()
        viewer.close()
    if viewer._error:
        raise viewer._error
    return viewer


def _is_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _widget(hub: Hub) -> Any:
    try:
        from pathtracer.viewer.web.widget import ViewerWidget
    except ImportError:
        raise InputError(
            "the viewer in a notebook needs anywidget; install it with: pip install anywidget"
        ) from None
    return ViewerWidget(hub)
