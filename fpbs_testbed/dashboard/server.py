"""The web server: one thread, which only reads, and which no browser can hold up."""

import asyncio
import threading
from collections.abc import Callable, Mapping
from importlib.resources import files
from typing import Any, NamedTuple

from tornado.httpserver import HTTPServer
from tornado.iostream import IOStream
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from fpbs_core.errors import InputError

ADDRESS = "127.0.0.1"
# Another site can point its own name at this address, and so read the page from a user's browser.
# The port is not checked, since an SSH tunnel changes it.
_OWN_NAMES = {ADDRESS, "localhost", "[::1]"}
MAX_CONNECTIONS = 32
_MAX_REQUEST_BYTES = 2**16
_IDLE_SECONDS = 30
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


class Resource(NamedTuple):
    content_type: str
    read: Callable[[], bytes]


def page_files() -> dict[str, Resource]:
    """The page and all that it loads, by path."""
    return {
        "/" + file.name.removesuffix("index.html"): Resource(
            f"{_TYPES[suffix]}; charset=utf-8", file.read_bytes
        )
        for file in (files(__package__) / "static").iterdir()
        if (suffix := file.name.rpartition(".")[2]) in _TYPES
    }


class Server:
    """Answers GET and HEAD for `resources` until it is closed. Port 0 takes any that is free."""

    def __init__(self, port: int, resources: Mapping[str, Resource]) -> None:
        if not 0 <= port < 2**16:
            raise InputError(f"the dashboard's port is {port}: use 1 to 65535, or 0 for any")
        try:
            self._sockets = bind_sockets(port, ADDRESS)
        except OSError as error:
            raise InputError(
                f"the dashboard cannot listen on port {port} ({error.strerror}): give "
                "`dashboard` another port, or 0 for any that is free"
            ) from None
        self.port: int = self._sockets[0].getsockname()[1]
        self._application = Application(
            [(r".*", _Handler, {"resources": resources})], log_function=lambda handler: None
        )
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="dashboard", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        server = _BoundedServer(
            self._application,
            no_keep_alive=True,
            max_buffer_size=_MAX_REQUEST_BYTES,
            idle_connection_timeout=_IDLE_SECONDS,
            body_timeout=_IDLE_SECONDS,
        )
        server.add_sockets(self._sockets)
        await self._closing.wait()
        server.stop()
        await server.close_all_connections()


class _BoundedServer(HTTPServer):
    """Each connection gets one answer, and one too many pushes out the oldest."""

    def initialize(self, *args: Any, **settings: Any) -> None:
        super().initialize(*args, **settings)
        self._streams: list[IOStream] = []

    def handle_stream(self, stream: IOStream, address: tuple[Any, ...]) -> None:
        self._streams = [*(each for each in self._streams if not each.closed()), stream]
        if len(self._streams) > MAX_CONNECTIONS:
            self._streams[0].close()
        super().handle_stream(stream, address)


class _Handler(RequestHandler):
    def initialize(self, resources: Mapping[str, Resource]) -> None:
        self._resources = resources

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def compute_etag(self) -> None:
        """Nothing is cached, so an answer need not be hashed."""

    def prepare(self) -> None:
        if self.request.host_name not in _OWN_NAMES:
            self.set_status(403)
            self.finish(f"The dashboard answers only to {ADDRESS} and localhost.\n")

    def get(self) -> None:
        if (resource := self._resources.get(self.request.path)) is None:
            raise HTTPError(404)
        self.set_header("Content-Type", resource.content_type)
        self.write(resource.read())

    head = get
