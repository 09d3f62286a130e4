"""Telling the command line or a viewer when a render has to wait for the compiler."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listeners: list[Callable[[str], None]] = []
_announced: set[str] = set()
_follower: ContextVar[Callable[[str], None] | None] = ContextVar("follower", default=None)


@contextmanager
def announcing(listener: Callable[[str], None]) -> Iterator[None]:
    """`listener` is told the backend's name, once."""
    _announced.clear()
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def following_waits(follower: Callable[[str], None]) -> Iterator[None]:
    """`follower` is told the backend's name before each wait of this thread."""
    earlier = _follower.set(follower)
    try:
        yield
    finally:
        _follower.reset(earlier)


def announce_wait(backend: str) -> None:
    if follower := _follower.get():
        follower(backend)
    if backend not in _announced:
        _announced.add(backend)
        for listener in _listeners:
            listener(backend)
