"""The few things that are asked of Dask."""

import pickle
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from pathtracer import __version__

POLL_SECONDS = 0.2
_FETCH_SECONDS = (2, 8, 60)  # for each attempt


class Link:
    def __init__(self, client: Any) -> None:
        self._client = client

    def workers(self) -> set[str]:
        """The addresses of those that are not paused. None are left if the scheduler has gone."""
        if not self.is_open:
            return set()
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        return {at for at, about in workers.items() if about["status"] == "running"}

    @property
    def is_open(self) -> bool:
        return bool(self._client.status == "running")

    def send(self, value: object) -> Any:
        """A future that workers fetch once. Unlike scattered data, it outlives them all.

        Any worker may hold it, even one of another version, so it stays pickled until it is used.
        """
        return self._submit(bytes, pickle.dumps(value), key=_key("parcel"))

    def submit(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Runs at `address` or not at all, so that a failure is that worker's own."""
        from pathtracer.cluster.worker import call

        place = {"key": _key(function.__name__), "workers": [address]}
        return self._submit(call, __version__, function, *arguments, **place)

    def _submit(self, *task: Any, **place: Any) -> Any:
        # Scenes and the plans of many pixels are large, and Dask's advice is no use to our users.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(*task, **place)

    def fetch(self, address: str, future: Any) -> Any:
        """The result of a finished task, or None if it was lost with its worker."""
        from distributed import KilledWorker
        from distributed import TimeoutError as TooSlowError

        for seconds in _FETCH_SECONDS:
            try:
                return future.result(timeout=seconds)
            except TooSlowError:
                if address not in self.workers():
                    break
            except (CancelledError, KilledWorker):
                break
            except OSError:
                if future.status == "error":  # the task's own, not the connection's
                    raise
                break
        return None


def _key(name: str) -> str:
    return f"{name}-{uuid.uuid4().hex}"
