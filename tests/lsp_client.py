"""A client that drives `rbc lsp` as an editor does, over standard input and output."""

import asyncio
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from lsprotocol import types
from pygls.uris import to_fs_path
from pytest_lsp import ClientServerConfig, client_capabilities


async def connect(*flags, **initial):
    command = [sys.executable, "-m", "rbcspec.cli", "lsp", "--stdio", *flags]
    client = await ClientServerConfig(server_command=command).start()
    initial.setdefault("capabilities", client_capabilities("visual-studio-code"))
    await client.initialize_session(types.InitializeParams(**initial))
    return client


async def disconnect(client):
    await client.shutdown_session()
    await client.stop()
    assert client._server.returncode == 0


def units(text):
    return len(text.encode("utf-16-le")) // 2


def covered(text, extent):
    row = re.split(r"\r?\n", text)[extent.start.line].encode("utf-16-le")
    return row[2 * extent.start.character : 2 * extent.end.character].decode("utf-16-le")


def shown(location):
    path = Path(to_fs_path(location.uri))
    return path.name, covered(path.read_text("utf-8"), location.range)


@dataclass
class Buffer:
    """An open file. `at("a|b")` is the position between a and b, where ab first occurs."""

    client: object
    uri: str
    text: str
    version: int = 1

    @property
    def id(self):
        return types.TextDocumentIdentifier(self.uri)

    def at(self, marked):
        before = self.text[: self.text.index(marked.replace("|", "")) + marked.index("|")]
        return types.Position(before.count("\n"), units(before.rpartition("\n")[2]))

    def open(self):
        item = types.TextDocumentItem(self.uri, "markdown", 1, self.text)
        self.client.diagnostics.pop(self.uri, None)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return self

    def replace(self, old, new):
        extent = types.Range(self.at(f"|{old}"), self.at(f"{old}|"))
        self.text, self.version = self.text.replace(old, new, 1), self.version + 1
        self.client.diagnostics.clear()
        self.client.text_document_did_change(
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(self.version, self.uri),
                [types.TextDocumentContentChangePartial(extent, new)],
            )
        )

    async def diagnostics(self):
        async with asyncio.timeout(60):
            while self.uri not in self.client.diagnostics:
                await asyncio.sleep(0.01)
        return list(self.client.diagnostics[self.uri])

    async def hover(self, marked):
        found = await self.client.text_document_hover_async(
            types.HoverParams(self.id, self.at(marked))
        )
        return found and found.contents.value

    async def definition(self, marked):
        params = types.DefinitionParams(self.id, self.at(marked))
        return await self.client.text_document_definition_async(params)

    async def references(self, marked, declaration=False):
        params = types.ReferenceParams(
            types.ReferenceContext(declaration), self.id, self.at(marked)
        )
        return await self.client.text_document_references_async(params)

    async def complete(self, marked):
        params = types.CompletionParams(self.id, self.at(marked))
        found = await self.client.text_document_completion_async(params)
        return {item.label: item for item in found.items}

    async def outline(self):
        params = types.DocumentSymbolParams(self.id)
        return await self.client.text_document_document_symbol_async(params)

    async def hints(self):
        whole = types.Range(types.Position(0, 0), types.Position(9999, 0))
        found = await self.client.text_document_inlay_hint_async(
            types.InlayHintParams(self.id, whole)
        )
        return {(hint.position.line, hint.position.character): hint.label for hint in found}

    async def hint(self, marked):
        position = self.at(marked)
        return (await self.hints()).get((position.line, position.character))

    async def fixes(self, diagnostic):
        context = types.CodeActionContext([diagnostic])
        params = types.CodeActionParams(self.id, diagnostic.range, context)
        found = await self.client.text_document_code_action_async(params)
        return [edit for action in found for edit in action.edit.changes[self.uri]]
