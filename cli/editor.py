"""The command that serves an editor."""

from rbcspec.errors import require


def lsp() -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output."""
    require("pygls", "editor")
    require("rbcspec.editor.server", "editor").serve()
