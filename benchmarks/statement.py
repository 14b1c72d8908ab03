"""`rbc statement` against pypdfium2's plain text of the same file, each as a whole process.

    python benchmarks/statement.py [STATEMENT.pdf ...]

The last statement is also padded to thousands of pages, with drawn lists of investments.
Peak memory comes from os.wait4, so this does not run on Windows.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pypdfium2
from reportlab.pdfgen.canvas import Canvas

EXAMPLE = Path(__file__).parents[1] / "examples" / "annual-statement-2025.pdf"
PLAIN = """
import sys, pypdfium2
for page in pypdfium2.PdfDocument(sys.argv[1]):
    page.get_textpage().get_text_range()
    page.close()
"""
PAGES, ROUNDS = 3_000, 3


def measured(*arguments):
    """Seconds on the clock and of CPU, and peak megabytes."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[-1]} could not be read.")
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, used.ru_utime + used.ru_stime, megabytes


def pad(statement, path):
    canvas = Canvas(path, pagesize=(1008, 612))
    document = pypdfium2.PdfDocument(statement)
    text = document[3].get_textpage().get_text_range()
    head = next(line for line in text.splitlines() if line.startswith("ANNUAL STATEMENT"))
    for page in range(PAGES - len(document)):
        canvas.setFont("Helvetica", 5)
        canvas.drawString(400, 590, head)
        canvas.drawString(450, 580, "SCHEDULE D - PART 1")
        for row in range(60):
            for column in range(10):
                amount = f"........{(page * 61 + row + 1) * (column + 7) * 131:,}"
                canvas.drawRightString(140 + 90 * column, 560 - 9 * row, amount)
        canvas.showPage()
    canvas.save()
    document.import_pages(pypdfium2.PdfDocument(Path(path).read_bytes()), index=len(document) - 3)
    document.save(path)


def compare(path, rounds):
    commands = ("-m", "rbcspec.cli", "statement", path), ("-c", PLAIN, path)
    runs = [[measured(*command) for command in commands] for _ in range(rounds)]
    ours, theirs = ([*map(min, zip(*side, strict=True))] for side in zip(*runs, strict=True))
    times = (f"{a / b:.2f} ({a:.1f} s / {b:.1f} s)" for a, b in zip(ours[:2], theirs, strict=False))
    pages = len(pypdfium2.PdfDocument(path))
    print(f"| {Path(path).name} | {pages:,} | {' | '.join(times)} | {ours[2]:.0f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--pad"]:
        sys.exit(pad(*sys.argv[2:]))
    statements = sys.argv[1:] or [str(EXAMPLE)]
    print("| File | Pages | Clock, at most 3 | CPU, at most 3 | MB, at most 500 |")
    print("| --- | --- | --- | --- | --- |")
    for statement in statements:
        compare(statement, ROUNDS)
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child starts out with its parent's peak memory.
        measured(__file__, "--pad", statements[-1], padded := f"{folder}/padded.pdf")
        compare(padded, 1)
