"""Serves the page and its WebSocket on the loopback address, to those who know the token."""

import asyncio
import json
import logging
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from http import HTTPStatus
from urllib.parse import urlsplit

from websockets.asyncio.server import ServerConnection, serve
from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from pathtracer.errors import InputError
from pathtracer.viewer.web.assets import asset, viewer_module
from pathtracer.viewer.web.hub import Hub, Message

HOST = "127.0.0.1"
_OWN_NAMES = HOST, "localhost", "::1"  # with any port, which a tunnel may change
_LONGEST_MESSAGE, _LAST_PORT = 2**18, 65535
_FAREWELL_SECONDS = 1.0
_POLICY = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Connection": "close",
}
_QUIET = logging.Logger(__name__, logging.CRITICAL)  # browsers open sockets that they never use


@contextmanager
def serving(hub: Hub, port: int = 0) -> Iterator[str]:
    """Gives the page's whole address. Port 0 is any free one."""
    if not (isinstance(port, int) and 0 <= port <= _LAST_PORT):
        raise InputError(f"the port is {port!r}; give a number from 1 to {_LAST_PORT}")
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot listen on port {port}: {reason}; choose another") from None
    site = _Site(hub)
    stop: Future[None] = Future()
    thread = threading.Thread(
        target=lambda: asyncio.run(site.run(listener, stop)), name="viewer's page", daemon=True
    )
    thread.start()
    try:
        yield f"http://{HOST}:{listener.getsockname()[1]}/{site.token}/"
    finally:
        stop.set_result(None)
        thread.join(_FAREWELL_SECONDS)


def invitation(address: str) -> str:
    lines = [f"The viewer is at {address}"]
    if "SSH_CONNECTION" in os.environ:
        port = urlsplit(address).port
        lines.append(f"To reach it, run on your own machine: ssh -N -L {port}:{HOST}:{port} SERVER")
    return "\n".join([*lines, "Ctrl-C closes it"])


class _Site:
    def __init__(self, hub: Hub) -> None:
        self.token, self._hub = secrets.token_hex(20), hub
        self._files = {
            "": ("text/html", asset("index.html")),
            "page.js": ("text/javascript", asset("page.js")),
            "viewer.js": ("text/javascript", viewer_module()),
            "viewer.css": ("text/css", asset("viewer.css")),
        }

    async def run(self, listener: socket.socket, stop: Future[None]) -> None:
        async with serve(
            self._talk,
            sock=listener,
            process_request=self._answer,
            compression=None,
            ping_interval=None,  # on a slow link the answer would wait behind a download
            close_timeout=_FAREWELL_SECONDS / 2,
            max_size=_LONGEST_MESSAGE,
            server_header=None,
            logger=_QUIET,
        ):
            await asyncio.wrap_future(stop)

    def _answer(self, _connection: ServerConnection, request: Request) -> Response | None:
        """None lets the WebSocket open."""
        if not _is_own_origin(request.headers):
            return _response(HTTPStatus.FORBIDDEN, "The viewer answers only its own page.")
        token, slash, name = request.path.partition("?")[0].removeprefix("/").partition("/")
        if not secrets.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return _response(HTTPStatus.FORBIDDEN, "Open the whole address that was printed.")
        if not slash:
            return _response(HTTPStatus.FOUND, "", Location=f"/{self.token}/")
        if name == "socket":
            return None
        if name not in self._files:
            return _response(HTTPStatus.NOT_FOUND, "The viewer has no such page.")
        kind, text = self._files[name]
        return _response(HTTPStatus.OK, text, kind)

    async def _talk(self, connection: ServerConnection) -> None:
        loop, outbox = asyncio.get_running_loop(), asyncio.Queue[bytes]()

        def send(message: Message, payload: bytes) -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(outbox.put_nowait, encode(message, payload))

        async def deliver() -> None:
            with suppress(ConnectionClosed):
                while True:
                    await connection.send(await outbox.get())

        delivery = asyncio.create_task(deliver())
        try:
            async for text in connection:
                with suppress(ValueError, RecursionError):
                    self._hub.receive(connection, json.loads(text), send)
        except ConnectionClosed:
            pass
        finally:
            delivery.cancel()
            self._hub.receive(connection, {"type": "leave"}, send)


def encode(message: Message, payload: bytes) -> bytes:
    """The length of the JSON in four bytes, the JSON, and the payload."""
    text = json.dumps(message, separators=(",", ":")).encode()
    return len(text).to_bytes(4, "big") + text + payload


def _is_own_origin(headers: Headers) -> bool:
    """The host's name counts too, or a site could have its own name resolve to this machine."""
    hosts, origins = headers.get_all("Host"), headers.get_all("Origin")
    try:
        is_local = len(hosts) == 1 and urlsplit(f"//{hosts[0]}").hostname in _OWN_NAMES
    except ValueError:
        return False
    return is_local and all(origin == f"http://{hosts[0]}" for origin in origins)


def _response(status: HTTPStatus, text: str, kind: str = "text/plain", **more: str) -> Response:
    body = text.encode()
    about = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
    return Response(status, status.phrase, Headers(_POLICY | about | more), body)
