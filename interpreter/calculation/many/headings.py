"""What each column of a table of filings is: an input, a calculated cell, or an identifier."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...errors import SHOWN, InputError, Place, Problem, suggest
from ...model.addresses import resolve, split_address
from ...model.book import Company, Figure
from ...model.filing import Filing
from ...model.graph import Graph
from ...reading.columns.frames import DASK_INDEX
from ...reading.headers import key
from ...reading.numbers import plain_text
from ..rulebook import Rulebook
from .chosen_checks import ChosenChecks, choose_checks

# A closed list, so that a misspelt address is never taken for an identifier.
_IDENTIFIER = re.compile(
    r"(?:company|scenario|naic|co)?(?:name|code|id)|company|scenario|year"
    r"|notes?|comments?|remarks?|description|indexlevel[0-9]"
)
_COMMON = ("company", "code", "scenario", "edition")
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True, slots=True)
class ColumnPlan:
    """Columns go by position. `inputs` has only those that the outputs and `chosen_checks` need.

    `for_checks` names the inputs and `kinds` of company that only those checks need.
    """

    outputs: tuple[str, ...]
    inputs: dict[int, str] = field(default_factory=dict)
    editions: list[int] = field(default_factory=list)
    identifiers: list[int] = field(default_factory=list)
    spellings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    recalculate: bool = False
    kinds: dict[int, str] = field(default_factory=dict)
    chosen_checks: ChosenChecks = field(default_factory=ChosenChecks)
    for_checks: frozenset[str] = frozenset()


def is_identifier(heading: str) -> bool:
    return _IDENTIFIER.fullmatch(key(heading)) is not None


def spelling(heading: str) -> str:
    """A heading without the `($)` that may follow it."""
    text = plain_text(heading)
    bare = _UNIT.sub("", text).strip()
    return bare if key(bare) == key(text) else text


def cell_of(graph: Graph, heading: str, hints: bool = True) -> str:
    text = spelling(heading)
    named = re.sub(r"[-\s]+", "_", text.casefold())
    known = named in graph.names or named in graph.line_names
    return resolve(graph, named if known else text, entering=True, hints=hints)


def is_column(graph: Graph, index: object) -> bool:
    """Whether an index of this name is read. Any other only labels the rows."""
    if not isinstance(index, str):
        return False
    try:
        return bool(cell_of(graph, index, hints=False))
    except InputError:
        return key(index) == "edition" or split_address(spelling(index)) is not None


def check_index(
    graph: Graph, noted: Mapping[str, range], rows: int, place: Place | None = None
) -> None:
    """Refuse an input that is known only by pandas' note of an index, for other rows than these."""
    for name, values in noted.items():
        if len(values) != rows and rows and is_column(graph, name):
            message = f"the index {name!r} has {len(values):,} values, but there are {rows:,} rows"
            raise InputError(Problem(message, place, "In pandas, call reset_index() first."))


def wanted_cells(graph: Graph, outputs: Sequence[str] | None) -> tuple[str, ...]:
    if outputs is None:
        figures = graph.book.defined(Figure).items()
        outputs = [name for name, figure in figures if figure.role == "headline"]
        if not outputs:
            raise InputError("this edition has no headline cells, so name the cells to calculate")
    listed = outputs if hasattr(outputs, "__iter__") and not isinstance(outputs, str) else [outputs]
    if cells := tuple(dict.fromkeys(resolve(graph, output) for output in listed)):
        return cells
    raise InputError("name at least one cell to calculate")


def plan_columns(
    graph: Graph,
    headings: dict[int, object],
    outputs: Sequence[str] | None,
    keep: Collection[str] | None = None,
    recalculate: bool = False,
    checks: bool = False,
) -> ColumnPlan:
    """`keep` names further identifiers, where the caller offers that."""
    plan = ColumnPlan(wanted_cells(graph, outputs), recalculate=recalculate)
    problems: list[Problem] = []
    calculated = []
    kept = {key(name) for name in keep or ()}
    kinds = {key(name): name for name in graph.book.defined(Company)}
    for i, heading in headings.items():
        if heading == DASK_INDEX:
            continue
        if not isinstance(heading, str):
            problems.append(Problem(f"a column is named by an address, not by {heading!r}"))
            continue
        try:
            address = heading if heading in graph.cells else cell_of(graph, heading, hints=False)
        except InputError as error:
            name, addressed = key(heading), split_address(spelling(heading))
            if name == "edition":
                plan.editions.append(i)
            elif addressed or not (name in kept or name in kinds or is_identifier(heading)):
                hinted = len(problems) < SHOWN
                can_keep = keep is not None and not addressed
                problem = _hinted(graph, heading, can_keep) if hinted else error.problems[0]
                message = f"column {heading[:200]!r}: {problem.message}"
                problems.append(replace(problem, message=message))
            elif checks and name in kinds:
                plan.kinds[i] = kinds[name]
            if name != "edition" or name in kept:
                plan.identifiers.append(i)
            continue
        if kept and key(heading) in kept:
            plan.identifiers.append(i)
        if not graph.cells[address].is_input:
            calculated.append(heading)
            continue
        plan.spellings.append(spelling(heading))
        plan.inputs[i] = address
    if problems:
        raise InputError(*problems)
    if calculated:
        listed = ", ".join(calculated)
        plan.notes.append(f"These columns are calculated cells, so they were not used: {listed}.")
    if not plan.spellings:
        raise InputError(Problem("no column is an input", hint=" ".join(plan.notes)))
    return _narrowed(graph, plan, checks)


def _narrowed(graph: Graph, plan: ColumnPlan, checks: bool) -> ColumnPlan:
    """The plan with its cross-checks, and without the inputs that nothing needs."""
    needed, kinds = graph.upstream(plan.outputs), frozenset(plan.kinds.values())
    given = needed.intersection(plan.inputs.values())
    totals = [graph.cells[total] for total in graph.detail if total in given]
    if kept := ", ".join(c.address for c in totals if c.box.entry == "fallback"):
        said = f"New inputs now calculate {kept}. In a row with none, the entered amount stands."
        plan.notes.append(said)
    both = tuple(
        cell.address
        for cell in totals
        if cell.box.entry == "total" and graph.has_detail(cell.address, given)
    )
    chosen = choose_checks(graph, checks, () if plan.recalculate else both, kinds)
    further = graph.upstream(chosen.cells) - needed
    inputs = {i: a for i, a in plan.inputs.items() if a in needed or a in further}
    return replace(plan, inputs=inputs, chosen_checks=chosen, for_checks=kinds | further)


def _hinted(graph: Graph, heading: str, can_keep: bool) -> Problem:
    """Why a heading is no cell, with a search for what was meant, which is slow."""
    try:
        cell_of(graph, heading)
    except InputError as error:
        problem = error.problems[0]
    hint = suggest(heading, _COMMON) or problem.hint
    if can_keep:
        hint += " To copy a column that is not a cell to the results, name it with --keep."
    return replace(problem, hint=hint)


def check_edition(edition: Rulebook, stated: str | None, plan: ColumnPlan) -> tuple[str, ...]:
    """Refuse rows for another edition, by the rule for one filing. Returns any notes."""
    return edition.admit(Filing(edition=stated), [(text, 0, None) for text in plan.spellings])
