"""Commands for the documentation site: build and serve."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from rbcspec.errors import printable

from .flags import Proposals, SpecDir
from .output import tell

site = typer.Typer(no_args_is_help=True, help="Build or serve the site, with its live blanks.")

Editions = Annotated[
    list[str] | None,
    typer.Option(
        "--edition",
        "-e",
        metavar="NAME",
        help="Only this edition. Repeat for more.",
        rich_help_panel="Formula",
    ),
]


def _progress(part: str) -> None:
    print(f"Building {part}", file=sys.stderr)


def _report(kind: str, message: str) -> None:
    first, *rest = message.splitlines() or [""]
    tell(kind, [first])
    for line in rest:
        print(printable(line), file=sys.stderr)


@site.command()
def build(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="By default build/html."),
    ] = None,
    markdown: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Keep the Markdown here. By default build/docs, unless --output or --spec-dir "
            "is given.",
        ),
    ] = None,
    editions: Editions = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
) -> None:
    """Write the site as static files."""
    from rbcspec.site import build_site

    if not (markdown or output or spec_dir):
        markdown = Path("build", "docs")
    output = output or Path("build", "html")
    warnings = build_site(
        output,
        editions=editions or (),
        proposals=proposals or (),
        spec_dir=spec_dir,
        markdown=markdown,
        progress=_progress,
    )
    tell("warning", warnings)
    print(f"Wrote {output / 'index.html'}", file=sys.stderr)


@site.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8000,
    editions: Editions = None,
    proposals: Proposals = None,
    spec_dir: SpecDir = None,
) -> None:
    """Serve the site to this computer alone, and follow your edits, until Ctrl+C."""
    from rbcspec.site.pages.building import require_site

    require_site()
    from rbcspec.site.pages.preview import Preview
    from rbcspec.site.pages.serving import site_server

    with tempfile.TemporaryDirectory(prefix="rbcspec-") as folder:
        preview = Preview(Path(folder), editions or (), proposals or (), spec_dir, _report)
        with site_server(preview, port) as server, suppress(KeyboardInterrupt):
            preview.start(_progress)
            print(f"http://127.0.0.1:{server.server_port}/", flush=True)
            print(
                "Open that address in a browser. It follows your edits. Ctrl+C stops.",
                file=sys.stderr,
            )
            server.serve_forever()
