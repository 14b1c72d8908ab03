"""An edition's part of the site: its overview, inputs and factors, and three pages a blank."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from typing import Any, Literal

from markupsafe import Markup

from rbcspec.authoring.worked_examples import failures
from rbcspec.backends.record_text import lookup_text, member_text
from rbcspec.backends.text import Viewpoint
from rbcspec.edition import Edition
from rbcspec.errors import RbcError
from rbcspec.model.book import (
    Bands,
    Box,
    Check,
    Citation,
    Factor,
    Line,
    Matrix,
    NamedFormula,
    Page,
    Table,
)
from rbcspec.model.book import Example as WorkedExample
from rbcspec.model.formula import Formula, Number, Pointer, Prose, Word, line_ids
from rbcspec.model.records import MEMBERS, AboutRows, Records, Rule, rules_filling
from rbcspec.model.references import box_at
from rbcspec.model.values import plain
from rbcspec.support.provenance import made_at

from ..blanks.formats import render_blank
from ..blanks.layout import Grid, grid, group_bands
from ..blanks.markup import escaped, prose_blocks, render
from ..blanks.references import Fragment
from .cache import Cache, is_packaged
from .catalogue import Catalogue, Listed, slug
from .charts import size_chart
from .diagram import diagram
from .examples import Example
from .history import factor_history, factors_of, formula_history, formulas_of, line_history
from .inputs import grouped_inputs
from .links import Links, markdown_link, relative
from .mathml import typeset
from .script import edition_script

# Makes one file of the site, or nothing where it cannot be made.
Maker = Callable[[], bytes | None]
Download = Literal["xlsx", "pdf"]
DOWNLOADS: dict[Download, str] = {"xlsx": "Excel workbook", "pdf": "PDF"}


def site_page(template: str, here: str, title: str, catalogue: Catalogue, **context: Any) -> bytes:
    """`here` is the page's path from the top of the site, with no ending."""
    text = render(
        template,
        title=escaped(title),
        catalogue=catalogue,
        url=lambda path: Markup(relative(path, here)),
        into=lambda listed: Links.into(listed, here),
        md=markdown_link,
        **context,
    )
    return text.encode()


@dataclass(frozen=True)
class Reference(Links):
    """What the templates ask about an edition's lines and factors."""

    def prose(self, prose: Prose, page: str) -> list[Markup]:
        return prose_blocks(self.blank.edition.book, prose, page, self.href)

    def formula(self, line: Line, box: Box) -> Markup:
        assert box.formula is not None
        view = Viewpoint(self.blank.edition.book, line.page, line.id, box.column)
        return typeset(view, f"C({box.column})", box.formula, self._to_details)

    def definition(self, found: NamedFormula) -> Markup:
        view = Viewpoint(self.blank.edition.book)
        return typeset(view, found.name, found.formula, self._to_details)

    def formulas(self, line: Line) -> list[NamedFormula]:
        return formulas_of(self.blank.edition.book, (box.formula for box in line.boxes))

    def named_formulas(self) -> list[tuple[NamedFormula, list[Check]]]:
        """Each with the checks that use it."""
        book = self.blank.edition.book
        uses = [
            (check, formulas_of(book, [check.condition])) for check in book.defined(Check).values()
        ]
        return [
            (found, [check for check, used in uses if found in used])
            for found in book.defined(NamedFormula).values()
        ]

    def stands_for(self, page: Page) -> str:
        """The page codes in a worksheet's notice, so that a search for one finds the worksheet."""
        return ", ".join(re.findall(r"\b[A-Z]{2}\d{3}(?:-[A-Z0-9]+)?", page.worksheet))

    def _to_details(self, words: Fragment) -> str:
        line = self.blank.edition.book.lines.get(words.line)
        return self.details(line) if line else self.named(words.name)

    def _others(self, line: Line, related: Callable[[str], Sequence[str]]) -> list[Line]:
        cells = self.blank.edition.graph.cells
        addresses = (each for box in line.boxes for each in related(f"{line.address}:{box.column}"))
        lines = {cells[address].line.id: cells[address].line for address in addresses}
        return [other for other in lines.values() if other is not line]

    def uses(self, line: Line) -> list[Line]:
        return self._others(line, lambda address: self.blank.edition.graph.cells[address].uses)

    def used_by(self, line: Line) -> list[Line]:
        return self._others(line, self.blank.edition.graph.used_by.__getitem__)

    def filled_by(self, rule: Rule) -> list[Line]:
        lines = self.blank.edition.book.lines
        return [lines[line] for _, target in rule.targets for line in line_ids(target)]

    def rules(self, line: Line) -> list[tuple[str, str]]:
        """Each rule that can fill this line from records, with its link."""
        names = rules_filling(self.blank.edition.book, line.id)
        return [(n, f"{self.file('records.html')}#rule-{n.replace('.', '-')}") for n in names]

    def factors(self, line: Line) -> list[Factor | Bands | Matrix]:
        return factors_of(self.blank.edition.book, line)

    def citations(self, line: Line) -> list[Citation]:
        """Less those for a part of the line that say nothing new."""
        whole = [cited for cited in line.citations if not cited.about]
        return [c for c in line.citations if c in whole or replace(c, about="") not in whole]

    def users(self) -> dict[str, list[Line]]:
        """The lines that use each factor, table of bands or named formula."""
        found: dict[str, list[Line]] = {}
        for form in self.blank.forms.values():
            for row in form.rows:
                for used in (*self.factors(row.line), *self.formulas(row.line)):
                    found.setdefault(used.name, []).append(row.line)
        return found

    def grids(self) -> list[Grid]:
        book = self.blank.edition.book
        return [grid(book, matrix) for matrix in book.defined(Matrix).values()]

    def flat_factors(self) -> dict[Table | None, list[Factor]]:
        """Each table's rows, then the factors that are in no table or matrix."""
        book = self.blank.edition.book
        tables: dict[Table | None, list[Factor]] = {
            table: [book.factors[f"{name}.{key}"] for key, _ in table.rows]
            for name, table in book.defined(Table).items()
        }
        rest = [factor for name, factor in book.defined(Factor).items() if "." not in name]
        return tables | ({None: rest} if rest else {})

    def recalled(self, line: Line) -> tuple[Line, int] | None:
        graph = self.blank.edition.graph
        found = line.recalls and graph.recalls[f"{line.address}:{line.named_column}"]
        return (graph.cells[found[0]].line, found[1]) if found else None

    def cells(
        self, pairs: Sequence[tuple[Formula, Number | Word]]
    ) -> Iterator[tuple[Line, int | None, str]]:
        for pointer, value in pairs:
            assert isinstance(pointer, Pointer)
            text = value.text if isinstance(value, Number) else plain(value.value) or "no value"
            yield self.blank.edition.book.lines[pointer.line], pointer.column, text


def empty_blank(edition: Edition, format: Download, store: Cache) -> bytes:
    store, key = store if is_packaged(edition) else Cache(), f"{edition.label} {format}"
    return store.files(f"{key} {made_at()}", lambda: {format: render_blank(edition, format)})[
        format
    ]


def edition_plan(
    catalogue: Catalogue,
    listed: Listed,
    examples: Callable[[], Sequence[Example]],
    warn: Callable[[str], None],
    store: Cache,
) -> dict[str, Maker]:
    blank, edition, folder = listed.blank, listed.edition, listed.folder
    names = {format: f"{folder.rpartition('/')[2]}.{format}" for format in DOWNLOADS}
    worked = cache(lambda: list(_worked_examples(listed)))

    @cache
    def download(format: Download) -> bytes | None:
        try:
            return empty_blank(edition, format, store)
        except RbcError as error:
            warn(f"{edition.label} has no {DOWNLOADS[format]} to download: {error}")
            return None

    def page(template: str, path: str, title: str, **context: Any) -> bytes:
        here = f"{folder}/{path}"
        view = Reference(blank, listed, here)
        title = f"{title} ({edition.label})"
        return site_page(template, here, title, catalogue, view=view, **context)

    def overview() -> bytes:
        downloads = {
            names[format]: label for format, label in DOWNLOADS.items() if download(format)
        }
        context = {"diagram": diagram(blank), "downloads": downloads, "examples": examples()}
        return page("edition.md", "index", blank.title, **context)

    def inputs() -> bytes:
        headings, taken = grouped_inputs(edition.graph), set[str]()
        anchors = {title: slug(title, taken) for title in headings}
        context = {"headings": headings, "anchors": anchors, "examples": examples()}
        return page("inputs.md", "inputs", "Inputs", **context)

    def factors() -> bytes:
        histories = {"history": factor_history, "formula_history": formula_history}
        return page("factors.md", "factors", "Factors", charts=charts, **histories)

    def records() -> bytes:
        found = edition.book.defined(AboutRows).values()
        return page(
            "records.md",
            "records",
            "Records",
            kinds=edition.book.defined(Records),
            sorts=MEMBERS,
            lookups=[each for each in found if not isinstance(each, Records)],
            member_text=member_text,
            lookup_text=lookup_text,
            spec=Viewpoint(edition.book).spec,
        )

    def form_page(code: str, part: str) -> bytes:
        form, path = blank.forms[code], f"{code}/{part}"
        title = f"{code} {form.page.title}"
        if part == "index":
            return page("page.md", path, title, form=form, examples=examples())
        context: dict[str, Any] = (
            {"history": line_history} if part == "lines" else {"worked": worked()}
        )
        return page(f"{part}.md", path, f"{title}: {part}", form=form, **context)

    tiered = sorted(edition.book.defined(Bands).values(), key=lambda bands: bands.page)
    charts = {f"{table.rows[0].name}.svg": table for table in group_bands(tiered)}
    plan: dict[str, Maker] = {
        "formula.js": lambda: edition_script(edition, examples()).encode(),
        "index.md": overview,
        "inputs.md": inputs,
        "factors.md": factors,
    }
    plan |= {"records.md": records} if edition.book.defined(Records) else {}
    plan |= {name: partial(download, format) for format, name in names.items()}
    plan |= {name: partial(size_chart, table) for name, table in charts.items()}
    for code, part in product(blank.forms, ("index", "instructions", "lines")):
        plan[f"{code}/{part}.md"] = partial(form_page, code, part)
    return {f"{folder}/{name}": make for name, make in plan.items()}


def _worked_examples(listed: Listed) -> Iterator[WorkedExample]:
    """Those that still hold in this edition. A later proposal may have changed their factors."""
    book = listed.edition.book
    for example in (example for layer in book.layers for example in layer.examples):
        pointers = (pointer for pointer, _ in (*example.given, *example.expected))
        present = all(box_at(book, pointer) for pointer in pointers)
        if present and not any(failures(listed.edition, example)):
            yield example
