"""Serving a built site to this computer alone."""

from __future__ import annotations

import os
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, BinaryIO

from rbcspec.errors import InputError, Problem
from rbcspec.support.saving import FilePath

_LOOPBACK = "127.0.0.1"


class _Handler(SimpleHTTPRequestHandler):
    # Windows takes these from its registry, where they are often wrong.
    extensions_map = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}  # noqa: RUF012

    def send_head(self) -> BinaryIO | None:
        # Another site could point its own name at this computer, and read unpublished proposals.
        if self.headers.get("Host", _LOOPBACK).partition(":")[0] not in (_LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
            return None
        return super().send_head()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        pass


class _Server(ThreadingHTTPServer):
    # On Windows this would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def handle_error(self, *_: Any) -> None:
        """A browser hangs up whenever its reader moves on."""


def site_server(folder: FilePath, port: int = 8000) -> ThreadingHTTPServer:
    """A server for the folder, on 127.0.0.1. Port 0 takes any that is free."""
    try:
        return _Server((_LOOPBACK, port), partial(_Handler, directory=str(Path(folder).resolve())))
    except OSError as error:
        message = f"cannot serve on port {port}: {error.strerror}"
        raise InputError(Problem(message, hint="Choose another with --port.")) from error
