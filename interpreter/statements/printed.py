"""A statement's amounts by page, line and column, held to their captions and proved."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import groupby

from ..errors import printable
from ..model.values import Value, shown
from ..support.arithmetic import CONTEXT, ZERO, exact_difference
from ..support.plain_text import listed
from .declared import Declared, ExpectedLine, PrintedPage
from .finding import Found
from .formulas import CELL, PRINTED, Rule
from .lines import PrintedLine, question_lines, table_lines, words_of
from .notes import note_lines, outline, section

_MISSING = "missing"


@dataclass(frozen=True, slots=True)
class Amount:
    """One place in the statement. `sheet` is its page of the PDF. With a `fault`, it is zero."""

    code: str
    page: str
    line: str
    column: int | None
    value: Decimal | bool = ZERO
    sheet: int | None = None
    fault: str = ""

    @property
    def cell(self) -> str:
        return f"line {self.line}" + (f", column {self.column}" if self.column else "")

    @property
    def where(self) -> str:
        return f"{self.page} (PDF page {self.sheet})" if self.sheet else self.page


class Printed:
    """Every amount that the spec declares, whether or not the PDF has it.

    `unread` says what was wrong with each printed page that was not wholly read, by its code.
    `proved` counts the sums and ties that held, and `unproved` has each page that failed, with how.
    """

    def __init__(self, declared: Declared, found: Found, factors: Mapping[str, Value]) -> None:
        self._declared, self._factors = declared, factors
        self.amounts = {
            f"{PRINTED}{code} {amount.line.lstrip('0')} {amount.column or 1}": amount
            for code, page in declared.pages.items()
            for amount in _amounts(code, page, found)
        }
        self.unread = dict(self._faults())
        self.proved, self.unproved = self._proofs()

    def value(
        self, rule: Rule, cells: Callable[[], Mapping[str, Value]] = dict
    ) -> tuple[Value, list[Amount]]:
        """A formula's value, and the amounts that went into it. `cells` calculates the edition."""
        used: dict[str, Amount] = {}
        calculated: dict[str, Value] = {}

        def look_up(name: str) -> Value:
            if amount := self.amounts.get(name):
                used[name] = amount
                return amount.value
            if name in self._factors:
                return self._factors[name]
            if not calculated:
                calculated.update(cells())
            return calculated[name.removeprefix(CELL)]

        return rule.value(look_up), list(used.values())

    def _faults(self) -> Iterator[tuple[str, str]]:
        for code, amounts in groupby(self.amounts.values(), lambda amount: amount.code):
            page, causes = self._declared.pages[code], dict[str, dict[str, None]]()
            for amount in amounts:
                if amount.fault:
                    causes.setdefault(amount.fault, {})[amount.line] = None
            said = [
                f"line{'s' * (len(lines) > 1)} {listed(list(lines), 6)}: {fault}"
                for fault, lines in causes.items()
            ]
            if _MISSING in causes:
                yield code, f"{page.caption} is missing"
            elif said:
                yield code, f"{page.caption} cannot be read at {_first_of(said)}"

    def _proofs(self) -> tuple[int, dict[str, str]]:
        """A sum of blanks proves nothing, and is not counted."""
        held, failed = 0, dict[str, list[str]]()
        for proof in self._declared.proofs:
            (left, ours), (right, theirs) = self.value(proof.left), self.value(proof.right)
            used = [*ours, *theirs]
            if any(a.fault for a in used) or not any(a.value for a in used) or not ours:
                continue
            gap = exact_difference(Decimal(left or 0), Decimal(right or 0)).copy_abs()
            if gap <= self._declared.pages[proof.page].within:
                held += 1
                continue
            first = ours[0]
            others = " and ".join(dict.fromkeys(a.where for a in theirs if a.code != first.code))
            verdict = f"does not tie to {others}" if others else "does not foot"
            said = f"{first.cell} is {shown(left)}, but should come to {shown(right)}"
            failed.setdefault(f"{first.where} {verdict}", []).append(said)
        return held, {page: _first_of(said) for page, said in failed.items()}


def _first_of(faults: list[str]) -> str:
    return "; ".join(faults[:3]) + (f"; and {len(faults) - 3} more" if len(faults) > 3 else "")


def _amounts(code: str, page: PrintedPage, found: Found) -> Iterator[Amount]:
    sheets = found.rows.get(code, [])
    is_none, lines = code in found.none, list[PrintedLine]()
    if page.under:
        rows = section(outline(sheets), page.under)
        is_none, sheets = rows == [], [rows] if rows else []
        lines += note_lines(rows or [], page.under[-1], page.columns)
    else:
        reader = table_lines if page.columns else question_lines
        lines += (line for sheet in sheets for line in reader(sheet))
    # Where only the figures' font is scrambled, a page has its captions and nothing else.
    is_bare = page.needed and not is_none and not any(line.amounts for line in lines)
    numbered: dict[str, list[PrintedLine]] = {}
    for line in lines:
        numbered.setdefault(line.number.lstrip("0"), []).append(line)
    for number, expected in page.lines.items():
        for column in page.columns or [None]:
            value: Decimal | bool = ZERO
            sheet, fault = found.none.get(code), ""
            if number in numbered and is_bare:
                fault = "no amount can be made out, as when fonts are scrambled"
            elif number in numbered:
                value, sheet, fault = _read(numbered[number], expected, column, page)
            elif not is_none and not (expected.optional and sheets):
                fault = "missing from the PDF" if sheets else _MISSING
            yield Amount(code, page.caption, expected.number, column, value, sheet, fault)


def _read(
    lines: list[PrintedLine], expected: ExpectedLine, column: int | None, page: PrintedPage
) -> tuple[Decimal | bool, int, str]:
    """The value, its page of the PDF, and any fault. Numbers repeat, so a caption must agree."""
    wanted = _plain(expected.caption)
    captioned = [line for line in lines if wanted in _plain(line.caption)]
    if not expected.caption:
        captioned = lines[:1]  # Any others are footnotes, or another table's.
    if not captioned:
        said = " ".join(lines[0].caption.split())[:60]
        return ZERO, lines[0].page, f'the caption is "{said}", not "{expected.caption}"'
    heading = set(words_of(page.columns.get(column or 0, "")).split())
    headed = [
        line
        for line in captioned
        for each in line.columns
        if each.number == (column or 1) and heading <= set(words_of(each.heading).split())
    ]
    if not headed:
        return ZERO, captioned[0].page, f'no column {column} headed "{page.columns[column or 0]}"'
    value, *others = dict.fromkeys(line.at(column or 1) for line in headed)
    if others:
        sheets = listed([str(line.page) for line in headed])
        return ZERO, headed[0].page, f"printed with different amounts, on PDF pages {sheets}"
    if isinstance(value, str):
        return ZERO, headed[0].page, f'"{printable(value[:40])}" is no amount'
    scaled = value if isinstance(value, bool) else CONTEXT.multiply(value, page.scale)
    return scaled, headed[0].page, ""


@lru_cache(maxsize=4096)
def _plain(caption: str) -> str:
    """Without the letters that a ligature can hold, since one may come out as any odd character."""
    return words_of(re.sub("ff[il]?|f[il]|[\xa1-\u1fff\ue000-\ufb06]", "", caption.lower()))


def described(amounts: list[Amount]) -> str:
    """Where an input came from: each page, and its lines and columns with what they held."""
    pages: dict[str, list[Amount]] = {}
    for amount in amounts:
        pages.setdefault(amount.where, []).append(amount)
    said = []
    for where, members in pages.items():
        blank = [each for each in members if not (each.value or each.fault)]
        parts = [f"{each.cell} = {_figure(each.value)}" for each in members if each.value]
        parts += (f"{each.cell} was not read" for each in members if each.fault)
        parts += [f"{each.cell} is blank" for each in blank] if len(blank) < 5 else []
        parts += [f"{len(blank)} blanks from {blank[0].cell}"] if len(blank) >= 5 else []
        said.append(f"{where}: {'; '.join(parts)}")
    return ". ".join(said)


def _figure(value: Decimal | bool) -> str:
    return shown(value, "yes/no") if isinstance(value, bool) else f"{value:,f}"
