"""A filing as it was written, before any edition gives meaning to its addresses."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal

from ..errors import Place
from ..support.provenance import InputFile

# The name under which a printed result lists what was overridden.
WHAT_IF = "what-if"
# The same, for totals that it calculated. Read back, they are figures as filed and not entries.
FROM_DETAIL = "from-detail"
# The name under which an estimate lists what it assumes.
ESTIMATE = "estimate-assumes"
# The name under which a filing says that its money is in thousands or millions.
SCALE = "scale"
# The word under a total in our own report, where it was entered and not calculated.
ENTERED = "entered"


@dataclass(frozen=True, slots=True)
class Printed:
    """Where a value stood on a page laid out like the form. Only an edition can say what it is.

    `column` is the number over it, if any, and `titles` the words. `numbered` are all the numbers
    over that page's columns. `fault` says why the value could not be read.
    """

    page: str
    line: str
    column: int | None
    titles: tuple[str, ...] = ()
    numbered: frozenset[int] = frozenset()
    fault: str = ""
    is_entered: bool = False

    def __str__(self) -> str:
        parts = (self.page, self.line, str(self.column or ""))
        return ":".join(filter(None, parts))


@dataclass(frozen=True, slots=True)
class Entry:
    """One value at one address, or against a bare name such as `fraternal`.

    `value` is None where it was left blank, and text where it is not a number.
    A number keeps the decimal places that were written. `origin` says where it came from.
    """

    address: str
    value: Decimal | bool | str | None
    place: Place | None = None
    printed: Printed | None = None
    origin: str = ""


@dataclass(frozen=True, slots=True)
class Filing:
    """Entries in the order written, repeats included. `notes` say what reading assumed.

    `read` are its own file and any others that gave it amounts. `sheets` are its workbook's.
    """

    entries: tuple[Entry, ...] = ()
    edition: str | None = None
    company: str = ""
    code: str = ""
    file: str = ""
    notes: tuple[str, ...] = ()
    edition_place: Place | None = None
    read: tuple[InputFile, ...] = field(default=(), compare=False)
    sheets: tuple[str, ...] = field(default=(), compare=False)
    estimate: str = ""

    @property
    def place(self) -> Place | None:
        return Place(self.file) if self.file else None
