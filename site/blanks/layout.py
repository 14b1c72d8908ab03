"""What is printed where on a page of the blank. Every format is drawn from this."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from rbcspec.backends.text import Viewpoint, source_text
from rbcspec.model.book import Band, Bands, Book, Box, Factor, Line, Page
from rbcspec.model.formula import Banded, Formula, Name, Number, Operation, Pointer, Span, walk

from .references import Fragment, Phrase, formula_phrase, prose_phrase, text_of

ENTRY_LEGEND = "Denotes items that must be entered."
UNCONFIRMED_MARK = "°"
UNCONFIRMED_LEGEND = "Unconfirmed: not checked against a publication."
DISCLAIMER = "Made by rbcspec, which is not NAIC filing software."
# The blanks print this in place of a factor that depends on size.
_TIERED_MARK = "†"


@dataclass(frozen=True, slots=True)
class Row:
    """`section` is set on the first row of a section. `factor` goes in the Factor column."""

    line: Line
    section: str
    sources: tuple[Phrase, ...]
    factor: Factor | Bands | None
    factor_text: str
    is_total: bool

    def address(self, column: int) -> str:
        return f"{self.line.address}:{column}"

    @property
    def factor_unconfirmed(self) -> bool:
        return isinstance(self.factor, Factor) and self.factor.citation.standing == "unconfirmed"


@dataclass(frozen=True, slots=True)
class BandTable:
    """Tables of bands that have the same edges, one to a row."""

    headings: tuple[str, ...]
    rows: tuple[Bands, ...]


@dataclass(frozen=True, slots=True)
class Form:
    """`factor_column` is the column before which factors are printed, if the page has any."""

    page: Page
    rows: tuple[Row, ...]
    factor_column: int | None
    footnotes: tuple[tuple[str, Phrase], ...]
    band_tables: tuple[BandTable, ...]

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
    def has_unconfirmed(self) -> bool:
        bands = (band for table in self.band_tables for row in table.rows for band in row.bands)
        return any(band.rate.citation.standing == "unconfirmed" for band in bands) or any(
            row.factor_unconfirmed or row.line.standing == "unconfirmed" for row in self.rows
        )


def lay_out(book: Book) -> dict[str, Form]:
    return {code: _form(book, page) for code, page in book.pages.items()}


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
        rows.append(
            Row(
                line,
                line.section if starts else "",
                _sources(book, line, box if factor else None),
                factor,
                factor.number.text if isinstance(factor, Factor) else tiered if factor else "",
                any(_adds_up(book, line, each.formula) for each in line.boxes if each.formula),
            )
        )
    footnotes = tuple((n.title, prose_phrase(book, n.prose, page.code)) for n in page.footnotes)
    return Form(page, tuple(rows), factor_column, footnotes, _band_tables(book, lines))


def _adds_up(book: Book, line: Line, formula: Formula) -> bool:
    others = {n.line for n in walk(formula) if isinstance(n, Pointer) and n.line != line.id}
    near = [other for other in others if book.lines[other].page == line.page]
    summed = len(near) > 1 or any(isinstance(node, Span) for node in walk(formula))
    return summed and line.caption.casefold().startswith(("total", "subtotal", "net"))


def _applied(line: Line, node: Formula | None) -> str:
    """The name of the factor or bands that this node applies to another column of its line."""
    if isinstance(node, Banded):
        amounts, names = node.operands[:1], [node.bands]
    elif isinstance(node, Operation) and node.operator == "multiply" and len(node.operands) == 2:
        amounts, names = node.operands, [n.name for n in node.operands if isinstance(n, Name)]
    else:
        return ""
    own = any(isinstance(amount, Pointer) and amount.line == line.id for amount in amounts)
    return names[0] if own and names else ""


def _factor(book: Book, line: Line, box: Box) -> Factor | Bands | None:
    """What the Factor column shows. It reads as the whole formula, but for a floor at zero."""
    formula = box.formula
    if isinstance(formula, Operation) and formula.operator == "max":
        kept = [each for each in formula.operands if not isinstance(each, Number) or each.value]
        formula = kept[0] if len(kept) == 1 else None
    found = book.definitions.get(_applied(line, formula))
    return found if isinstance(found, Factor | Bands) else None


def _sources(book: Book, line: Line, factored: Box | None) -> tuple[Phrase, ...]:
    worded = dict(_formulas(book, line, factored))
    source = source_text(line)
    texts = {text_of(phrase) for phrase in worded.values()}
    if len(texts) == 1 and (len(worded) == len(line.boxes) or factored not in (None, *worded)):
        phrases = list(worded.values())[:1]
    else:
        first = line.boxes[0] if line.boxes else None
        phrases = [
            phrase if box is first else (Fragment(f"Column ({box.column}): "), *phrase)
            for box, phrase in worded.items()
        ]
    return (*([(Fragment(source),)] if source else []), *phrases)


def _formulas(book: Book, line: Line, factored: Box | None) -> Iterator[tuple[Box, Phrase]]:
    """Each formula, less what the Factor column already says."""
    for box in line.boxes:
        formula = box.formula
        if box is not factored or not _applied(line, formula):
            yield from [(box, formula_phrase(book, line, box))] if formula else []
        elif isinstance(formula, Banded) and len(formula.operands) > 1:
            total = formula.operands[1]
            if isinstance(total, Pointer):
                text = Viewpoint(book, line.page, line.id, box.column).printed(total)
                yield box, (Fragment("bands filled by "), Fragment(text, total.line))
            else:
                yield box, formula_phrase(book, line, box)


def _band_tables(book: Book, lines: list[Line]) -> tuple[BandTable, ...]:
    formulas = (box.formula for line in lines for box in line.boxes if box.formula)
    names = (n.bands for formula in formulas for n in walk(formula) if isinstance(n, Banded))
    defined = book.defined(Bands)
    return group_bands([defined[name] for name in dict.fromkeys(names)])


def group_bands(tables: list[Bands]) -> tuple[BandTable, ...]:
    groups: dict[tuple[str, ...], list[Bands]] = {}
    for bands in tables:
        groups.setdefault(band_headings(bands), []).append(bands)
    return tuple(BandTable(headings, tuple(rows)) for headings, rows in groups.items())
