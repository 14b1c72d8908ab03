"""The words in an in-force file, and the mapping file that explains a company's own codes."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from rbcspec.reading.fields import unmarked
from rbcspec.reading.numbers import plain_text, quoted
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.tables import Columns, Row, open_table
from rbcspec.support.saving import FilePath

from . import rows
from .terms import CLASSES, GENDERS, HABITS, PRODUCTS, RANKS, Fault, choose, letters

Codes = Mapping[tuple[str, str], str]  # from a column and a code

_MAPPING = Columns(
    required=["column", "code", "meaning"],
    aliases={"field": "column", "from": "code", **dict.fromkeys(("means", "to"), "meaning")},
)
_SMOKING = {
    **HABITS,
    **dict.fromkeys(("y", "yes", "true", "1", "s"), "smoker"),
    **dict.fromkeys(("n", "no", "false", "0"), "nonsmoker"),
}
JUVENILE = "nonsmoker-residual"


def _habit(text: str) -> str:
    return _SMOKING.get(letters(text)) or choose(text, ("nonsmoker", "smoker"))


def _class(text: str) -> str:
    """A class, or a bare rank that needs the column smoker. A bare habit has no preferred rank."""
    word = letters(text)
    if word in HABITS:
        return f"{HABITS[word]}-residual"
    if word == "juvenile":
        return JUVENILE
    return RANKS.get(word) or choose(text, CLASSES)


COLUMNS: dict[str, Callable[[str], str]] = {
    "class": _class,
    "product": lambda text: choose(text, PRODUCTS),
    "gender": lambda text: choose(text, GENDERS),
    "smoker": _habit,
}


def _code(text: str) -> str:
    """Punctuation counts, since P and P+ are two classes."""
    return " ".join(unmarked(plain_text(text)).casefold().split())


def meaning(column: str, text: str, codes: Codes) -> str:
    try:
        return codes.get((column, _code(text))) or COLUMNS[column](text)
    except Fault as fault:
        hint = (
            "Explain your own codes with --mapping FILE, whose columns are column, code, meaning."
        )
        raise Fault(str(fault), hint) from None


def class_of(named: str, habit: str) -> str:
    """From the meanings of the columns class and smoker, either of which may be blank."""
    if named in CLASSES:
        if habit and not named.startswith(habit):
            raise Fault(f"this is {named}, but the row also says {habit}")
        return named
    if not habit and named != "best":
        hint = "Add a column smoker, or give the whole class with --mapping FILE."
        raise Fault("this does not say whether the insured smokes", hint)
    return choose(f"{habit} {named or 'residual'}", CLASSES)


def read_mapping(path: FilePath, options: ReadOptions | None) -> Codes:
    codes: dict[tuple[str, str], str] = {}

    def read(row: Row) -> None:
        column = rows.word(row, "column", (*COLUMNS, "plan")).replace("plan", "product")
        for needed in ("code", "meaning"):
            if not row.text(needed):
                raise rows.absent(row, needed)
        try:
            meant = COLUMNS[column](row.text("meaning"))
        except Fault as fault:
            raise row.error("meaning", str(fault), fault.hint) from None
        if (earlier := codes.setdefault((column, _code(row.text("code"))), meant)) != meant:
            raise row.error("code", f"{quoted(row.text('code'))} was given earlier as {earlier}")

    rows.each_row(open_table(path, _MAPPING, options), read)
    return codes
