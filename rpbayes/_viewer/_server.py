"""Serves the page and its data to this machine alone, and only reads.

The address holds a random token, so that neither another user of the machine nor a web page in the
same browser can read the result.
"""

from __future__ import annotations

import base64
import json
import secrets
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from rpbayes._core import read_tree
from rpbayes.errors import InputError
from rpbayes.study import open_stores, read_record

from ._tracks import logs_in
from ._volumes import volumes_in, wells_in

_HOST = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data: blob:; "
    "style-src 'unsafe-inline'; frame-ancestors 'none'"
)
_FILES = {
    "": ("rpbayes._viewer", "page.html", "text/html"),
    "page.js": ("rpbayes._viewer", "page.js", "text/javascript"),
    "plotly.js": ("plotly", "package_data/plotly.min.js", "text/javascript"),
}


class Server(ThreadingHTTPServer):
    def __init__(self, result: Path, port: int, opened: ExitStack) -> None:
        record = read_record(result)
        stores = open_stores(result, record, opened)
        self.result = result
        self.token = secrets.token_urlsafe(12)
        self.volumes = list(volumes_in(stores))
        self.logs = list(logs_in(stores, _calibration_wells(result, record)))
        if not self.volumes and not self.logs:
            remedy = f"Open {result / 'report.html'}"
            raise InputError("There are no logs or volumes to view", file=result, remedy=remedy)
        self.contents = {
            "title": result.resolve().name,
            "volumes": [each.describe() for each in self.volumes],
            "logs": [each.title for each in self.logs],
            "wells": list(wells_in(stores)),
        }
        self._reading = threading.Lock()  # HDF5 files are read by one thread at a time.
        try:
            super().__init__((_HOST, port), _Request)
        except (OSError, OverflowError) as error:
            cause = f"Port {port} cannot be used ({getattr(error, 'strerror', error)})"
            raise InputError(cause, remedy="Choose another, or leave out --port") from None

    @property
    def address(self) -> str:
        return f"http://{_HOST}:{self.server_port}/{self.token}/"

    def answer(self, path: str) -> tuple[bytes, str] | None:
        """The content and its type; None if there is no such thing."""
        if path in _FILES:
            package, name, kind = _FILES[path]
            return (files(package) / name).read_bytes(), kind
        if path == "report.html":
            return (self.result / path).read_bytes(), "text/html"
        with self._reading:
            reply = self._data(path.split("/"))
        return reply and (json.dumps(reply, default=_packed).encode(), "application/json")

    def _data(self, parts: list[str]) -> Any:
        def within(number: str, things: Any) -> bool:
            return number.isdecimal() and len(number) < 9 and int(number) < len(things)

        match parts:
            case ["contents"]:
                return self.contents
            case ["logs", number] if within(number, self.logs):
                return self.logs[int(number)].tracks()
            case ["volumes", number, axis, index] if within(number, self.volumes):
                volume = self.volumes[int(number)]
                if within(index, volume.describe()["axes"].get(axis, ())):
                    return volume.slice(axis, int(index))
        return None


def _calibration_wells(result: Path, record: dict[str, Any]) -> list[Any]:
    for name in list(record.get("calibrations", {}).values())[:1]:
        tree = read_tree(result / Path(name).name).tree
        return [node.to_dataset() for key, node in tree.children.items() if key.startswith("well_")]
    return []


def _packed(array: np.ndarray) -> dict[str, Any]:
    """As 32-bit floats, since JSON has no NaN and is slow for a million numbers."""
    data = np.ascontiguousarray(array, "<f4").tobytes()
    return {"floats": base64.b64encode(data).decode(), "shape": array.shape}


class _Request(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        token, slash, path = self.path.partition("?")[0].removeprefix("/").partition("/")
        local = self.headers.get("Host", "").partition(":")[0] in (_HOST, "localhost")
        allowed = secrets.compare_digest(token.encode(), self.server.token.encode())
        try:
            reply = self.server.answer(path) if local and allowed and slash else None
            status = 200 if reply else 404
        except (OSError, RuntimeError, ValueError) as error:
            text = f"Part of the result cannot be read ({error}). Start rpbayes view again."
            status = 500
            reply = (text.encode(), "text/plain")
        content, kind = reply or (b"Use the address that rpbayes view printed.", "text/plain")
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(content)))
            self.send_header("Content-Security-Policy", _POLICY)
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Referrer-Policy", "no-referrer")
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *_: Any, **__: Any) -> None:
        """Requests are not worth a line each."""


@contextmanager
def viewer(result: Path, port: int = 0) -> Iterator[Server]:
    """A server that is ready for `serve_forever`, and has the result's files open until it ends."""
    with ExitStack() as opened, Server(result, port, opened) as server:
        yield server
