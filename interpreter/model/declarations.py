"""What the spec declares about a filed annual statement, clause by clause, as it was written.

Loading only gathers these. `statements/declared.py` gives them meaning when one is read or checked.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import Place

# The kind of statement and its key, such as ("printed page", "ASSETS"), and then any clause's.
DeclarationKey = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Declaration:
    """Its names and line numbers are those of the book that `layer` made."""

    value: Any
    text: str
    place: Place
    layer: int
