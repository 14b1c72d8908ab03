"""A filing after some trades, or with some of its figures overridden."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..calculation.following import Draft, followed
from ..calculation.from_records import fillable
from ..errors import InputError, Problem
from ..model.records import Ranking
from ..model.values import shown
from ..reading.options import ReadOptions
from ..records.filled import Filled
from ..records.trail import group_name
from ..result import Result
from ..support.plain_text import counted, listed
from .moving import Remark, refiled
from .refilling import entered, headings_for, refilled


def traded(
    result: Result,
    trades: Mapping[str, Any],
    fields: Mapping[str, Any],
    options: ReadOptions | None,
) -> tuple[Result, tuple[Remark, ...]]:
    """The trades join the filing's own records, and all that those give is worked out again."""
    edition, own = result.edition, entered(result)
    for kind in trades.keys() - result.records.keys():
        lines = fillable(edition.graph, [kind])
        totals = {result.hidden[a] for a in lines if a in result.hidden}
        if held := [a for a, amount in own.items() if amount and a in lines | totals]:
            message = f"the filing has no {kind} for these to join: it enters {listed(held, 3)}"
            hint = (
                f"Totals cannot be counted or ranked again. Name its {kind} in the filing, "
                "or change a total with --override NAME+=AMOUNT."
            )
            raise InputError(Problem(message, result.filing.place, hint))
        own = {a: amount for a, amount in own.items() if a not in lines}
    filled = refilled(replace(result.filled, fields=fields, options=options), edition.graph, trades)
    after, said = followed(Draft(edition, result.inputs), Draft(edition, {**filled.inputs, **own}))
    remarks = [Remark("followed", address, text) for address, text in said.items()]
    for kind in trades:
        was, now = result.records.get(kind), filled.records[kind]
        rows = counted(len(now) - len(was or ()), "row")
        net = f", for {shown(now.total - (was.total if was else 0))} net," * bool(now.amount)
        text = f"The filing's {len(was or ()):,} {kind} gain {rows}{net} and are calculated again."
        remarks.append(Remark("records", "", text))
    remarks += [Remark("records", "", text) for text in _reranked(result, filled)]
    remarks.append(
        Remark("records", "", "Nothing else moves: no cash is paid, and no gain is made.")
    )
    return refiled(result, edition, after.inputs, filled=filled), tuple(remarks)


def _reranked(before: Result, after: Filled) -> Iterator[str]:
    """Who joins or leaves each ranking, and whose amount in it moves."""

    def amounts(filled: Filled, ranking: str) -> dict[tuple[str, str], str]:
        groups = filled.rankings.get(ranking, ())
        return {(each.kind, group_name(filled, each)): shown(each.amount) for each in groups}

    for name, ranking in before.edition.graph.book.defined(Ranking).items():
        was, now = amounts(before.filled, name), amounts(after, name)
        changes = [
            f"{key[1]} goes from {was[key]} to {amount}"
            if key in was
            else f"{key[1]} joins at {amount}"
            for key, amount in now.items()
            if was.get(key) != amount
        ]
        changes += [f"{key[1]} leaves" for key in was if key not in now]
        if changes:
            yield f"{ranking.caption or name}: {'; '.join(changes)}."


def what_if(result: Result, overrides: Mapping[str, Any]) -> Result:
    """`result` is one that `refiled` made, so its filing is in dollars and names no records."""
    edition, filled = result.edition, result.filled
    found: Result = edition.evaluate(
        result.filing,
        overrides=overrides,
        options=filled.options and replace(filled.options, scale=None),
        records=filled.sources,
        fields=headings_for(edition.graph, filled.sources, filled.fields),
    )
    return found
