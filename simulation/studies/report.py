"""The Academy's published results. They are only ever set beside ours."""

from __future__ import annotations

import tomllib
from functools import cache
from typing import Any

from ..inputs.tables import DATA

REPORT_FILE = DATA / "report.toml"


@cache
def _report() -> dict[str, Any]:
    return tomllib.loads(REPORT_FILE.read_text("utf-8"))


def published(*path: object) -> float | None:
    """The figure at this path in the file, or None where we have none."""
    node: Any = _report()
    for key in path:
        node = node.get(str(key)) if node else None
    return None if node is None else float(node)
