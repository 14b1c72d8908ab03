"""Signs that a table of policies misleads: ended rows, an unread count, amounts in thousands."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..model.columns import ColumnTable
from ..reading.columns.notes import rows_named
from ..reading.headers import key
from ..reading.numbers import quoted
from ..reading.tables import Table
from ..support.plain_text import counted

SMALLEST_USUAL_FACE = 2_000
_MOST_LISTED = 12
_COUNT = re.compile(
    r"pol+[ic]{1,4}[ey]?s(?!tat|eq|uf)|lives|headcount|contracts(?!tat)|certificates(?!tat)"
    r"|(?<![a-z])(?:co?u?nts?|certs|n?pols|plcys|nop|members|insureds|employees|qty|quantity)"
    r"(?![a-z])|^(?:n|weights?|freq|frequency|cases)$"
    r"|^(?:n|no|nbr|num|number)[\W_]*(?:of[\W_]*)?(?:if|in[\W_]*force|pol|policy)$"
)
# These are matched against a heading's letters, once the words that only qualify it are gone.
_QUALIFIERS = re.compile(
    r"^(?:policy|pol|contract|coverage|cov|cover|current|record|is)+"
    r"|(?:code|cd|flag|indicator|ind|description|desc|reason|rsn|type)$"
)
_STATUS = re.compile(r"stat|sts|.*status.*(?<!date)(?<!dt)")
_OTHER_STATUS = re.compile(r"smok|tobac|nicot|marital|employ|tax|resid")
_ACTIVE = re.compile(r"active|inforce")
_WHEN = r"(?:date|dt|year|yr|on|at)"
_END = r"terminat(?:ion|ed)|lapsed?|surrender(?:ed)?|death|died|deceased|cancel+(?:ation|ed)?|exit"
_ENDING = re.compile(
    rf"(?:{_WHEN}|cause|reason)?(?:of|for)?(?:{_END}|decrement)(?:eff|effective)?{_WHEN}?"
    rf"|(?:term|trm|surr|claim|off|cease){_WHEN}|dod|inactive|ended"
)
# Every policy has such a date, so it tells only once it has passed.
_DUE = r"(?:expiry|expiration|maturity|end)"
_SCHEDULED = re.compile(rf"{_DUE}{_WHEN}?|{_WHEN}(?:of)?{_DUE}")

_ENDED = ("laps", "surr", "term", "death", "dead", "decea", "expir", "matur", "cancel", "inactive")
_IN_FORCE = ("a", "active", "if", "inforce", "premiumpaying", "paidup")
_NO = ("n", "no", "false", "0")
_NOTHING = re.compile(
    r"n|no|false|na|nat|null|none|[09]*|(?:0001|1900)01010*|0?10?1(?:0001|1900)0*|.*9999.*"
)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def like_a_count(heading: str) -> bool:
    """Whether a column's heading suggests that it counts each row's policies."""
    return bool(_COUNT.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def too_small(table: Table, subject: str) -> Iterator[str]:
    """The warning for amounts under the smallest usual face, unless they are said to be dollars."""
    if table.scale != "dollars":
        yield (
            f"{subject} under ${SMALLEST_USUAL_FACE:,}. If amounts are not in dollars, give "
            "--scale thousands or --scale millions; --scale dollars ends this warning."
        )


class Terminations:
    """Finds policies that may have ended, by a status or a date in a column that is not `read`.

    `passed` says whether a date is on or before the valuation date, where there is one. Read the
    columns at `positions` as text fields of those names, and give the table to `warnings`.
    """

    def __init__(
        self, table: Table, read: Iterable[int], passed: Callable[[str], bool] | None = None
    ) -> None:
        self._headings, self._passed = table.headings, passed
        self._statuses: list[int] = []
        self._marks: dict[int, Callable[[str], bool]] = {}
        for i in sorted(set(range(len(table.headings))) - set(read)):
            name = _QUALIFIERS.sub("", _letters(key(table.headings[i])))
            if _STATUS.fullmatch(name) and not _OTHER_STATUS.search(name):
                self._statuses.append(i)
            elif _ACTIVE.fullmatch(name):
                self._marks[i] = lambda text: _letters(text) in _NO
            elif _ENDING.fullmatch(name) or (passed and _SCHEDULED.fullmatch(name)):
                self._marks[i] = self._has_ended
        self.positions = {str(i): i for i in (*self._statuses, *self._marks)}

    def _has_ended(self, text: str) -> bool:
        return not _NOTHING.fullmatch(_letters(text)) and (not self._passed or self._passed(text))

    def warnings(self, table: ColumnTable, among: Any = slice(None)) -> Iterator[str]:
        """`among` picks the rows to look at."""
        for name, i in self.positions.items():
            column, some = table.columns[name], ""
            texts, codes = [str(value or "") for value in column.values], column.codes[among]
            if i in self._marks:
                marked = np.array([bool(text) and self._marks[i](text) for text in texts])
                if len(rows := table.rows[among][marked[codes]]):
                    said = f"that {quoted(self._headings[i])} marks as ended ({rows_named(rows)})"
                    some = f"{counted(len(rows), 'row')} {said}"
            else:
                counts = +Counter(dict(zip(texts, np.bincount(codes).tolist(), strict=False)))
                if doubted := _doubted(counts):
                    some = f"{counted(sum(counts[s] for s in doubted), 'row')} with the status "
                    some += ", ".join(map(quoted, doubted[:_MOST_LISTED]))
            if some:
                advice = "Remove any policy that has ended."
                yield f"Every row is taken as in force, even {some}. {advice}"


def _doubted(statuses: Counter[str]) -> list[str]:
    """Codes are each company's own, so where they differ any may mean that a policy has ended."""
    if len(set(map(_letters, statuses))) > 1:
        return [each for each in statuses if _letters(each) not in _IN_FORCE] or list(statuses)
    return [each for each in statuses if _letters(each).startswith(_ENDED)]
