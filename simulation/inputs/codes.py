"""The words in an in-force file, and the mapping file that explains a company's own codes."""

from __future__ import annotations

from dataclasses import replace

from rbcspec.model.columns import Field, RowProblem
from rbcspec.reading.columns.reader import read_columns
from rbcspec.reading.columns.words import Vocabulary
from rbcspec.reading.fields import BadValue
from rbcspec.reading.numbers import quoted
from rbcspec.reading.options import ReadOptions
from rbcspec.support.saving import FilePath

from .terms import CLASSES, GENDERS, HABITS, PRODUCTS, RANKS, Words, class_of, spellings

JUVENILE = "nonsmoker-residual"
OWN_CODES = "Explain your own codes with --mapping FILE, whose columns are column, code, meaning."
_CHOICES = {"class": CLASSES, "product": PRODUCTS, "gender": GENDERS, "smoker": HABITS}
_COLUMNS = (*((name, name) for name in _CHOICES), ("plan", "product"))
_MAPPING = (
    Field("column", "label", True, ("field",), words=_COLUMNS),
    Field("code", "text", True, ("from",)),
    Field("meaning", "text", True, ("means", "to")),
)
_SMOKES = {"smoker": ("y", "yes", "true", "1", "s"), "nonsmoker": ("n", "no", "false", "0")}


def _usual(column: str) -> Words:
    """The column class may also hold a bare habit, or a bare rank that needs the column smoker."""
    words: Words = ()
    if column == "class":
        words = tuple((word, class_of(habit, "residual")) for word, habit in spellings(HABITS))
        words += (("juvenile", JUVENILE), *spellings(RANKS))
    elif column == "smoker":
        words = tuple((word, habit) for habit, answers in _SMOKES.items() for word in answers)
    return words + spellings(_CHOICES[column])


class CodeBook:
    """The words of each coded column. Those of the mapping file outrank the usual ones."""

    def __init__(self, mapping: FilePath | None, options: ReadOptions | None) -> None:
        self._words = {name: _usual(name) for name in _CHOICES}
        self._learn(self._read(mapping, options) if mapping else {})

    def _learn(self, own: dict[tuple[str, str], str]) -> None:
        for (column, code), meant in own.items():
            self._words[column] = ((code, meant), *self._words[column])
        self._known = {name: Vocabulary(Field(name, words=w)) for name, w in self._words.items()}

    def _read(self, path: FilePath, options: ReadOptions | None) -> dict[tuple[str, str], str]:
        self._learn({})
        table, problems = read_columns(path, _MAPPING, options, name=""), []
        own: dict[tuple[str, str], str] = {}
        for i, cells in enumerate(zip(*(c.tolist() for c in table.columns.values()), strict=True)):
            column, code, meaning = map(str, cells)
            if None in cells:
                blank = _MAPPING[cells.index(None)].name
                problems.append(RowProblem(i, blank, "this is blank, and is needed"))
                continue
            try:
                meant = self.meaning(column, meaning, hint="")
            except BadValue as error:
                problems.append(RowProblem(i, "meaning", str(error)))
                continue
            if (earlier := own.setdefault((column, code.casefold()), meant)) != meant:
                cause = f"{quoted(code)} was given earlier as {earlier}"
                problems.append(RowProblem(i, "code", cause))
        table.check(problems)
        return own

    def worded(self, field: Field) -> Field:
        return replace(field, words=self._words[field.name]) if field.type == "label" else field

    def meaning(self, column: str, text: str, hint: str = OWN_CODES) -> str:
        try:
            return str(self._known[column].meaning(text))
        except BadValue:
            cause = f"{quoted(text)} is not one of {', '.join(_CHOICES[column])}"
            raise BadValue(cause, hint) from None
