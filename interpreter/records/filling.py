"""Checking records, and applying the rules that fill a filing's inputs from them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal, localcontext

import numpy as np

from ..backends.text import mention_text, prose_text
from ..errors import InputError, Problem, printable
from ..model.book import Factor
from ..model.columns import ColumnTable, RowProblem
from ..model.formula import FieldValue, Formula, OverRows, Word
from ..model.graph import Graph
from ..model.records import Grid, Ranking, Records, RowCheck, Rule, row_key
from ..model.references import box_at
from ..model.values import plain, shown
from ..support.arithmetic import CONTEXT, ZERO
from ..support.plain_text import counted, listed
from .engine import Engine
from .filled import Filled
from .groups import totals
from .outcome import CalculatedRecords, Fill
from .vectors import Failure, Index, apply


def fill(graph: Graph, tables: Mapping[str, ColumnTable], factors: Mapping[str, Decimal]) -> Filled:
    """Raises InputError with every bad row of every kind."""
    engine = Engine(graph.book, tables, factors)
    inputs: dict[str, Decimal] = {}
    warnings = [warning for table in tables.values() for warning in table.warnings]
    with localcontext(CONTEXT):
        records = {name: _calculated(engine, graph, engine.kind(name), warnings) for name in tables}
        rankings = {name: engine.ranking(r) for name, r in graph.book.defined(Ranking).items()}
        problems: list[Problem] = []
        for name, table in tables.items():
            try:
                table.check(engine.problems.get(name, {}).values())
            except InputError as error:
                problems += error.problems
        for each in (each for kind in records.values() for each in kind.fills if not problems):
            inputs[each.address] = inputs.get(each.address, ZERO) + each.amount
    for address, amount in inputs.items():
        if fault := graph.cells[address].fault(amount):
            problems.append(Problem(f"{address}, as the records give it: {fault}"))
    if problems:
        raise InputError(*problems)
    notes = (note for kind in records.values() for note in (kind.tie, *kind.table.notes))
    used = frozenset(name for name in factors if {name, name.partition(".")[0]} & engine.used)
    return Filled(records, inputs, rankings, tuple(warnings), (*notes, *_unconfirmed(engine)), used)


def _unconfirmed(engine: Engine) -> Iterator[str]:
    """The pages' own note cannot see what was applied to rows."""
    used = (each for name, each in engine.book.definitions.items() if name in engine.used)
    unsure = (each for each in used if each.citation.standing == "unconfirmed")
    if names := [each.name for each in unsure if isinstance(each, Factor | Grid)]:
        yield f"The rows were calculated with unconfirmed factors or grids: {listed(names)}."


def _calculated(
    engine: Engine, graph: Graph, kind: Records, warnings: list[str]
) -> CalculatedRecords:
    columns = {name: engine.column(kind.name, name) for name in kind.fields}
    warned = checked(engine, kind)
    # What a rule would say of a row that is already refused is only an effect of that.
    sound = np.ones(len(engine.tables[kind.name]), bool)
    sound[[row for row, _ in engine.problems.get(kind.name, ())]] = False
    rules = kind.each(Rule).values()
    fills = tuple(each for rule in rules for each in _applied(engine, graph, rule, sound))
    records = CalculatedRecords(kind, engine.tables[kind.name], columns, fills)
    twice = "More than one rule counts this row. A rule that is meant to should say `also fills`."
    warned.append(("No rule takes this row to a line.", np.flatnonzero(records.times_placed == 0)))
    warned.append((twice, np.flatnonzero(records.times_placed > 1)))
    warnings += (_warning(records, message, rows) for message, rows in warned if len(rows))
    return records


def checked(engine: Engine, kind: Records) -> list[tuple[str, Index]]:
    """Refuses the rows that fail a check, and gives each warning with its rows."""
    warned = []
    for check in kind.each(RowCheck).values():
        rows = engine.where(check.condition or Word(False), kind.name, f"the check {check.name}")
        for row in rows.tolist() if check.error else ():
            engine.refuse(kind.name, RowProblem(row, check.field, _message(engine, check, row)))
        if len(rows) and not check.error:
            warned.append((_message(engine, check, rows[0]), rows))
    return warned


def _applied(engine: Engine, graph: Graph, rule: Rule, sound: Index) -> Iterator[Fill]:
    """An input that gets no rows is left blank."""
    total, what = rule.amount, f"the rule {rule.name}"
    assert isinstance(total, OverRows)
    rows = engine.where(total.condition, total.kind, what)
    rows = rows[sound[rows]]
    boxes = ((key, target, box_at(graph.book, target)) for key, target in rule.targets)
    inputs = {key: graph.address_of(target) for key, target, box in boxes if box and box.is_input}

    def address(word: str) -> str:
        if (key := row_key(word)) not in inputs:
            raise ArithmeticError(f"has no input {rule.family}.{key} for {word!r}")
        return inputs[key]

    words = engine.needed(rule.by or Word(""), total.kind, rows)
    lines = engine.reported(total.kind, rows, apply(address, words), what).merged()
    operands = engine.operands(total, rows, what)
    amounts = totals(total.function, operands, lines.codes, len(lines.values))
    found = {line: code for code, line in enumerate(lines.values)}
    for line in (line for line in inputs.values() if line in found):
        if isinstance(amount := amounts[found[line]], Decimal):
            taken = np.flatnonzero(lines.codes == found[line])
            yield Fill(
                rule, line, amount, rows[taken], operands[-1].take(taken) if operands else None
            )


def _message(engine: Engine, check: RowCheck, row: int) -> str:
    def mention(node: Formula) -> str:
        if not isinstance(node, FieldValue):
            return mention_text(engine.book, node)
        column, type_ = (
            engine.column(node.kind, node.name),
            engine.kind(node.kind).fields[node.name].type,
        )
        value = column.values[column.codes[row]]
        if isinstance(value, Failure):
            return "unknown"
        if isinstance(value, Decimal) and type_ in ("money", "rate"):
            return shown(value, "money" if type_ == "money" else "rate")
        return "blank" if value is None else printable(str(plain(value)))

    return prose_text(check.message, mention)


def _warning(records: CalculatedRecords, message: str, rows: Index) -> str:
    """One warning for all the rows that share it, in the words of the first."""
    amount = f"{records.amount} of {shown(records.total_of(rows))}" * bool(records.amount)
    ending = f" It has {amount}." * bool(amount)
    if len(rows) > 1:
        more = ", ".join(str(number) for number in records.table.rows[rows[1:6]])
        listed = f" ({more}{', ...' * (len(rows) > 6)})" * (len(records.table.origins) == 1)
        in_all = f", with {amount} in all" * bool(amount)
        ending = f" The same goes for {counted(len(rows) - 1, 'other row')}{listed}{in_all}."
    return f"{records.table.place(int(rows[0]))}: {message}{ending}"
