"""Serving a built site to this computer alone."""

from __future__ import annotations

import io
import json
import os
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import urlsplit

from markupsafe import Markup

from rbcspec.errors import InputError, Problem, RbcError
from rbcspec.support.saving import FilePath

from ..blanks.markup import render
from .preview import Preview

_LOOPBACK = "127.0.0.1"
_STATUS = "/.preview"


class _Handler(SimpleHTTPRequestHandler):
    # Windows takes these from its registry, where they are often wrong.
    extensions_map = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}  # noqa: RUF012

    def send_head(self) -> BinaryIO | None:
        # Another site could point its own name at this computer, and read unpublished proposals.
        if self.headers.get("Host", _LOOPBACK).partition(":")[0] not in (_LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
            return None
        return self._file()

    def _file(self) -> BinaryIO | None:
        return super().send_head()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        pass


class _PreviewHandler(_Handler):
    server: _PreviewServer

    def _file(self) -> BinaryIO | None:
        preview, top = self.server.preview, Path(self.directory)
        if self.path == _STATUS:
            preview.refresh()
            state = json.dumps({"version": preview.version, "error": preview.error})
            return self._send(state.encode(), "application/json")
        target = Path(self.translate_path(self.path))
        if target.is_dir() and urlsplit(self.path).path.endswith("/"):
            target /= "index.html"
        is_page = target.suffix == ".html"
        if is_page:
            preview.refresh()
        version, error, status = preview.version, preview.error, HTTPStatus.OK
        try:
            content = preview.file(target.relative_to(top).as_posix())
        except RbcError as fault:
            self.send_error(HTTPStatus.INTERNAL_SERVER_ERROR, explain=str(fault))
            return None
        if not is_page:
            return self._send(content, self.guess_type(target)) if content else super()._file()
        if content is None:  # It still reloads, since the next edit may bring the page back.
            content, status = preview.file("404.html") or b"", HTTPStatus.NOT_FOUND
        added = render("preview.html", status=Markup(_STATUS), version=version, error=error)
        start, _, end = content.rpartition(b"</body>")
        page = start + added.encode() + b"</body>" + end
        return self._send(page, "text/html; charset=utf-8", status)

    def _send(self, content: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> BinaryIO:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return io.BytesIO(content)


class _Server(ThreadingHTTPServer):
    # On Windows this would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def handle_error(self, *_: Any) -> None:
        """A browser hangs up whenever its reader moves on."""


class _PreviewServer(_Server):
    preview: Preview

    def service_actions(self) -> None:
        """Called twice a second, so that an error is reported even with no page open."""
        self.preview.refresh()


def site_server(source: FilePath | Preview, port: int = 8000) -> ThreadingHTTPServer:
    """A server for a built folder or a preview, on 127.0.0.1. Port 0 takes any that is free."""
    try:
        if not isinstance(source, Preview):
            folder = str(Path(source).resolve())
            return _Server((_LOOPBACK, port), partial(_Handler, directory=folder))
        handler = partial(_PreviewHandler, directory=str(source.project.html))
        server = _PreviewServer((_LOOPBACK, port), handler)
    except OSError as error:
        message = f"cannot serve on port {port}: {error.strerror}"
        raise InputError(Problem(message, hint="Choose another with --port.")) from error
    server.preview = source
    return server
