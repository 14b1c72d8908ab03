"""The sheet of factors, which every page reads, and the matrices that some of them make up."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from rbcspec.backends.excel import Spot
from rbcspec.model import blank_format as index
from rbcspec.model.book import Bands, Factor, Matrix

from .. import layout
from . import sheets as style
from .plan import CHECKS, FACTORS, HEAD_ROW, MATRICES, Plan
from .sheets import Sheet, Style


def places(factor: Factor) -> Style:
    """A number format that prints a factor as the spec writes it."""
    text = factor.number.text
    decimals = "0" * len(text.removesuffix("%").partition(".")[2])
    pattern = "$#,##0" if factor.number.money else "0"
    return {"num_format": f"{pattern}.{decimals}".rstrip(".") + "%" * text.endswith("%")}


def write_factors(sheet: Sheet, plan: Plan) -> None:
    graph = plan.blank.edition.graph
    sheet.put(0, 0, "Factors", style.TITLE)
    advice = "The pages read the column In use. Change it to ask what if; the summary will say so."
    sheet.put(1, 0, advice, style.QUIET)
    heads = [
        "Name",
        "Factor",
        index.FACTOR_HEADING,
        "Edition",
        "Standing",
        "Citation",
        "Least",
        "Most",
    ]
    sheet.across(HEAD_ROW, heads, style.HEAD)
    sheet.raw.freeze_panes(HEAD_ROW + 1, 0)
    captions = {
        band.rate.name: f"{bands.caption or bands.name}: {heading.lower()}"
        for bands in graph.book.defined(Bands).values()
        for band, heading in zip(bands.bands, layout.band_headings(bands), strict=True)
    }
    for name, factor in graph.factors.items():
        spot, cited = plan.spots[name], factor.citation
        caption = captions.get(name, factor.caption)
        sheet.across(spot.row, [name, caption], style.RULED)
        used: Decimal = plan.result.state.factors[name]
        looks = (style.RULED, style.CENTRE, places(factor))
        sheet.put(spot.row, spot.column, float(used), *looks, {"font_color": "#0000c8"})
        sheet.put(spot.row, spot.column + 1, float(factor.number.value), *looks, style.QUIET)
        sheet.allow_only(spot.row, spot.column, "rate", factor.bounds)
        sheet.highlight(spot.row, spot.column, f"=C{spot.row + 1}<>D{spot.row + 1}", style.PINNED)
        doubt = style.WARN if cited.standing == "unconfirmed" else {}
        sheet.put(spot.row, 4, cited.standing, style.RULED, style.QUIET, doubt)
        sheet.put(spot.row, 5, cited.source, style.RULED, style.QUIET)
        sheet.fit(spot.row, [(caption, 66), (cited.source, 77)])
        ends = (factor.bounds.low, factor.bounds.high) if factor.bounds else (None, None)
        for column, end in enumerate(ends, 6):
            sheet.put(spot.row, column, float(end.value) if end else "", style.RULED, style.QUIET)


def grids(plan: Plan) -> Iterator[tuple[layout.Grid, int]]:
    """Each matrix, with the row of its headings."""
    book, row = plan.blank.edition.book, HEAD_ROW
    for matrix in book.defined(Matrix).values():
        yield layout.grid(book, matrix), row
        row += len(matrix.keys) + 2


def write_matrices(sheet: Sheet, plan: Plan) -> None:
    sheet.put(0, 0, MATRICES, style.TITLE)
    advice = f"Each is read from the sheet {FACTORS}. Change it there to ask what if."
    sheet.put(1, 0, advice, style.QUIET)
    sheet.raw.protect()  # No formula of a page reads these, so typing here would change nothing.
    for grid, top in grids(plan):
        sheet.put(top, 0, f"{grid.caption} ({grid.matrix.name})", style.HEAD)
        for place, (heading, factors) in enumerate(grid.rows, 1):
            sheet.put(top, place, heading, style.HEAD, style.CENTRE)
            sheet.put(top + place, 0, heading, style.RULED, style.BOLD)
            for column, factor in enumerate(factors, 1):
                if factor is None:
                    sheet.put(top + place, column, 1, style.SECTION, style.CENTRE)
                    continue
                text = f"={plan.spots[factor.name].seen_from(MATRICES)}"
                saved = float(plan.result.state.factors[factor.name])
                sheet.formula(top + place, column, text, saved, style.RULED, style.CENTRE)


def factor_tests(plan: Plan) -> Iterator[tuple[str, str, str, bool]]:
    """Each check's name, condition and message, and whether it fails as exported."""
    factors = plan.blank.edition.graph.factors
    first, last = HEAD_ROW + 2, HEAD_ROW + 1 + max(len(factors), 1)
    used, published, low, high = (f"{FACTORS}!{letter}{first}:{letter}{last}" for letter in "CDGH")
    text = f"A factor on the sheet {FACTORS} is not the edition's, so these figures are a what-if."
    changed = any(plan.result.state.factors[n] != f.number.value for n, f in factors.items())
    yield "factors", f"SUMPRODUCT(({used}<>{published})*1)>0", text, changed
    outside = f'SUMPRODUCT(({low}<>"")*({used}<{low})+({high}<>"")*({used}>{high}))>0'
    text = f"A factor on the sheet {FACTORS} is outside its range, so these figures are wrong."
    yield "ranges of factors", outside, text, False
    for grid, top in grids(plan):
        # A negative leading minor is proof enough. Two risks alone need only their range.
        corner = Spot(MATRICES, top + 1, 1).seen_from(CHECKS)
        ends = (Spot(MATRICES, top + size, size).name for size in range(3, len(grid.rows) + 1))
        if minors := ",".join(f"MDETERM({corner}:{end})" for end in ends):
            text = f"No risks could have the correlations in {grid.matrix.name}, as changed."
            yield grid.matrix.name, f"IFERROR(ROUND(MIN({minors}),12)<0,FALSE())", text, False
