"""What a viewer does by itself, between inputs. It knows no toolkit and no clock."""

import math

import numpy as np

from pathtracer.output.files import as_path
from pathtracer.scene.settings import Size
from pathtracer.viewer.keys import FLIGHT, ZOOM
from pathtracer.viewer.session import Session
from pathtracer.viewer.watching import Watcher

_SETTLE_SECONDS, _MESSAGE_SECONDS = 0.12, 8
_SHORTEST_STEP, _LONGEST_STEP = 0.02, 0.1  # seconds for which a frame counts a held key
_FLIGHT_SPEED, _ZOOM_SPEED = 0.4, 8  # scene sizes and notches a second


class Driver:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._watcher = Watcher(as_path(session.source)) if session.source else None
        self._now = self._changed_at = self._told_at = -math.inf
        self._told = ""

    def advance(self, now: float, size: Size, keys: set[str], is_touched: bool) -> bool:
        """Renders for a moment, unless the user has just acted. False if there is nothing to do."""
        session = self._session
        self._steer(keys, min(max(now - self._now, _SHORTEST_STEP), _LONGEST_STEP))
        self._now = now
        if self._watcher and self._watcher.has_changed(now):
            session.reload()
        if session.message is not self._told:
            self._told, self._told_at = session.message, now
        elif now > self._told_at + _MESSAGE_SECONDS:
            session.message = ""

        if session.catch_up(size):
            self._changed_at = now
            return True
        session.trace_paths()
        return is_touched or (now >= self._changed_at + _SETTLE_SECONDS and session.refine())

    def _steer(self, keys: set[str], seconds: float) -> None:
        if ways := [FLIGHT[key] for key in keys & FLIGHT.keys()]:
            self._session.fly(*_FLIGHT_SPEED * seconds * np.sum(ways, axis=0))
        if notches := sum(ZOOM.get(key, 0) for key in keys):
            self._session.zoom(notches * _ZOOM_SPEED * seconds)
