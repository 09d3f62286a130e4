"""The loop that joins a session to its pages."""

import math
from collections.abc import Callable
from itertools import pairwise
from threading import RLock
from time import monotonic

from pathtracer.backend.announcements import following_waits
from pathtracer.errors import BackendError, InputError
from pathtracer.scene.settings import Size
from pathtracer.viewer.driver import Driver
from pathtracer.viewer.gathering import gathered_warnings
from pathtracer.viewer.preview import fitted
from pathtracer.viewer.session import Session
from pathtracer.viewer.web.actions import is_number, is_superseded, perform
from pathtracer.viewer.web.feed import Feed
from pathtracer.viewer.web.hub import Client, Hub, Letter

_IDLE_SECONDS, _ALONE_SECONDS = 0.03, 0.5
_LARGEST_SIDE, _SMALLEST_SIDE = 4096, 16


class Presenter:
    """Unless `keeps_size`, the picture has the size of the room that a page has for it."""

    def __init__(
        self,
        hub: Hub,
        open_session: Callable[[], Session],
        keeps_size: bool,
        announce: Callable[[str], None] = lambda message: None,
    ) -> None:
        self._hub, self._open_session, self._announce = hub, open_session, announce
        self._keeps_size = keeps_size
        self._room: tuple[float, float, float] | None = None
        self._feeds: dict[Client, Feed] = {}
        self._is_open = True
        self.session: Session | None = None
        self.lock = RLock()
        """Other threads hold it to use the session."""

    def run(self) -> None:
        """Returns once it is closed. Nothing is rendered while no page is open."""
        farewell = "The viewer has been closed."
        try:
            with following_waits(self._announce_compiling):
                self._serve(self._start())
        except (InputError, BackendError) as error:
            farewell = f"The viewer has stopped: {error}"
            raise
        finally:
            self._hub.end(farewell)

    def close(self) -> None:
        self._is_open = False
        self._hub.wake()

    def _start(self) -> Session:
        self._hub.wait_for("Reading the scene and preparing the renderer")
        with gathered_warnings() as doubts:
            self.session = session = self._open_session()
        session.message = "\n".join(doubts)
        for doubt in doubts:
            self._announce(doubt)
        return session

    def _announce_compiling(self, backend: str) -> None:
        self._hub.wait_for(f"Compiling kernels for {backend}. Next time they come from the cache")

    def _serve(self, session: Session) -> None:
        driver, is_busy = Driver(session), True
        while self._is_open:
            self._hub.wait_for("")
            patience = _IDLE_SECONDS if self._feeds else _ALONE_SECONDS
            letters = self._hub.letters(0 if is_busy else patience)
            with self.lock:
                is_busy = self._tick(session, driver, letters)

    def _tick(self, session: Session, driver: Driver, letters: list[Letter]) -> bool:
        self._feeds = {c: self._feeds.get(c) or Feed(c) for c in self._hub.clients}
        keys = self._read(session, letters)
        if not self._feeds:
            return False
        keys = keys.union(*(client.held_keys for client in self._feeds))
        is_touched = any(letter.message.get("type") != "shown" for letter in letters)
        if letters and not (is_touched or keys):  # what a client missed must not wait for more
            self._update(session)
        is_busy = driver.advance(monotonic(), self._size(session), keys, is_touched)
        self._update(session)
        if method := session.next_method:
            self._hub.wait_for(f"Preparing {method}")
            session.begin_next_method()
        return is_busy or bool(method)

    def _update(self, session: Session) -> None:
        for feed in self._feeds.values():
            feed.update(session)

    def _read(self, session: Session, letters: list[Letter]) -> set[str]:
        """Gives the keys that were down at any time, so that a tap counts."""
        asked: list[tuple[Client, object]] = []
        for letter in letters:
            match letter.message:
                case {"type": "input", "number": int(number), "actions": list(actions)}:
                    asked += [(letter.client, action) for action in actions]
                    if feed := self._feeds.get(letter.client):
                        feed.last_input = number
        keys: set[str] = set()
        for (client, action), (_, following) in pairwise([*asked, (None, None)]):
            if client and not is_superseded(action, following):
                self._act(session, client, action)
                keys |= client.held_keys
        return keys

    def _act(self, session: Session, client: Client, action: object) -> None:
        match action:
            case {"kind": "room", "size": [width, height, density] as room}:
                if all(is_number(figure) and figure > 0 for figure in room):
                    self._room = width, height, density
            case {"kind": "close"}:
                self.close()
            case _:
                perform(action, session, client)

    def _size(self, session: Session) -> Size:
        """A dense screen gets more pixels, but only up to those that the scene asks for."""
        shape = session.shape_of_picture
        if self._keeps_size or self._room is None:
            return shape
        *room, density = self._room
        width, height = (math.floor(min(max(s, _SMALLEST_SIDE), _LARGEST_SIDE)) for s in room)
        gain = max(1, min(density, shape[0] / fitted(shape, (width, height))[0]))
        return fitted(shape, (round(gain * width), round(gain * height)))
