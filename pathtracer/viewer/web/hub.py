"""Where pages and widgets meet the thread that renders. It answers even while that is busy.

A client sends `join`, then `input`s and a `shown` for each `update`, and `leave`. It gets
`waiting`, `update`, `file` and `ended`. Nothing here imports NumPy, so the page is there at once.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

Message = dict[str, Any]
Send = Callable[[Message, bytes], None]
"""Must not wait for the client."""


@dataclass(eq=False)
class Client:
    send: Send
    held_keys: set[str] = field(default_factory=set)
    shown_at: float | None = None
    """When it had shown the last update. Set at once, so that a draft under way is not dropped."""


@dataclass(frozen=True)
class Letter:
    client: Client
    message: Message


class Hub:
    def __init__(self, title: str) -> None:
        self.title = title
        self._lock = threading.Lock()
        self._clients: dict[Hashable, Client] = {}
        self._inbox: SimpleQueue[Letter | None] = SimpleQueue()
        self._notice: Message = {"type": "waiting", "text": "Starting"}
        self._noticed_at = monotonic()

    @property
    def clients(self) -> list[Client]:
        with self._lock:
            return list(self._clients.values())

    def receive(self, sender: Hashable, message: object, send: Send) -> None:
        if not isinstance(message, dict):
            return
        with self._lock:
            if message.get("type") == "join":
                self._clients[sender] = Client(send)
                self._tell(self._clients[sender])
            client = self._clients.get(sender)
            if message.get("type") == "leave":
                self._clients.pop(sender, None)
        if client and self._notice["type"] != "ended":
            if message.get("type") == "shown":
                client.shown_at = monotonic()
            self._inbox.put(Letter(client, message))

    def wait_for(self, text: str) -> None:
        """Tells all clients why nothing moves. An empty text ends the wait."""
        self._announce({"type": "waiting", "text": text})

    def end(self, text: str) -> None:
        self._announce({"type": "ended", "text": text})

    def wake(self) -> None:
        self._inbox.put(None)

    def letters(self, patience: float) -> list[Letter]:
        """All that have come, after waiting at most this many seconds for the first."""
        try:
            found = [self._inbox.get(timeout=patience)]
        except Empty:
            return []
        found += [self._inbox.get() for _ in range(self._inbox.qsize())]
        return [letter for letter in found if letter]

    def _announce(self, notice: Message) -> None:
        with self._lock:
            if notice != self._notice:
                self._notice, self._noticed_at = notice, monotonic()
                for client in self._clients.values():
                    self._tell(client)

    def _tell(self, client: Client) -> None:
        client.send(
            self._notice | {"title": self.title, "seconds": monotonic() - self._noticed_at}, b""
        )
