"""The language server: requests in, and the other modules' answers out."""

from __future__ import annotations

import asyncio
import os
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol, lsp_method
from pygls.uris import from_fs_path, to_fs_path

from ..errors import InputError, Place, Problem
from ..support.saving import FilePath
from . import completion, descriptions, diagnostics, navigation
from .document import Document
from .view import View, view_of
from .workspace import Workspace

# Keys pressed within this many seconds of each other are checked once.
_PAUSE = 0.02


class _Protocol(LanguageServerProtocol):
    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: object) -> Iterator[object]:
        """Skip pygls's copy of the text: it ends rows at form feeds, then moves the edit to fit."""
        yield self.fm.features[types.TEXT_DOCUMENT_DID_CHANGE], (params,), None


class Server(LanguageServer):
    def __init__(self, spec_dir: Path | None) -> None:
        super().__init__("rbc", version("rbcspec"), protocol_cls=_Protocol)
        self.files = Workspace(spec_dir)
        # The client's own spelling of each open file, and the version of its text.
        self.uris: dict[str, tuple[str, int]] = {}
        self._views: dict[str, View | None] = {}
        self._stale: list[str] = []
        self._timer: asyncio.TimerHandle | None = None

    def view(self, document: types.TextDocumentIdentifier) -> View | None:
        name = _name(document.uri)
        if name not in self._views:
            self._views[name] = view_of(self.files, self.files.document(name))
        return self._views[name]

    def location(self, document: Document, extent: types.Range) -> types.Location:
        uri = self.uris[document.name][0] if document.name in self.uris else None
        return types.Location(uri or from_fs_path(document.name) or document.name, extent)

    def locations(self, found: Iterable[navigation.Found]) -> list[types.Location]:
        return [self.location(document, document.range(extent)) for document, extent in found]

    def place(self, place: Place) -> types.Location:
        document = self.files.document(place.file)
        return self.location(document, document.range(document.whole_row(place.line or 1)))

    def changed(self, first: str = "") -> None:
        """Any open file may build on the one that changed, so each is checked again."""
        self._views.clear()
        self._stale = sorted(self.uris, key=lambda name: name != first)
        self._schedule()

    def _schedule(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._stale:
            self._timer = asyncio.get_running_loop().call_later(_PAUSE, self._publish)

    def _publish(self) -> None:
        """One file at a time, so that the next key or request does not wait for them all."""
        uri, number = self.uris[self._stale.pop(0)]
        try:
            view = self.view(types.TextDocumentIdentifier(uri))
            found = diagnostics.diagnostics(view, self.place) if view else []
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, found, number)
            )
        finally:
            self._schedule()


def serve(spec_dir: FilePath | None = None) -> None:
    """Answer an editor on standard input and output, until it says to stop."""
    if spec_dir is not None and not os.path.isdir(spec_dir):  # noqa: PTH112
        raise InputError(Problem("there is no such folder", Place(str(spec_dir))))
    server = Server(None if spec_dir is None else Path(spec_dir).resolve())
    _follow_files(server)
    _answer(server)
    # pygls closes its stream at the end, and the caller may still need standard output.
    with open(sys.stdout.fileno(), "wb", closefd=False) as stream:
        server.start_io(stdout=stream)


def _name(uri: str) -> str:
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return os.path.realpath(path) if path else uri


def _follow_files(server: Server) -> None:
    files = server.files

    def look_again(first: str = "") -> None:
        # Not the keys of `folders`, which pygls has unquoted: a # in one would end the path.
        uris = [folder.uri for folder in server.workspace.folders.values()]
        files.roots = [Path(_name(uri)) for uri in (*uris, server.workspace.root_uri) if uri]
        files.rescan()
        server.changed(first)

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: types.DidOpenTextDocumentParams) -> None:
        item, name = params.text_document, _name(params.text_document.uri)
        encoding = server.workspace.position_encoding or "utf-16"
        files.encoding = types.PositionEncodingKind(encoding).value
        files.open[name] = Document(name, item.text, files.encoding)
        server.uris[name] = item.uri, item.version
        look_again(name)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def edited(params: types.DidChangeTextDocumentParams) -> None:
        name = _name(params.text_document.uri)
        for change in params.content_changes:
            files.open[name] = files.document(name).edited(change)
        server.uris[name] = params.text_document.uri, params.text_document.version
        server.changed(name)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        uri = params.text_document.uri
        files.open.pop(_name(uri), None)
        server.uris.pop(_name(uri), None)
        server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
        server.changed()

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    @server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
    @server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
    def changed_on_disk(ls: Server, params: object) -> None:
        """pygls passes the server to a first parameter that could hold it, as `object` could."""
        look_again()


def _answer(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_HOVER)
    def hover(params: types.HoverParams) -> types.Hover | None:
        view = server.view(params.text_document)
        return descriptions.hover(view, params.position) if view else None

    @server.feature(types.TEXT_DOCUMENT_INLAY_HINT)
    def inlay_hints(params: types.InlayHintParams) -> list[types.InlayHint]:
        view = server.view(params.text_document)
        return descriptions.inlay_hints(view, params.range) if view else []

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def definition(params: types.DefinitionParams) -> list[types.Location] | None:
        view = server.view(params.text_document)
        found = navigation.definitions(server.files, view, params.position) if view else ()
        return server.locations(found) or None

    @server.feature(types.TEXT_DOCUMENT_REFERENCES)
    def references(params: types.ReferenceParams) -> list[types.Location]:
        view, declarations = server.view(params.text_document), params.context.include_declaration
        return server.locations(
            navigation.references(server.files, view, params.position, declarations) if view else ()
        )

    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
    def outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
        view = server.view(params.text_document)
        return navigation.outline(view) if view else []

    @server.feature(
        types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["(", "[", "."])
    )
    def complete(params: types.CompletionParams) -> types.CompletionList:
        view = server.view(params.text_document)
        return types.CompletionList(
            False, completion.completions(view, params.position) if view else []
        )

    quick_fix = types.CodeActionKind.QuickFix

    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([quick_fix]))
    def fixes(params: types.CodeActionParams) -> list[types.CodeAction]:
        view, uri = server.view(params.text_document), params.text_document.uri
        found = diagnostics.quick_fixes(view, params.range, server.place) if view else ()
        return [
            types.CodeAction(title, quick_fix, [mended], edit=types.WorkspaceEdit({uri: [edit]}))
            for title, edit, mended in found
        ]
