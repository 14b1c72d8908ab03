"""Amounts in thousands or millions: the scale that is set, and the words that hint at one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from ..errors import InputError, Place, Problem
from .numbers import plain_text, quoted, to_decimal
from .sources import Source

if TYPE_CHECKING:
    from .workbooks.sheets import Sheet

POWERS = {"dollars": 0, "thousands": 3, "millions": 6}
# Of a larger text file, only so much is searched at the start and at the end.
HEAD_BYTES, TAIL_BYTES = 5_000_000, 1_000_000
_LONGEST, _MOST_LINES, _MOST_SIGNS = 2_000, 5_000, 50

_WORD = r"(?:thousand|million|billion)"
_MONEY = r"(?:(?:us ?)?\$|\busd|\b(?:u\.?s\.? )?dollars?)"
_ZEROS = r"'?000(?:[,']?000)?"
_ONE = r"1,?000(?:,?000)?"
_FIGURES = r"\b(?:amounts?|figures|values?|inputs|data|face|force|reserves?|units?|scale)"
_SIGN = re.compile(
    "(?<!per )(?:"
    + "|".join(
        (
            rf"\b(?:in|nearest) (?:{_MONEY} ?)?(?:{_WORD}s?|{_ZEROS}|{_ONE}'?s)\b",
            rf"\b{_WORD}s?(?: of)? (?:(?:us ?)?\$|usd|(?:u\.?s\.? )?dollars|omitted)",
            rf"{_MONEY}[-,( ]{{0,3}}(?:in )?(?:{_WORD}s?|{_ZEROS}|{_ONE}'?s|k|mm?|mn|mil|bn)",
            rf"{_FIGURES}[-:=,( ]{{1,3}}(?:{_WORD}s?|in (?:k|mm?)|k|mm)",
            rf"(?<![\w ]) *{_WORD}s(?! ?\w)|[(\[] ?(?:{_WORD}|{_ZEROS}|mm) ?[)\]]",
            rf"(?<![\w,.'])(?<![0-9] )(?:{_ZEROS}(?:'?s| omitted)|'000)|\b{_ONE}'s|\({_ONE}s\)",
            rf"\b(?:k|mm?)(?:\$|usd)|[(\[][x×] ?\$?{_ONE}[)\]]",
            rf"\b(?:amounts|figures|values) [x×] ?\$?{_ONE}|^\W*x{_ONE}\W*$",
            rf"\bunits?: ?\$?{_ONE}(?!,?[0-9])",
            rf"\btusd|\bin mm|{_MONEY} ?(?:mln|thous)|\b(?:whole|actual) dollars",
        )
    )
    # What is followed by such a word is a company's name.
    + r")(?:'?s)?(?![\w$])(?! (?:dollar )?(?:life|mutual|insurance|assurance|health|re)\b)"
)
# Every sign holds one of these, which are far quicker to look for.
_CLUES = (
    *("ousand", "illion", "000s", "000'", "000 o", "'000", "(000", "[000", "n 000"),
    *("$0", "$ 0", "$k", "$ k", "$m", "$ m", "$b", "k$", "m$", "usd", "dollar", "(mm"),
    *("$ in", "$in", "$-", "$,", "$(", "$ -", "$ ,", "$ (", "$  ", "$ b"),
    *("( 000", "[ 000", "( mm", "[mm", "[ mm", "thous", "in mm", "nearest", "x1", "(x", "[x", "×"),
    *("amount", "figures", "value", "inputs", "data", "face", "force", "reserve", "unit", "scale"),
)
_has_clue = re.compile("|".join(map(re.escape, _CLUES))).search
_UNIT = re.compile(rf"{_WORD}s?|{_ZEROS}|{_ONE}|k|mm?")
_STATED = re.compile(r"[#\s]*scale\s*[:=,;\t]\s*(\w+)\W*", re.IGNORECASE)
_AFTER_NAME = re.compile(r" ?[(\[][^()\[\]]*[)\]]$| (?:in |(?:us)?\$|usd )[^()\[\]]*$| '?000'?s$")

# Where it was seen, and the words.
Sign = tuple[str, str]


def scale_named(value: object) -> str | None:
    name = f"{value.strip().casefold().removesuffix('s')}s" if isinstance(value, str) else ""
    return name if name in POWERS else None


def stated_scale(fields: Iterable[str]) -> str | None:
    """The scale that a title sets outright, as `# scale: thousands` does."""
    stated = _STATED.fullmatch(",".join(text[:50] for text in fields if text.strip()))
    return scale_named(stated[1]) if stated else None


def agreed(scale: str | None, stated: str | None, place: Place | None) -> str | None:
    """The scale so far, with one more statement of it. It may be repeated but not contradicted."""
    if scale and stated and scale != stated:
        message = f"the scale is given as both {scale} and {stated}"
        raise InputError(Problem(message, place, "Give it once, in the file or with --scale."))
    return scale or stated


def scaled(amount: Decimal, power: int) -> Decimal:
    """Exact. The exponent shows to what it was rounded: 12 thousands is 1.2E+4."""
    sign, digits, exponent = amount.as_tuple()
    return Decimal((sign, digits, int(exponent) + power))


def in_dollars(amount: Decimal, power: int) -> Decimal:
    """Raises NumberError where that is past the limit for a number."""
    return to_decimal(scaled(amount, power))


def sign_in(text: str) -> str:
    """The words in a text that speak of a scale, if any do."""
    found = _SIGN.search(_folded(plain_text(text[:_LONGEST])))
    return found[0].strip() if found else ""


def _folded(text: str) -> str:
    """What both the clues and the whole pattern are looked for in."""
    return text.casefold().replace("_", " ")


def without_sign(heading: str) -> str:
    """`value ($000)` is the column `value`. The heading is in lower case."""
    after = _AFTER_NAME.search(heading[-40:])
    return heading.removesuffix(after[0]) if after and sign_in(after[0]) else heading


def unit_sign(text: str) -> bool:
    """Whether a field in a column of units names a scale."""
    return bool(_UNIT.fullmatch(plain_text(text).casefold()) or sign_in(text))


def units_row(amounts: Iterable[str]) -> str:
    """The unit in a row that has such as `000` in place of every amount, if this is one."""
    texts = [plain_text(text) for text in amounts]
    return "" if re.search("[1-9]", "".join(texts)) else next(filter(unit_sign, texts), "")


def signs_in_text(source: Source, encoding: str) -> Iterator[Sign]:
    with source.open() as stream:
        head = stream.read(HEAD_BYTES)
        stream.seek(max(len(head), (source.size - TAIL_BYTES) // 4 * 4))
        tail = stream.read()
    for content in filter(None, (head, tail)):
        text = content.decode(encoding, "ignore").replace("\r\n", "\n").replace("\r", "\n")
        if not text.isascii():  # Only the odd characters, which is far quicker than all of them.
            text = re.sub(r"[^\0-\x7f]+", lambda odd: plain_text(odd[0]) or " ", text)
        folded = _folded(text)
        text = text if len(text) == len(folded) else folded
        # Looking for one character is quicker still, and a table of amounts has few letters.
        present = {character for character in set("".join(_CLUES)) if character in folded}
        clues = filter(present.issuperset, _CLUES)
        for start in sorted({start for clue in clues for start in _lines_with(folded, clue)}):
            line = text[start : start + _LONGEST].partition("\n")[0]
            if sign := sign_in(line):
                row = text.count("\n", 0, start) + 1
                words = next(filter(sign_in, re.split(r'[;\t|"]|,(?![ 0])', line)), sign)
                yield f"Row {row}" if content is head else "A row near the end", words


def _lines_with(text: str, clue: str) -> Iterator[int]:
    end = 0
    for _ in range(_MOST_LINES):
        if end < 0 or (found := text.find(clue, end)) < 0:
            return
        yield text.rfind("\n", 0, found) + 1
        end = text.find("\n", found)


def signs_in_sheets(sheets: Iterable[Sheet]) -> Iterator[Sign]:
    seen: set[str] = set()
    for sheet in sheets:
        if sign_in(sheet.name) or re.search(rf"{_WORD}s$|^000$", sheet.name.casefold()):
            yield "A sheet's name", sheet.name
        for text in sheet.asides:
            # A page's header has codes such as &C among its words.
            if sign := sign_in(re.sub(r'&(?:"[^"]*"|[0-9]+|\w)', "\n", text[:_LONGEST])):
                yield f"A comment or page heading of the sheet {sheet.name!r}", sign
        for row, cells in sheet.cells.items():
            for column, text in cells.items():
                if type(text) is str and text not in seen:
                    seen.add(text)
                    if _has_clue(_folded(plain_text(text[:_LONGEST]))) and sign_in(text):
                        yield f"The {sheet.place(row, column).part},", text


def scale_notes(signs: Iterable[Sign], scale: str | None) -> list[str]:
    """A warning of the first sign that the scale in use does not account for."""
    for count, (where, text) in enumerate(signs):
        sign = sign_in(text) or text.casefold()
        said = f"{where} says {quoted(text if len(text) <= 40 else sign)}, but amounts are read"
        if _meant(sign) == "dollars" and scale is None:
            continue
        if scale is None:
            fix = "give --scale thousands or --scale millions; --scale dollars ends this warning"
            return [f"{said} as written, in dollars. If they are not, {fix}."]
        if scale == "dollars" or count > _MOST_SIGNS:
            break
        if _meant(sign) not in (scale, None):
            return [f"{said} in {scale}, as --scale or the file's own `scale` sets."]
    return []


def _meant(sign: str) -> str | None:
    """None for M, which is a thousand to some and a million to others."""
    if re.search("whole|actual", sign):
        return "dollars"
    if re.search("billion|bn", sign):
        return "billions"
    if re.search(r"mil|mln|mm|mn|000\W?000", sign):
        return "millions"
    return "thousands" if re.search("thous|tusd|000|k", sign) else None
