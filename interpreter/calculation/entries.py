"""Giving a filing's entries their meaning in one edition: inputs, filed figures, company kinds."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ..errors import SHOWN, InputError, Place, Problem
from ..model.addresses import resolve
from ..model.book import Company
from ..model.filing import FROM_DETAIL, SCALE, WHAT_IF, Filing, Printed
from ..model.graph import Graph
from ..model.values import Unit, Value, plain
from ..reading.numbers import NumberError, Percentage, parse_number, to_decimal
from ..reading.scales import POWERS, agreed, in_dollars, scale_named, scaled
from ..support.saving import FilePath
from .transcription import entered_totals, transcribe

if TYPE_CHECKING:
    from ..reading.options import ReadOptions

FilingSource = Mapping[str, Any] | Filing | FilePath
Row = tuple[object, object, Place | None]

# Whole dollars below this need none of the reader's checks.
_ORDINARY = 10**18
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


@dataclass(frozen=True, slots=True)
class Entries:
    """`filed` holds figures given for calculated cells. They are compared, never used.

    `set_aside` holds the entered totals that were calculated again, as asked, and `filled` names
    the inputs that came from records.
    """

    inputs: dict[str, Value] = field(default_factory=dict)
    filed: dict[str, Value] = field(default_factory=dict)
    kinds: frozenset[str] = frozenset()
    places: dict[str, Place | None] = field(default_factory=dict)
    set_aside: dict[str, Value] = field(default_factory=dict)
    filled: set[str] = field(default_factory=set)


def open_filing(
    source: FilingSource, options: ReadOptions | None = None
) -> tuple[Filing, list[Row]]:
    """A filing's heading, and its rows as address, value and place."""
    if isinstance(source, str | os.PathLike):
        from ..reading.filings.formats import read_filing

        source = read_filing(source, options)
    scale: list[Row] = [(SCALE, options.scale, None)] if options and options.scale else []
    if isinstance(source, Filing):
        marks = [entry.value for entry in source.entries if entry.address == WHAT_IF]
        notes = (f"This file is the result of a what-if, which overrode {mark}." for mark in marks)
        entries = (entry for entry in source.entries if entry.address != WHAT_IF)
        heading = replace(source, notes=(*source.notes, *notes))
        return heading, [*((e.printed or e.address, e.value, e.place) for e in entries), *scale]
    if not hasattr(source, "items"):
        raise InputError(f"a filing is a mapping or a path, not {type(source).__name__}")
    details: dict[str, Any] = {}
    rows: list[Row] = []
    for key, value in source.items():
        if key in ("edition", "company", "code"):
            details[key] = "" if value is None else str(value)
        else:
            rows.append((key, value, None))
    return Filing(**details), rows + scale


def convert(value: object, unit: Unit) -> Value:
    """None where the value is blank. Raises NumberError with the cause."""
    if type(value) is int and unit == "money" and -_ORDINARY < value < _ORDINARY:
        return Decimal(value)
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if unit == "label":
        return str(value).strip()
    if unit != "yes/no":
        number = parse_number(value) if isinstance(value, str) else to_decimal(value)
        if isinstance(number, Percentage) and unit != "rate":
            what = "an amount in dollars" if unit == "money" else "a count"
            raise NumberError(f"this is {what}, not a percentage")
        return number if number is None else Decimal(number)
    answer = {"1": True, "0": False, **_ANSWERS}.get(str(value).strip().casefold())
    if answer is None:
        raise NumberError(f"expected yes or no, not {str(value)[:60]!r}")
    return answer


def interpret(
    graph: Graph,
    rows: Iterable[Row],
    recalculate: bool = False,
    filled: Mapping[str, Decimal] | None = None,
) -> Entries:
    """`filled` are the amounts that records give. As with any detail, an entry stands over one."""
    rows, power, pages = _prepared(graph, rows)
    problems: list[Problem] = []
    entries = Entries()
    answers: dict[str, Value] = {}
    spelt: dict[str, object] = {}
    calculated: list[str] = []
    plain_amounts = graph.plain_amounts
    unit: Unit
    for text, given, place in rows:
        if text == FROM_DETAIL:
            calculated += str(given or "").replace(",", " ").split()
            continue
        key, is_plain = text, type(text) is str and text in plain_amounts
        try:
            key, unit, held = (
                (str(text), "money", entries.inputs)
                if is_plain
                else _destination(graph, text, entries, answers, len(problems) < SHOWN)
            )
            value = convert(given, unit)
            if power and unit == "money" and isinstance(value, Decimal):
                dollars = in_dollars(value, power)
                # What may be reconciled keeps the precision to which it was filed.
                value = scaled(value, power) if graph.cells[key].expression else dollars
        except InputError as error:
            problems += [replace(problem, place=place) for problem in error.problems]
            continue
        except NumberError as error:
            problems.append(Problem(f"{key}: {error}", place))
            continue
        if value is None:
            continue
        if not is_plain and held is entries.inputs and (fault := graph.cells[key].fault(value)):
            problems.append(
                Problem(f"{text if text == key else f'{text} ({key})'}: {fault}", place)
            )
        elif key not in held:
            held[key], entries.places[key], spelt[key] = value, place, text
        elif held[key] != value:
            both = (f"{plain(v)} (as {s})" for v, s in ((held[key], spelt[key]), (value, text)))
            first = entries.places[key]
            related = (("first given here", first),) if first else ()
            message = f"{key} is given twice with different values: {' and '.join(both)}"
            problems.append(Problem(message, place, related=related))
    if problems:
        raise InputError(*problems)
    for address, value in (filled or {}).items():
        if recalculate and address in entries.inputs:
            entries.set_aside[address] = entries.inputs.pop(address)
        if address not in entries.inputs:
            entries.inputs[address] = value
            entries.filled.add(address)
    if pages:
        as_entered = entered_totals(graph, entries.inputs, pages)
        calculated += [total for total in graph.detail if total not in as_entered]
    _settle_totals(graph, entries, calculated, recalculate)
    inputs = entries.inputs
    with_detail = (
        total in inputs and graph.has_detail(total, inputs.keys()) for total in graph.detail
    )
    if power and graph.book.rounding and any(with_detail):
        inputs.setdefault(graph.book.rounding, Decimal(10**power))
    return replace(entries, kinds=frozenset(kind for kind, answer in answers.items() if answer))


def _prepared(graph: Graph, rows: Iterable[Row]) -> tuple[list[Row], int, set[str]]:
    """The rows by address, the power of ten that money is in, and any pages laid out as printed."""
    kept: list[Row] = []
    printed: list[tuple[Printed, object, Place | None]] = []
    scale = None
    for row in rows:
        text, given, place = row
        if isinstance(text, Printed):
            printed.append((text, given, place))
        elif text != SCALE:
            kept.append(row)
        elif stated := scale_named(given):
            scale = agreed(scale, stated, place)
        elif SCALE in graph.book.definitions or SCALE in graph.line_names:
            kept.append(row)
        elif given not in (None, ""):
            message = f"the scale is dollars, thousands or millions, not {str(given)[:60]!r}"
            raise InputError(Problem(message, place))
    form = transcribe(graph, printed) if printed else None
    power = POWERS[scale or "dollars"]
    return (kept + form.rows, power, form.pages) if form else (kept, power, set())


def _settle_totals(
    graph: Graph, entries: Entries, calculated: list[str], recalculate: bool
) -> None:
    """Take out of the inputs each total that is to follow its detail."""
    inputs = entries.inputs
    for total in calculated:
        if total in graph.detail and total in inputs:
            entries.filed[total] = inputs.pop(total)
    both = [t for t in graph.detail if t in inputs and graph.has_detail(t, inputs.keys())]
    for total in both:
        if graph.cells[total].box.entry == "fallback":
            entries.filed[total] = inputs.pop(total)
        elif recalculate:
            entries.set_aside[total] = inputs.pop(total)


def _destination(
    graph: Graph, text: object, entries: Entries, answers: dict[str, Value], hints: bool
) -> tuple[str, Unit, dict[str, Value]]:
    cell = graph.cells.get(text) if isinstance(text, str) else None
    if cell is None:
        name = str(text).strip().casefold()
        if isinstance(graph.book.definitions.get(name), Company):
            return name, "yes/no", answers
        cell = graph.cells[resolve(graph, text, entering=True, hints=hints)]
    return cell.address, cell.unit, entries.inputs if cell.is_input else entries.filed


def amount(value: object, what: str) -> Decimal:
    """A number given as an argument."""
    try:
        number = convert(value, "rate")
    except NumberError as error:
        raise InputError(f"{what}: {error}") from None
    if not isinstance(number, Decimal):
        raise InputError(f"{what} needs a number")
    return number
