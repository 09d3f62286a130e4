"""The viewer's page in a headless Chromium, for its tests and its benchmark."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_PACKET = 4096


def find_chromium() -> str | None:
    return (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )


@contextmanager
def chromium() -> Iterator[Any]:
    """A browser of Playwright's."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)


@contextmanager
def served(
    *arguments: str, folder: Path | None = None, **variables: str
) -> Iterator[tuple[str, "subprocess.Popen[str]"]]:
    """Runs `pathtracer view` without a display, and gives its address and its process."""
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    with subprocess.Popen(
        [sys.executable, "-m", "pathtracer", "view", *arguments],
        cwd=folder,
        env=environment | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stderr
            line = process.stderr.readline()
            if not (address := re.search(r"http://\S+", line)):
                raise RuntimeError(f"the viewer did not start: {line}")
            yield address[0], process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()


@contextmanager
def slow_link(address: str, bytes_per_second: float, delay: float) -> Iterator[str]:
    """The page through a tunnel on another port, which takes `delay` seconds each way.

    Like a real one, it accepts all that it is given, so a careless sender builds a queue in it.
    """
    target, port, stop = urlsplit(address), Future[int](), Future[None]()

    async def carry(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
        loop, free_at = asyncio.get_running_loop(), 0.0
        with suppress(OSError):
            while packet := await source.read(_PACKET):
                free_at = max(free_at, loop.time()) + len(packet) / bytes_per_second
                loop.call_at(free_at + delay, sink.write, packet)
        loop.call_at(max(free_at, loop.time()) + 2 * delay, sink.close)

    async def join(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection(target.hostname, target.port)
            await asyncio.gather(carry(reader, far_writer), carry(far_reader, writer))

    async def run() -> None:
        server = await asyncio.start_server(join, "127.0.0.1", 0)
        port.set_result(server.sockets[0].getsockname()[1])
        await asyncio.wrap_future(stop)
        server.close()

    threading.Thread(target=lambda: asyncio.run(run()), daemon=True).start()
    try:
        yield f"http://localhost:{port.result()}{target.path}"
    finally:
        stop.set_result(None)
