"""What is printed where on a page of the blank. Every format is drawn from this."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from rbcspec.backends.text import Viewpoint, source_text
from rbcspec.model.book import Band, Bands, Book, Box, Factor, Line, Matrix, Page
from rbcspec.model.formula import (
    Banded,
    Correlated,
    Formula,
    Name,
    Named,
    Number,
    Operation,
    Pointer,
    Span,
    walk,
)

from .references import Fragment, Phrase, formula_phrase, prose_phrase, text_of

ENTRY_LEGEND = "Denotes items that must be entered."
TOTAL_LEGEND = "May be entered. Left blank, it is calculated from its detail."
UNCONFIRMED_MARK = "°"
UNCONFIRMED_LEGEND = "Unconfirmed: not checked against a publication."
DISCLAIMER = "Made by rbcspec, which is not NAIC filing software."
# The blanks print this in place of a factor that depends on size.
_TIERED_MARK = "†"
_FACTOR_IS = Fragment("Factor: ")


@dataclass(frozen=True, slots=True)
class Choice:
    """One factor or another, as `formula` decides."""

    formula: Operation
    factors: tuple[Factor, Factor]


@dataclass(frozen=True, slots=True)
class Row:
    """`section` is set on the first row of a section. `factor` goes in the Factor column."""

    line: Line
    section: str
    sources: tuple[Phrase, ...]
    factor: Factor | Bands | Choice | None
    factor_text: str
    is_total: bool

    def address(self, column: int) -> str:
        return f"{self.line.address}:{column}"

    @property
    def flat_factors(self) -> tuple[Factor, ...]:
        if isinstance(self.factor, Choice):
            return self.factor.factors
        return (self.factor,) if isinstance(self.factor, Factor) else ()

    @property
    def factor_unconfirmed(self) -> bool:
        return any(each.citation.standing == "unconfirmed" for each in self.flat_factors)


@dataclass(frozen=True, slots=True)
class BandTable:
    """Tables of bands that have the same edges, one to a row."""

    headings: tuple[str, ...]
    rows: tuple[Bands, ...]


@dataclass(frozen=True, slots=True)
class Grid:
    """A matrix in full. Each row has its heading, then its factors, with None on the diagonal."""

    matrix: Matrix
    rows: tuple[tuple[str, tuple[Factor | None, ...]], ...]

    @property
    def caption(self) -> str:
        return self.matrix.caption or self.matrix.name

    @property
    def factors(self) -> list[Factor]:
        return [factor for _, row in self.rows for factor in row if factor]


@dataclass(frozen=True, slots=True)
class Form:
    """`factor_column` is the column before which factors are printed, if the page has any."""

    page: Page
    rows: tuple[Row, ...]
    factor_column: int | None
    footnotes: tuple[tuple[str, Phrase], ...]
    band_tables: tuple[BandTable, ...]
    matrices: tuple[Grid, ...]

    @property
    def columns(self) -> list[int | None]:
        """The amount columns from left to right, with None for the Factor column."""
        return [
            each
            for column in self.page.columns
            for each in ((None, column) if column == self.factor_column else (column,))
        ]

    @property
    def has_inputs(self) -> bool:
        return any(box.formula is None for row in self.rows for box in row.line.boxes)

    @property
    def total_columns(self) -> list[int]:
        """Those with a cell that is entered, or else calculated."""
        return sorted({box.column for row in self.rows for box in row.line.boxes if box.entry})

    @property
    def has_unconfirmed(self) -> bool:
        rates = [b.rate for table in self.band_tables for row in table.rows for b in row.bands]
        rates += (factor for grid in self.matrices for factor in grid.factors)
        return any(rate.citation.standing == "unconfirmed" for rate in rates) or any(
            row.factor_unconfirmed or row.line.standing == "unconfirmed" for row in self.rows
        )


@lru_cache(maxsize=64)
def lay_out(book: Book) -> dict[str, Form]:
    return {code: _form(book, page) for code, page in book.pages.items()}


def grid(book: Book, matrix: Matrix) -> Grid:
    rows: list[list[Factor | None]] = matrix.grid(book.factors.get, None)
    headings = (key.replace("_", " ").capitalize() for key in matrix.keys)
    return Grid(matrix, tuple(zip(headings, map(tuple, rows), strict=True)))


def band_headings(bands: Bands) -> tuple[str, ...]:
    def heading(position: int, band: Band) -> str:
        if band.width is None:
            return "The rest"
        return f"{'Next' if position else 'First'} {band.width.text}"

    return tuple(heading(position, band) for position, band in enumerate(bands.bands))


def _form(book: Book, page: Page) -> Form:
    lines = list(book.numbered[page.code].values())
    applied = [box.column for line in lines for box in line.boxes if _factor(book, line, box)]
    factor_column = max(applied, key=applied.count, default=None)
    tiered = "tiered"
    if any(note.title == _TIERED_MARK for note in page.footnotes) and not any(
        _TIERED_MARK in line.caption + line.source for line in lines
    ):
        tiered += f" {_TIERED_MARK}"
    rows = []
    for position, line in enumerate(lines):
        box = line.box(factor_column)
        factor = _factor(book, line, box) if box else None
        starts = not position or line.section != lines[position - 1].section
        flat = factor.factors if isinstance(factor, Choice) else (factor,)
        rows.append(
            Row(
                line,
                line.section if starts else "",
                _sources(book, line, box if factor else None),
                factor,
                " or ".join(f.number.text if isinstance(f, Factor) else tiered for f in flat if f),
                any(_adds_up(book, line, each.formula) for each in line.boxes if each.formula),
            )
        )
    footnotes = tuple((n.title, prose_phrase(book, n.prose, page.code)) for n in page.footnotes)
    nodes = [n for line in lines for box in line.boxes if box.formula for n in walk(box.formula)]
    banded = dict.fromkeys(node.bands for node in nodes if isinstance(node, Banded))
    correlated = dict.fromkeys(node.matrix for node in nodes if isinstance(node, Correlated))
    tables = group_bands([book.defined(Bands)[name] for name in banded])
    grids = tuple(grid(book, book.defined(Matrix)[name]) for name in correlated)
    return Form(page, tuple(rows), factor_column, footnotes, tables, grids)


def _adds_up(book: Book, line: Line, formula: Formula) -> bool:
    others = {n.line for n in walk(formula) if isinstance(n, Pointer) and n.line != line.id}
    near = [other for other in others if book.lines[other].page == line.page]
    summed = len(near) > 1 or any(isinstance(node, Span) for node in walk(formula))
    return summed and line.caption.casefold().startswith(("total", "subtotal", "net"))


def _applied(book: Book, line: Line, node: Formula | None) -> Factor | Bands | Choice | None:
    """What this node applies to another column of its line."""
    if isinstance(node, Banded):
        return book.defined(Bands)[node.bands] if _is_own(line, node.operands[0]) else None
    if not (isinstance(node, Operation) and node.operator == "multiply") or len(node.operands) > 2:
        return None
    match [_written_out(operand) for operand in node.operands if not _is_own(line, operand)]:
        case [Name(name)]:
            return book.factors[name]
        case [Operation("if", (_, Name(one), Name(other))) as choice]:
            return Choice(choice, (book.factors[one], book.factors[other]))
    return None


def _written_out(node: Formula) -> Formula:
    return _written_out(node.operands[0]) if isinstance(node, Named) else node


def _is_own(line: Line, node: Formula) -> bool:
    return isinstance(node, Pointer) and node.line == line.id


def _factor(book: Book, line: Line, box: Box) -> Factor | Bands | Choice | None:
    """What the Factor column shows. It reads as the whole formula, but for a floor at zero."""
    formula = box.formula
    if isinstance(formula, Operation) and formula.operator == "max":
        kept = [each for each in formula.operands if not isinstance(each, Number) or each.value]
        formula = kept[0] if len(kept) == 1 else None
    return None if box.entry else _applied(book, line, formula)


def _sources(book: Book, line: Line, factored: Box | None) -> tuple[Phrase, ...]:
    worded = dict(_formulas(book, line, factored))
    source = source_text(line)
    texts = {text_of(phrase) for phrase in worded.values()}
    if len(texts) == 1 and (len(worded) == len(line.boxes) or factored not in (None, *worded)):
        phrases = list(worded.values())[:1]
    else:
        first = line.boxes[0] if line.boxes else None
        phrases = [
            phrase
            if box is first or phrase[0] is _FACTOR_IS
            else (Fragment(f"Column ({box.column}): "), *phrase)
            for box, phrase in worded.items()
        ]
    limits = [(Fragment(f"Must be {box.bounds}"),) for box in line.boxes if box.bounds]
    return (*([(Fragment(source),)] if source else []), *limits, *phrases)


def _formulas(book: Book, line: Line, factored: Box | None) -> Iterator[tuple[Box, Phrase]]:
    """Each formula, less what the Factor column already says."""
    for box in line.boxes:
        formula = box.formula
        applied = _applied(book, line, formula) if box is factored else None
        if formula and not applied:
            lead = [Fragment("If not entered: ")] if box.entry else []
            yield box, (*lead, *formula_phrase(book, line, box))
        elif isinstance(applied, Choice):
            yield box, _choice_phrase(book, line, box, applied)
        elif isinstance(formula, Banded) and len(formula.operands) > 1:
            total = formula.operands[1]
            if isinstance(total, Pointer):
                text = Viewpoint(book, line.page, line.id, box.column).printed(total)
                yield box, (Fragment("bands filled by "), Fragment(text, total.line))
            else:
                yield box, formula_phrase(book, line, box)


def _choice_phrase(book: Book, line: Line, box: Box, choice: Choice) -> Phrase:
    """Such as "Factor: 0.1 if Line (1) is yes, otherwise 0.2"."""
    test = choice.formula.operands[0]
    one, other = (Fragment(each.number.text, name=each.name) for each in choice.factors)
    if isinstance(test, Pointer):
        alone = len(book.lines[test.line].boxes) == 1 and test.column
        text = Viewpoint(book, line.page, line.id, alone or box.column).printed(test)
        condition: Phrase = (Fragment(text, test.line), Fragment(" is yes"))
    else:
        condition = formula_phrase(book, line, replace(box, formula=test))
    return (_FACTOR_IS, one, Fragment(" if "), *condition, Fragment(", otherwise "), other)


def group_bands(tables: list[Bands]) -> tuple[BandTable, ...]:
    groups: dict[tuple[str, ...], list[Bands]] = {}
    for bands in tables:
        groups.setdefault(band_headings(bands), []).append(bands)
    return tuple(BandTable(headings, tuple(rows)) for headings, rows in groups.items())
