"""Finding a table's header under its title rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..support import limits
from .fields import Fault, NumberedRows
from .numbers import is_number, plain_text, quoted
from .scales import without_sign

PROSE = re.compile(r"note|caption|source|comment|descr|remark|memo|label", re.IGNORECASE)
_LONGEST = 1_000
_DOLLARS = re.compile(r"[(\[] ?(?:in )?(?:\$|usd|us\$|dollars) ?[)\]]$")
_LABEL = re.compile(
    r"#.*|.*:|edition|(?:\w+_)?(?:year|date|period|version|code|rows|records|count)|company|as_of",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Columns:
    """What a caller wants of a table. Names ignore letter case, spaces, hyphens and underscores.

    The header is the first row that has every `required` name and passes `matches`.
    `numbers` names the columns that hold numbers, or tests a heading: only these are evidence
    of the decimal mark and are watched for spills. Both tests get headings as written.
    `sums` are those of them that are added up over the rows, so that none may be merged.
    `aliases` maps other headings to these names; `description` words `matches` for an error.
    """

    required: Sequence[str] = ()
    optional: Sequence[str] = ()
    numbers: Collection[str] | Callable[[str], bool] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    matches: Callable[[Sequence[str]], bool] | None = None
    description: str = ""
    sums: Collection[str] | Callable[[str], bool] = ()

    def __str__(self) -> str:
        return self.description or f"the columns {', '.join(self.required)}"

    def keys(self, headings: Sequence[str]) -> list[str]:
        """Each heading's key. An alias counts only where the name itself is absent."""
        keys = [heading and key(heading) for heading in headings]
        aliases = {key(a): key(name) for a, name in self.aliases.items() if key(name) not in keys}
        return [aliases.get(each, each) for each in keys]

    def missing(self, headings: Sequence[str]) -> list[str]:
        keys = self.keys(headings)
        return [name for name in self.required if key(name) not in keys]


@dataclass(frozen=True, slots=True)
class Header:
    """The header's row number and headings, and the rows above it that are not empty."""

    row: int
    headings: tuple[str, ...]
    columns: Columns
    titles: tuple[tuple[int, tuple[str, ...]], ...]

    def positions(self, names: Collection[str]) -> list[int]:
        wanted = {key(name) for name in names}
        return [i for i, each in enumerate(self.columns.keys(self.headings)) if each in wanted]

    def number_positions(self) -> list[int]:
        return self._chosen(self.columns.numbers)

    def sum_positions(self) -> list[int]:
        return self._chosen(self.columns.sums)

    def _chosen(self, which: Collection[str] | Callable[[str], bool]) -> list[int]:
        if callable(which):
            return [i for i, heading in enumerate(self.headings) if heading and which(heading)]
        return self.positions(which)

    def data_above(self) -> list[int]:
        """The rows above the header that have the shape of its data."""
        numbers, required = self.number_positions(), self.positions(self.columns.required)
        rows = []
        for row, fields in self.titles:
            filled = [i for i, text in enumerate(fields) if text]
            if _LABEL.fullmatch(_words(fields[filled[0]])) or numbers_columns(fields):
                continue
            full = len(filled) >= min(2, len(self.headings)) and 2 * len(filled) >= len(required)
            if full and any(i in filled and is_number(fields[i]) for i in numbers):
                rows.append(row)
        return rows


def numbers_columns(fields: Sequence[str]) -> bool:
    """Whether a row is 1, 2, 3, 4 and so on, as a printed schedule numbers its columns."""
    texts = [text.strip("()- ") for text in fields if text.strip()]
    return len(texts) > 3 and texts == [str(n + 1) for n in range(len(texts))]


def key(heading: str) -> str:
    return _words(heading).replace("_", "")


def _words(heading: str) -> str:
    text = _DOLLARS.sub("", without_sign(plain_text(heading[:_LONGEST]).casefold()))
    return re.sub(r"[-\s_]+", "_", text).strip("_")


def find_header(records: NumberedRows, choices: Sequence[Columns], last: int = 0) -> Header | None:
    """The first header at or above row `last`."""
    titles: list[tuple[int, tuple[str, ...]]] = []
    for row, fields in records:
        if row > (last or limits.MAX_TITLE_ROWS + 1):
            break
        headings = tuple(text.strip() for text in fields)
        if not any(headings):
            continue
        for columns in choices:
            if not columns.missing(headings) and (not columns.matches or columns.matches(headings)):
                return Header(row, headings, columns, tuple(titles))
        titles.append((row, headings))
    return None


def explain_absence(
    attempts: Sequence[NumberedRows], choices: Sequence[Columns]
) -> tuple[str, int | None]:
    """Why no header was found, and the row that came nearest to being one."""
    best, empty = 0, True
    message, nearest = f"no header row was found with {' or '.join(map(str, choices))}", None
    for attempt, records in enumerate(attempts):
        for row, fields in islice(records, limits.MAX_TITLE_ROWS + 1):
            empty = empty and not any(text.strip() for text in fields)
            if attempt == 0 and nearest is None and fields and isinstance(fields[0], Fault):
                message, nearest = f"{message}; here {fields[0]}", row
            for columns in choices:
                missing = columns.missing(fields)
                if missing and (found := len(columns.required) - len(missing)) > best:
                    has = ", ".join(quoted(text) for text in fields[:20] if text.strip())
                    message = f"the header has no column {' or '.join(missing)}; it has {has}"
                    best, nearest = found, row
        if empty and next(records, None):
            empty = False
    return ("the file is empty" if empty else message), nearest
