"""Gathering a filing's entries and problems, whatever its format."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal

from ...errors import InputError, Place, Problem
from ...model.filing import ESTIMATE, SCALE, Entry, Filing
from ...support import limits
from ..fields import unmarked
from ..headers import key
from ..numbers import plain_text, quoted
from ..scales import Sign, agreed, scale_named

_LONGEST = 1_000
_DETAILS = {
    "edition": "edition",
    "company": "company",
    "companyname": "company",
    "code": "code",
    "companycode": "code",
    "naiccode": "code",
    "naiccompanycode": "code",
}
_LABEL = re.compile(
    r"(?:(?:line|l|column|col|c)\.? ?)?(?:\( ?(?=.*\)$)|-(?!.*\)$)|(?!.*\)$))"
    r"0*([0-9]+)((?:[.,][0-9]+)*)\.? ?([a-z]{0,2}) ?\)?"
)
_EXPONENT = re.compile(r"-?[0-9](?:[.,][0-9]+)?e\+?0?[0-9]")


@dataclass(slots=True)
class FilingBuilder:
    """`titled` are the details that titles give, which any row of the table outranks.

    `signs` are hints of a scale that only their place shows to be so, such as a row of `000`.
    """

    file: str
    scale: str | None = None
    entries: list[Entry] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    details: dict[str, tuple[str, Place]] = field(default_factory=dict)
    titled: dict[str, tuple[str, Place]] = field(default_factory=dict)
    # Our own blank's sheets for records, where none were entered.
    empty_sheets: set[str] = field(default_factory=set)
    estimate: str = ""

    def add(
        self, address: str, value: Decimal | bool | str | None, place: Place, origin: str = ""
    ) -> None:
        if address.casefold() == SCALE and (scale := scale_named(value)):
            self.set_scale(scale, place)
        elif address.casefold() == ESTIMATE:
            self.estimate = str(value or "")
        else:
            self.entries.append(Entry(address[:_LONGEST], value, place, origin=origin))

    def set_scale(self, scale: str, place: Place) -> None:
        self.scale = agreed(self.scale, scale, place)

    def refuse(self, message: str, place: Place, hint: str = "") -> None:
        self.problems.append(Problem(message, place, hint))

    def set_detail(self, name: str, text: str, place: Place) -> None:
        """Set the edition, company or code. Each may be repeated but not contradicted."""
        text = tidy(text)
        if not text:
            return
        first, where = self.details.setdefault(name, (text, place))
        if first.casefold() != text.casefold():
            related = ((f"given here as {quoted(first)}", where),)
            message = f"the {name} is given twice, here as {quoted(text)}"
            self.problems.append(Problem(message, place, related=related))

    def check_length(self, rows: int) -> None:
        if rows > limits.MAX_FILING_ROWS:
            message = f"the filing has more than the limit of {limits.MAX_FILING_ROWS:,} rows"
            raise InputError(Problem(message, Place(self.file)))

    def finish(self) -> Filing:
        if self.problems:
            raise InputError(*self.problems)
        texts = {name: text for name, (text, _) in (self.titled | self.details).items()}
        scale = [Entry(SCALE, self.scale, Place(self.file))] if self.scale else []
        return Filing(
            entries=(*self.entries, *scale),
            edition=texts.get("edition"),
            company=texts.get("company", ""),
            code=texts.get("code", ""),
            file=self.file,
            notes=tuple(self.notes),
            estimate=self.estimate,
            edition_place=self.details["edition"][1] if "edition" in self.details else None,
        )


def tidy(text: str) -> str:
    """A name on one line, with accents composed and spreadsheet marks removed."""
    return " ".join(unicodedata.normalize("NFC", unmarked(text.strip()[:_LONGEST])).split())


def detail_name(text: str) -> str | None:
    """The field of a filing that this label sets, if any."""
    return _DETAILS.get(key(text))


def join_address(page: str, line: str, column: str = "") -> str:
    """PAGE:LINE:COLUMN, PAGE:LINE or a bare name. ValueError says which part is missing."""
    page, line, column = (part[:_LONGEST] for part in (page, line, column))
    page, line, column = plain_text(page), clean_label(line), clean_label(column)
    if not page:
        raise ValueError("the row has no page")
    if column and not line:
        raise ValueError("the row has a column but no line")
    return ":".join(part for part in (page, line, column) if part)


def clean_label(text: str) -> str:
    """A line or column as the spec writes it. What is not recognised is left as it is."""
    text = unmarked(plain_text(text))
    label = text.lower().removeprefix("'")
    if len(label) > 40:
        return text
    if _EXPONENT.fullmatch(label):
        label = f"{Decimal(label.replace(',', '.')):f}"
    if not (match := _LABEL.fullmatch(label)):
        return text
    # 13.0 is line 13, but 11.10 need not be line 11.1.
    fraction = re.sub(r"^\.0+$", "", match[2].replace(",", "."))
    return match[1] + fraction + match[3]
