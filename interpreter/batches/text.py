"""A CSV file or workbook of filings: its header, its edition and its rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from ..calculation.many.headings import ColumnPlan, cell_of, is_identifier, spelling
from ..errors import InputError, Place
from ..model.addresses import split_address
from ..model.graph import Graph
from ..model.values import NUMERIC
from ..reading.filings.titles import titled_editions
from ..reading.headers import key
from ..reading.layouts import NoTableError, find_layout
from ..reading.options import ReadOptions
from ..reading.sources import open_source
from ..reading.tables import Columns, Table
from ..support import limits
from .arrow import text_pieces
from .rows import Piece, RowReader

_WANTED = "addresses such as PAGE:13:1 for headings"


class TextFilings:
    """Which columns hold numbers depends on the edition, so `named_headings` comes first."""

    def __init__(self, file: str, options: ReadOptions | None) -> None:
        self.file, self._options = file, options or ReadOptions()
        self._source = open_source(file, limits.MAX_TABLE_BYTES)
        self.rows_in = 0
        # Named in a title or, as the rows are read, in a comment.
        self.titled_editions: dict[str, Place] = {}

    def _open(self, graph: Graph | None) -> Table:
        @cache
        def unit(heading: str) -> str | None:
            try:
                return graph.cells[cell_of(graph, heading, hints=False)].unit if graph else None
            except InputError:
                return None

        def has_cell(headings: Sequence[str]) -> bool:
            return any(split_address(spelling(text)) for text in headings)

        def has_name(headings: Sequence[str]) -> bool:
            return any(map(unit, headings))

        def has_identifier(headings: Sequence[str]) -> bool:
            named = [text for text in headings if text]
            return len(named) > 1 and any(is_identifier(t) or key(t) == "edition" for t in named)

        # The looser tests find a header whose addresses are all misspelt, for a better error.
        errors = []
        for test in (has_cell, has_name, has_identifier):
            columns = Columns(
                numbers=lambda heading: unit(heading) in NUMERIC,
                matches=test,
                description=_WANTED,
            )
            try:
                layout = find_layout(self._source, [columns], self._options)
            except NoTableError as error:
                errors.append(error)
            else:
                self._table = Table(layout)
                for row, fields in self._table.titles:
                    self._read_title(row, fields)
                return self._table
        raise errors[0]

    def _read_title(self, row: int, fields: Sequence[str]) -> None:
        for name, place in titled_editions(self._table, [(row, fields)]).items():
            self.titled_editions.setdefault(name, place)

    def first_edition(self) -> str | None:
        table = self._open(None)
        if self.titled_editions:
            return next(iter(self.titled_editions))
        if (i := table.position("edition")) is None:
            return None
        return next((row.text(i) for row in table if not row.problem and row.text(i)), None)

    def named_headings(self, graph: Graph) -> dict[int, object]:
        self._graph, table = graph, self._open(graph)
        self.headings, self.notes = list(table.headings), table.notes
        self.power = table.power
        self.header: Place = table.layout.place(table.header_row)
        self._named: dict[int, object] = {i: text for i, text in enumerate(table.headings) if text}
        # A first column with values but no heading is the index that pandas and R write.
        first = next(iter(table), None)
        if first and not table.headings[0] and first.fields[0].strip():
            self._named = {0: "id", **self._named}
        return self._named

    def index(self, graph: Graph) -> dict[str, range]:
        return {}

    def pieces(self, plan: ColumnPlan, workers: int) -> Iterator[Piece]:
        reader = RowReader(self._table, self._graph, plan, self._named, self._read_title)
        yield from text_pieces(reader, workers)
        self.rows_in = reader.rows_in
