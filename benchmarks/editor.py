"""Diagnostics after an edit, beside `rbc check` on the same file, in wall time.

python benchmarks/editor.py
"""

import asyncio
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient

RBC = [sys.executable, "-m", "rbcspec.cli"]
PROPOSALS = Path(__file__).parent.parent / "spec" / "life" / "proposals"
ROUNDS = 7
OWN = """\
```rbc
proposal 2099-02-L "A dearer thin tranche"
  amends life-2026
  cite "Invented" unconfirmed

change factor clo_thin = 0.1177

example "A thin tranche"
  given  clo.3a = $1,000,000, clo.thin = $1,000,000
  expect LR031 L(22) = $269,100.00
```
"""
# Each file, and a factor in it that its examples depend on.
FILES = {
    "a proposal on life-2026": (OWN, "0.1177"),
    "2026-12-IRE.md": ((PROPOSALS / "2026-12-IRE.md").read_text("utf-8"), "0.1177"),
    "LR002-bonds.md": ((PROPOSALS / "life-extension/LR002-bonds.md").read_text("utf-8"), "0.01523"),
}


async def published(client: LanguageClient, uri: str) -> list[types.Diagnostic]:
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    return list(client.diagnostics[uri])


async def measure(path: Path, subject: Path, text: str, factor: str) -> tuple[float, float]:
    """Each edit is new text, and moves every row, so no answer can come from an earlier one."""
    client = await ClientServerConfig(server_command=[*RBC, "lsp"]).start()
    await client.initialize_session(types.InitializeParams(types.ClientCapabilities()))
    uri = path.as_uri()
    item = types.TextDocumentItem(uri, "markdown", 0, text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    assert await published(client, uri) == []
    edits, checks = [], []
    for number in range(1, ROUNDS + 1):
        edited = "\n" * number + text.replace(factor, f"{factor}{number}", 1)
        change = types.DidChangeTextDocumentParams(
            types.VersionedTextDocumentIdentifier(number, uri),
            [types.TextDocumentContentChangeWholeDocument(edited)],
        )
        start = time.perf_counter()
        client.text_document_did_change(change)
        found = await published(client, uri)
        edits.append(time.perf_counter() - start)

        path.write_text(edited, "utf-8")
        start = time.perf_counter()
        run = subprocess.run([*RBC, "check", subject], capture_output=True, encoding="utf-8")
        checks.append(time.perf_counter() - start)
        assert found and len(found) == run.stdout.count(f"\n{path}:"), run.stdout
    await client.shutdown_session()
    await client.stop()
    return median(edits), median(checks)


async def main() -> None:
    print(f"Python {platform.python_version()} on {platform.machine()}; medians of {ROUNDS}")
    print(f"{'File':26}{'Rows':>6}{'Edit, ms':>10}{'Check, ms':>11}{'Ratio':>7}")
    for name, (text, factor) in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = subject = Path(folder, "edited.md")
            if (PROPOSALS / "life-extension" / name).exists():  # It is one file of a folder.
                subject = shutil.copytree(PROPOSALS / "life-extension", Path(folder, "extension"))
                path = subject / name
            edit, check = await measure(path, subject, text, factor)
        rows = len(text.splitlines())
        print(f"{name:26}{rows:6}{edit * 1000:10.0f}{check * 1000:11.0f}{edit / check:7.2f}")


if __name__ == "__main__":
    asyncio.run(main())
