"""A plan's steps, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import PurePath

from ..calculation.entries import convert
from ..edition import Edition
from ..errors import InputError
from ..model.values import Unit, plain
from ..planning.steps import Name, Step
from ..planning.subjects import Subjects
from ..result import Result
from .wording import exact, in_words, percent


def step_in_words(step: Step, later: Sequence[Step], years: Sequence[Result]) -> list[str]:
    """A sentence for each change.

    `later` are the steps of its scenario that follow it, and `years` that scenario's results.
    """
    year = step.years[0]
    # An address means what it did in the edition in force when the step was first taken.
    early = any((each.edition or each.proposals) and each.years[0] == year for each in later)
    return [f"{said[0].upper()}{said[1:]}." for said in _clauses(step, years[year - early].edition)]


def _clauses(step: Step, edition: Edition) -> Iterator[str]:
    if step.edition:
        yield f"move to the formula {step.edition.text}"
    for proposal in step.proposals:
        yield f"apply the proposal {PurePath(proposal).name}"
    for name, given in step.set.items():
        what, unit = _subject(name, edition)
        value = convert(given, unit)
        yield f"leave {what} blank" if value is None else f"set {what} to {exact(value, unit)}"
    alike: dict[Decimal, list[str]] = {}
    for name, rate in step.grow.items():
        alike.setdefault(rate, []).append(_subject(name, edition)[0])
    for rate, names in alike.items():
        yield f"{'shrink' if rate < 0 else 'grow'} {in_words(names)} by {percent(rate.copy_abs())}"
    for name, amount in step.add.items():
        what, unit = _subject(name, edition)
        size = exact(amount.copy_abs(), unit) if unit == "money" else plain(amount.copy_abs())
        yield f"take {size} from {what}" if amount < 0 else f"add {size} to {what}"
    for move in step.move:
        source, target = (_subject(name, edition)[0] for name in (move.source, move.target))
        size = f"{percent(move.size)} of" if move.is_share else f"{exact(move.size, 'money')} from"
        yield f"move {size} {source} to {target}"


def _subject(name: Name, edition: Edition) -> tuple[str, Unit]:
    try:
        subject = Subjects(edition).of(name, edition)
    except InputError:  # Only an edition in force for part of a year knows it.
        return name.text, "label"
    graph, (first, *others) = edition.graph, subject.keys
    if subject.is_factor:
        one = f"the factor “{graph.factors[first].caption or first}”"
        return (f"the factors {name.text}" if others else one), "rate"
    if not subject.is_group:
        return f"“{graph.cells[first].line.caption}”", graph.cells[first].unit
    if page := graph.book.pages.get(name.text.strip().upper()):
        return f"the amounts of “{page.title}”", "money"
    titles = {graph.book.pages[graph.cells[key].line.page].title for key in subject.keys}
    words = name.text.replace("_", " ")
    where = f" under “{min(titles)}”" if len(titles) == 1 else ""
    return f"all “{words}”{where * (words.casefold() not in where.casefold())}", "money"
