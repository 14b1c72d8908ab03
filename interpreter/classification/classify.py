"""From a table of cohorts, contracts and treaties to a filing. docs/classify.md is the manual."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from importlib import import_module
from pathlib import Path

from ..calculation.entries import FilingSource, amount, open_filing
from ..calculation.filing_writer import format_for
from ..edition import Edition
from ..errors import InputError, Problem
from ..loading import edition_for, load
from ..model.book import frozen
from ..model.filing import Filing
from ..reading.filings.formats import read_filing
from ..reading.filings.titles import titled_editions
from ..reading.numbers import quoted
from ..reading.options import ReadOptions
from ..reading.scales import scaled
from ..result import Result
from ..support.file_formats import output_format
from ..support.saving import FilePath, replacing, write_file
from .assessment import cents, percent
from .audit import open_trail
from .definitions import read_scheme
from .extracts import SMALLEST_USUAL_FACE, Endings, like_a_count, too_small
from .frames import rough_length
from .headings import CohortSource, CohortTable, open_cohorts, template_headings
from .merging import Merger, is_given, measure_of
from .netting import Netted
from .outcome import Classification
from .scheme import Scheme, Total
from .sizes import Size, stated_size
from .sorting import Sorter

_ROUNDING = Decimal("0.5")
# Below this many rows, the work is done before pyarrow would have loaded.
_LARGE = 10_000


def classify(
    cohorts: CohortSource,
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
) -> Classification:
    """Sort the rows of a file, a data frame or a list of mappings into an edition's categories.

    `filing` is the rest of the company's filing, to check against and merge with. A size is a net
    amount at risk or "top". `output` and `audit` name files, written only if every row is sound.
    `progress` is told how many rows are done.
    """
    stated = {
        "individual": stated_size(size, "--size"),
        "group": stated_size(group_size, "--group-size"),
    }
    rate, allowed = _discount_rate(discount_rate), _tolerance(tolerance)
    _check_outputs(output, audit)
    statement = _statement(filing, edition, proposals, spec_dir, options)
    scheme = read_scheme(statement.edition)
    source = open_cohorts(cohorts, options)
    for stated_edition, place in titled_editions(source.table, source.table.titles).items():
        statement.edition.admit(Filing(edition=stated_edition, edition_place=place), [])
    job = source, scheme, _known_sizes(scheme, stated, statement), rate
    paths = [each for each in (cohorts, filing) if isinstance(each, str | os.PathLike)]
    inputs = [*paths, statement.filing.file, *statement.edition.own_files]

    with ExitStack() as stack:
        # Both are claimed before the work, and take their places only after all of it.
        merged, trail = (_claim(stack, path, inputs) if path else None for path in (output, audit))
        sorter = _sorter_for(source)(*job)
        with open_trail(trail) as write:
            categories = sorter.run(write, progress or (lambda rows: None))
        rounding = scaled(_ROUNDING, source.table.power)
        merger = Merger(scheme, categories, statement, rounding if allowed is None else allowed)
        result = _evaluate(statement, merger)
        notes, warnings = _remarks(source, sorter, categories, rate)
        if source.table.power and filing is not None:
            notes.append("The table's scale does not apply to the filing, which states its own.")
        classification = Classification(
            result,
            frozen(categories),
            frozen({total.name: size for total, size in sorter.sizes.items()}),
            merger.ties,
            (*warnings, *merger.warnings, *result.warnings),
            (*notes, *merger.notes),
            {total.caption: tuple(t.name for t in scheme.within(total)) for total in scheme.totals},
            lambda: Sorter(*job).decisions(),
        )
        if merged:
            write_file(merged, classification.render(format_for(output)))
    return classification


def cohort_template(
    edition: str, proposals: Iterable[FilePath] = (), spec_dir: FilePath | None = None
) -> str:
    """An empty cohort table, as CSV."""
    rules = read_scheme(load(edition, proposals, spec_dir)).rules
    kinds = " / ".join(dict.fromkeys(rule.business for rule in rules))
    products = " / ".join(dict.fromkeys(rule.product for rule in rules if rule.product))
    years = min(99, max(int(rule.years or 0) for rule in rules))
    lines = [
        "# One row for each cohort or group contract or treaty. Amounts are in dollars.",
        f"# business: {kinds}. product: {products or 'any'}. basis: direct / ceded / assumed.",
        "# affiliated and repricing_practice: yes / no. follows: the id of the direct row.",
        "# Leave empty whatever was not assessed.",
        ",".join(template_headings(years)),
    ]
    return "\n".join(lines) + "\n"


def _sorter_for(source: CohortTable) -> type[Sorter]:
    table = source.table
    if table.sheet is not None or rough_length(table.layout) < _LARGE:
        return Sorter
    try:
        import_module("pyarrow")
    except ImportError:
        return Sorter
    from .bulk import BulkSorter

    return BulkSorter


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
    return edition.evaluate(filing)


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
    return sizes | {r.total: size for r in scheme.rules if (size := stated.get(r.business))}


def _evaluate(statement: Result, merger: Merger) -> Result:
    entries = replace(statement.entries, inputs=merger.inputs)
    edition = statement.edition
    return Result(edition, statement.filing, entries, {}, edition.calculator.run(merger.inputs, {}))


def _remarks(
    source: CohortTable, sorter: Sorter, categories: Mapping[str, Netted], rate: Decimal | None
) -> tuple[list[str], list[str]]:
    """Notes say what the run assumed, and warnings what may be wrong."""
    notes = [*source.notes, *_minimums(sorter)]
    totals = sorter.totals.warnings("It was counted like any other: delete it if it is one.")
    warnings = [*source.warnings, *totals, *sorter.remarks.warnings(), *_unread_signs(source)]
    gross = sum(abs(float(a)) for c in categories.values() for a in (c.direct, c.ceded, c.assumed))
    if 0 < gross < SMALLEST_USUAL_FACE * sum(c.rows for c in categories.values()):
        warnings += too_small(source.table, "The average row has an amount at risk")
    if rate is not None and sorter.assessor.discounted:
        notes.append(f"Yearly margins were discounted at {percent(rate)}, from each year's end.")
    if sorter.remarks.rows["ceded_negative"].count:
        notes.append("Amounts ceded are written as negative numbers. Each was deducted once.")
    if "affiliated" not in source.columns and any(
        c.ceded or c.assumed for c in categories.values()
    ):
        notes.append("There is no affiliated column, so all reinsurance is with non-affiliates.")
    if source.ignored:
        ignored = f"These columns were not read: {', '.join(map(quoted, source.ignored))}."
        if any(each.defaulted for each in categories.values()):
            warnings.append(
                f"{ignored} Some rows count as not assessed; is their assessment there?"
            )
        else:
            notes.append(ignored)
    return notes, warnings


def _unread_signs(source: CohortTable) -> Iterator[str]:
    endings = Endings(source.table, source.columns.values())
    for row in source.table if endings.watching else ():
        endings.see(row)
    yield from endings.warnings()
    i = source.columns.get("in_force")
    if i is not None and "face" in (face := source.table.headings[i]).casefold():
        for count in filter(like_a_count, source.ignored):
            yield (
                f"{quoted(face)} is read as the whole row's amount, and is not multiplied by "
                f"{quoted(count)}. If that is right, name it in_force."
            )


def _minimums(sorter: Sorter) -> Iterator[str]:
    for total, size in sorter.sizes.items():
        minimums = ", ".join(
            f"{cents(gap.minimum(Decimal(1000)))} for {rule.product or rule.business}"
            for rule, gap in sorter.gaps.items()
            if rule.total is total
        )
        yield f"{total.caption}: at {size}, the minimum margin per 1,000 at risk is {minimums}."
