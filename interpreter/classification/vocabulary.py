"""The words that a cohort table may hold, however they are spelt out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from ..errors import suggest
from ..reading.numbers import plain_text

T = TypeVar("T")

_FILLER = {"life", "insurance", "policy", "policies", "business", "reinsurance", "and"}


def folded(text: str) -> str:
    """`Group & Credit Life` as `groupcredit`."""
    words = re.findall(r"[^\W_]+", plain_text(text).casefold())
    return "".join([word for word in words if word not in _FILLER] or words)


def _spellings(meanings: Mapping[T, str]) -> dict[str, T]:
    return {folded(word): key for key, words in meanings.items() for word in words.split(",")}


BUSINESS = _spellings(
    {
        "individual": "individual, ind, indiv, ordinary, industrial, individual and industrial",
        "group": "group, grp, credit, group and credit",
        "federal": "federal, FEGLI, SGLI, FEGLI/SGLI, group FEGLI, group SGLI, credit FEGLI, "
        "credit SGLI",
    }
)
PRODUCT = _spellings(
    {
        "term": "term, level term, decreasing term, annually renewable term, ART, group term",
        "permanent": "permanent, perm, whole life, WL, participating whole life, par whole life, "
        "non-participating whole life, non-par whole life, endowment, universal life, UL, "
        "variable universal life, VUL, indexed universal life, IUL, ULSG, group permanent",
    }
)
BASIS = _spellings({"direct": "direct, gross", "ceded": "ceded", "assumed": "assumed"})

_YES, _NO = "yes, y, true, t, 1", "no, n, false, f, 0"
_NOT_APPLICABLE = "n/a, not applicable"
AFFILIATED: dict[str, bool | None] = _spellings(
    {
        True: f"{_YES}, affiliated, affiliate",
        False: f"{_NO}, non-affiliated, non-affiliate, unaffiliated, not affiliated",
        None: _NOT_APPLICABLE,
    }
)
UNANSWERED = _spellings({None: f"{_NOT_APPLICABLE}, not assessed, unassessed, unknown"})
ANSWER: dict[str, bool | None] = {**_spellings({True: _YES, False: _NO}), **UNANSWERED}
FOR_LIFE = frozenset(map(folded, ("life", "lifetime", "for life", "never")))


def is_blank(text: str) -> bool:
    """A lone dash in a column of words says nothing."""
    return not plain_text(text).strip(" -")


def choices_hint(text: str, spellings: Iterable[str], usual: Iterable[str]) -> str:
    usual = list(usual)
    near = suggest(folded(text), usual) or suggest(folded(text), spellings)
    return f"{near} Write one of: {', '.join(usual)}.".strip()
