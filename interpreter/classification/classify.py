"""From a table of cohorts, contracts and treaties to a filing. docs/classify.md is the manual."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..calculation.entries import FilingSource, amount, open_filing
from ..calculation.filing_writer import format_for
from ..edition import Edition
from ..errors import InputError, Problem
from ..loading import edition_for, load
from ..model.book import frozen
from ..model.filing import Filing
from ..model.records import Records
from ..reading.columns.gathering import without_collecting
from ..reading.filings.formats import read_filing
from ..reading.filings.titles import titled_editions
from ..reading.options import ReadOptions
from ..reading.scales import scaled
from ..result import Result
from ..support.file_formats import output_format
from ..support.provenance import Provenance
from ..support.saving import FilePath, replacing, write_file
from .audit import decisions, write_trail
from .calculating import calculate, netted
from .cohorts import read_cohorts
from .definitions import FIRST_EDITION, read_scheme
from .merging import Merger, is_given, measure_of
from .outcome import Classification, percent
from .remarks import margins_tested, minimums, remarks, sizes_used
from .scheme import COHORTS, SUPPLIED, Scheme, Total
from .sizes import Size, stated_size

_ROUNDING = Decimal("0.5")
# Other ways to give what the template has a column for.
_NOT_IN_TEMPLATE = ("net_amount_at_risk", "margin_per_1000")


def classify(
    cohorts: Any,
    edition: str | Edition | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    *,
    filing: FilingSource | None = None,
    size: object = None,
    group_size: object = None,
    discount_rate: object = None,
    tolerance: object = None,
    output: FilePath | None = None,
    audit: FilePath | None = None,
    options: ReadOptions | None = None,
    progress: Callable[[int], object] | None = None,
    records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Classification:
    """Sort the rows of a file, a data frame or a list of mappings into an edition's categories.

    `filing` is the rest of the company's filing, to check against and merge with. A size is a net
    amount at risk or "top". `output` and `audit` name files, written only if every row is sound.
    `progress` is told how many rows are done. `records` and `fields` are the filing's.
    """
    stated = {
        "individual": stated_size(size, "--size"),
        "group": stated_size(group_size, "--group-size"),
    }
    rate, allowed = _discount_rate(discount_rate), _tolerance(tolerance)
    _check_outputs(output, audit)
    statement = _statement(
        filing, edition, proposals, spec_dir, options, records=records, fields=fields
    )
    scheme = read_scheme(statement.edition)
    known = _known_sizes(scheme, stated, statement)
    paths = [each for each in (cohorts, filing) if isinstance(each, str | os.PathLike)]
    inputs = [*paths, statement.filing.file, *statement.edition.own_files]
    inputs += (each.path for each in statement.provenance.files)

    with ExitStack() as stack:
        # Both are claimed before the work, and take their places only after all of it.
        merged, trail = (_claim(stack, path, inputs) if path else None for path in (output, audit))
        stack.enter_context(without_collecting())
        source = read_cohorts(cohorts, scheme, options, progress)
        for named, place in titled_editions(source.file, source.file.titles).items():
            statement.edition.admit(Filing(edition=named, edition_place=place), [])
        rows = calculate(source, scheme, known, rate)
        if trail:
            write_trail(trail, rows, scheme)
        if progress:
            progress(len(source.table))
        categories, tested = netted(rows, scheme), margins_tested(rows, scheme)
        sizes = sizes_used(rows, tested, known)
        rounding = scaled(_ROUNDING, source.file.power)
        merger = Merger(scheme, categories, statement, rounding if allowed is None else allowed)
        result = _evaluate(statement, merger)
        notes, warnings = remarks(source, rows, categories, rate)
        if source.file.power and filing is not None:
            notes.append("The table's scale does not apply to the filing, which states its own.")
        if scheme.book is not statement.edition.book:
            notes.append(f"This spec has no records of cohorts, so {FIRST_EDITION}'s were used.")
        classification = Classification(
            result,
            frozen(categories),
            frozen({total.name: size for total, size in sizes.items()}),
            merger.ties,
            (*warnings, *merger.warnings, *result.warnings),
            (*minimums(rows, tested, sizes), *notes, *merger.notes),
            result.provenance + Provenance(files=source.table.read),
            {total.caption: tuple(t.name for t in scheme.within(total)) for total in scheme.totals},
            lambda: decisions(rows, scheme),
        )
        if merged:
            write_file(merged, classification.render(format_for(output)))
    return classification


def cohort_template(
    edition: str, proposals: Iterable[FilePath] = (), spec_dir: FilePath | None = None
) -> str:
    """An empty cohort table, as CSV."""
    scheme = read_scheme(load(edition, proposals, spec_dir))
    tests, fields = scheme.tests, scheme.book.defined(Records)[COHORTS].fields.values()
    kinds = " / ".join(dict.fromkeys(test.business for test in tests))
    products = " / ".join(dict.fromkeys(test.product for test in tests if test.product))
    years = min(99, max(int(test.years or 0) for test in tests))
    given = [f for f in fields if f.given and f.name not in (*SUPPLIED, *_NOT_IN_TEMPLATE)]
    headings = [f.name for f in given if not f.yearly]
    for pattern in ((*f.headings, f"{f.name}_#")[0] for f in given if f.yearly):
        headings += [pattern.replace("#", str(year)) for year in range(1, years + 1)]
    lines = [
        "# One row for each cohort or group contract or treaty. Amounts are in dollars.",
        f"# business: {kinds}. product: {products or 'any'}. basis: direct / ceded / assumed.",
        "# affiliated and repricing_practice: yes / no. follows: the id of the direct row.",
        "# Leave empty whatever was not assessed.",
        ",".join(headings),
    ]
    return "\n".join(lines) + "\n"


def _discount_rate(given: object) -> Decimal | None:
    rate = None if given is None else amount(given, "--discount-rate")
    if rate is not None and not 0 <= rate < 1:
        message = f"--discount-rate must be from 0% to below 100%, not {percent(rate)}"
        raise InputError(Problem(message, hint="Write four percent as 4% or 0.04."))
    return rate


def _tolerance(given: object) -> Decimal | None:
    allowed = None if given is None else amount(given, "--tolerance")
    if allowed is not None and allowed < 0:
        raise InputError("--tolerance cannot be negative")
    return allowed


def _check_outputs(output: FilePath | None, audit: FilePath | None) -> None:
    if (
        output
        and audit
        and str(Path(output).resolve()).casefold() == str(Path(audit).resolve()).casefold()
    ):
        raise InputError("the filing and the audit trail need different files")
    format_for(output)
    output_format(audit, ["csv"])


def _claim(stack: ExitStack, path: FilePath, inputs: Iterable[FilePath]) -> Path:
    """A scratch file for `path`. One that is open in Excel fails now, not after the other moves."""
    scratch = stack.enter_context(replacing(path, inputs))
    scratch.touch()
    if Path(path).exists():
        Path(path).open("r+b").close()
    return scratch


def _statement(
    filing: FilingSource | None,
    edition: str | Edition | None,
    proposals: Iterable[FilePath],
    spec_dir: FilePath | None,
    options: ReadOptions | None,
    **records: Any,
) -> Result:
    """The company's own filing, calculated; an empty one where none is given."""
    if filing is None and edition is None:
        raise InputError("say which edition with --edition, or give a --filing that names one")
    if isinstance(filing, str | os.PathLike):
        filing = _read(filing, options)
    filing = Filing() if filing is None else filing
    if not isinstance(edition, Edition):
        edition = edition_for(open_filing(filing)[0], edition, proposals, spec_dir)
    elif proposals or spec_dir:
        raise InputError("an edition that is already loaded takes no proposals or spec_dir")
    read_scheme(edition)  # An edition with no categories matters more than a fault in the filing.
    return edition.evaluate(filing, **records)


def _read(path: FilePath, options: ReadOptions | None) -> Filing:
    """The options describe the cohort table, so the filing takes them only if it needs them."""
    try:
        return read_filing(path)
    except InputError as error:
        if options is None:
            raise
        try:
            return read_filing(path, replace(options, sheet=None, scale=None))
        except InputError as again:
            if further := [each for each in again.problems if each not in error.problems]:
                further.insert(0, Problem("nor can it be read with the cohort table's flags"))
            raise InputError(*error.problems, *further) from None


def _known_sizes(
    scheme: Scheme, stated: Mapping[str, Size | None], statement: Result
) -> dict[Total, Size]:
    sizes = {
        total: Size(measure_of(total, "at_risk", statement.state), "statement")
        for total in scheme.totals
        if "at_risk" in total.figures and is_given(total, statement)
    }
    return sizes | {r.total: size for r in scheme.tests if (size := stated.get(r.business))}


def _evaluate(statement: Result, merger: Merger) -> Result:
    entries = replace(statement.entries, inputs=merger.inputs)
    edition = statement.edition
    state = edition.calculator.run(merger.inputs, {})
    return Result(edition, statement.filing, entries, {}, state, statement.filled)
