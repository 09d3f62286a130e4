"""Noticing that a file was saved."""

from pathlib import Path

_POLL_SECONDS = 0.1


class Watcher:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._reported = self._seen = self._stamp()
        self._due = 0.0

    def has_changed(self, now: float) -> bool:
        """True once for each save, when the file has stopped changing: editors write in steps."""
        if now < self._due:
            return False
        self._due = now + _POLL_SECONDS
        earlier, self._seen = self._seen, self._stamp()
        if self._seen != earlier or self._seen == self._reported:
            return False
        self._reported = self._seen
        return True

    def _stamp(self) -> tuple[int, int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino
