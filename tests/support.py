"""Shared by the tests of the language, of evaluation and of the authoring tools."""

import csv
import io
import os
import subprocess
import sys
import textwrap
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from pathlib import Path

import pytest

import rbcspec

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FAULTS = ROOT / "tests" / "faults"
EXAMPLES = ROOT / "examples"
LIFE = [
    "life-2020",
    "life-2021",
    "life-2022-draft",
    "life-2022",
    "life-2023",
    "life-2024",
    "life-2025",
]
HEALTH = ["health-2024-draft", "health-2024", "health-2024-extended"]
EDITIONS = [
    *LIFE,
    "life-2025-extended",
    "life-2026",
    *HEALTH,
    "pc-2024-draft",
    "pc-2024",
    "pc-2024-extended",
]

edition = cache(rbcspec.load)


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def read_case(name):
    with (CASES / name).open(newline="") as file:
        rows = csv.DictReader(file)
        return {f"{r['page']}:{r['line']}:{r['column']}": Decimal(r["value"]) for r in rows}


def block(statements):
    return f"```rbc\n{textwrap.dedent(statements).strip()}\n```\n"


TOY = """\
# A toy page

```rbc
edition toy "Toy"
  pages T1
page T1 "Toy"
  column 1 "Amount"
  column 2 "Charge"
  cite "The tests" primary
```

## Instructions

Enter the amounts.

"""


def toy(folder, statements, proposals=()):
    """An edition of one page, T1, whose statements start at line 17 of its file."""
    (folder / "toy.md").write_text(TOY + block(statements), encoding="utf-8")
    return rbcspec.load("toy", proposals, spec_dir=folder)


def proposal(folder, name, amends, statements, prose=""):
    """A proposal whose statements start at line 5 of its file."""
    header = f'proposal {name} "A test"\n  amends {amends}\n  cite "The tests" primary\n'
    path = folder / f"{name}.md"
    path.write_text(block(header + textwrap.dedent(statements).strip()) + prose, encoding="utf-8")
    return path


def strict_build(folder):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict"]
    quiet = os.environ | {"NO_MKDOCS_2_WARNING": "1"}
    return subprocess.run(command, cwd=folder, env=quiet, capture_output=True, text=True)


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def hide_pyarrow(monkeypatch):
    for name in ("pyarrow", "pyarrow.csv", "pyarrow.parquet"):
        monkeypatch.setitem(sys.modules, name, None)


def lacking(reason):
    """Skip for want of a program, unless the run must have them all."""
    (pytest.fail if os.environ.get("RBCSPEC_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)
