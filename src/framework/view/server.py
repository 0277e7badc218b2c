"""Serving the page: on loopback only, read-only, and to no other site."""

import contextlib
import hmac
import json
import secrets
import socketserver
import threading
import time
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any

from framework.errors import InputError
from framework.runtime.graph import Graph
from framework.runtime.monitor import Monitor
from framework.view.feed import PERIOD, Feed

_HOST = "127.0.0.1"
_MOST_CONNECTIONS = 16
_PATIENCE = 5.0  # seconds; a browser that reads or writes nothing for this long is dropped
_FAREWELL = 0.5  # seconds for the browsers to hear that the run has ended
_FILES = {
    "": ("view.html", "text/html"),
    "view.css": ("view.css", "text/css"),
    "view.js": ("view.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class _Server(socketserver.ThreadingTCPServer):
    """Not `HTTPServer`, which asks the name service about its own address."""

    daemon_threads = True
    block_on_close = False
    request_queue_size = _MOST_CONNECTIONS

    def __init__(self, feed: Feed) -> None:
        super().__init__((_HOST, 0), _Handler)
        self.feed = feed
        self.key = secrets.token_urlsafe(9)  # loopback is open to every user of the computer
        self.port = self.server_address[1]
        self.ended = threading.Event()
        self.watchers: set[object] = set()
        self._connections: set[object] = set()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        self._connections.add(request)
        return len(self._connections) <= _MOST_CONNECTIONS

    def shutdown_request(self, request: Any) -> None:
        self._connections.discard(request)
        super().shutdown_request(request)


class _Handler(BaseHTTPRequestHandler):
    """It has no method but GET, so the base class refuses the others."""

    server: _Server
    timeout = _PATIENCE

    def handle(self) -> None:
        with contextlib.suppress(OSError):  # a browser may leave at any time
            super().handle()

    def do_GET(self) -> None:
        # A page elsewhere can point its own name at 127.0.0.1, but the browser then sends that name.
        own = [f"{name}:{self.server.port}" for name in (_HOST, "localhost")]
        hosts, origin = self.headers.get_all("Host", []), self.headers.get("Origin")
        key, slash, name = self.path.partition("?")[0].removeprefix("/").partition("/")
        if (
            len(hosts) != 1
            or hosts[0].lower() not in own
            or origin not in (None, *(f"http://{h}" for h in own))
        ):
            self._refuse(HTTPStatus.FORBIDDEN)
        elif not (slash and hmac.compare_digest(key.encode(), self.server.key.encode())):
            self._refuse(HTTPStatus.NOT_FOUND)
        elif name == "events":
            self._stream()
        elif name in _FILES:
            file, kind = _FILES[name]
            self._begin(HTTPStatus.OK, kind)
            self.wfile.write(files(__package__).joinpath(file).read_bytes())
        else:
            self._refuse(HTTPStatus.NOT_FOUND)

    def _begin(self, status: HTTPStatus, kind: str) -> None:
        self.send_response(status)
        for name, value in {"Content-Type": f"{kind}; charset=utf-8", **_HEADERS}.items():
            self.send_header(name, value)
        self.end_headers()

    def _refuse(self, status: HTTPStatus) -> None:
        self._begin(status, "text/plain")
        self.wfile.write(b"Open the whole address that 'framework run --view' printed.\n")

    def _stream(self) -> None:
        server, seen, ended = self.server, 0, False
        server.watchers.add(self)
        try:
            self._begin(HTTPStatus.OK, "text/event-stream")
            self._send([server.feed.describe()])
            while not ended:
                ended = server.ended.wait(PERIOD)
                seen, messages = server.feed.since(seen, fresh=ended)
                self._send(messages)
            self._send([json.dumps({"type": "end"})])
        finally:
            server.watchers.discard(self)

    def _send(self, messages: list[str]) -> None:
        self.wfile.write("".join(f"data: {message}\n\n" for message in messages).encode())

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextlib.contextmanager
def serving(graph: Graph, monitor: Monitor, announce: Callable[[str], object]) -> Iterator[None]:
    """Serve the page of a run that reports to this monitor. `announce` is given its address."""
    try:
        server = _Server(Feed(graph, monitor))
    except OSError as error:
        raise InputError(
            f"the live view cannot listen on {_HOST}: {error.strerror}. Run without it."
        ) from error
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), name="view", daemon=True).start()
        try:
            announce(f"http://{_HOST}:{server.port}/{server.key}/")
            yield
        finally:
            server.ended.set()
            limit = time.monotonic() + _FAREWELL
            server.shutdown()
            while server.watchers and time.monotonic() < limit:
                time.sleep(0.01)
