"""The command that serves an editor."""

from typing import Annotated

import typer

from rbcspec.errors import require

from .flags import SpecDir


def lsp(
    spec_dir: SpecDir = None,
    stdio: Annotated[
        bool, typer.Option("--stdio", help="Editors pass this. It changes nothing.")
    ] = False,
) -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output."""
    require("pygls", "editor")
    require("rbcspec.editor.server", "editor").serve(spec_dir)
