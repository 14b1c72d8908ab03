"""Simulation results as a table, as JSON and as CSV."""

import csv
import io
import json
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from rbcspec.errors import printable
from rbcspec.simulation import Attribution, FactorTable, Run, Sensitivities
from rbcspec.simulation.studies.charts import Result
from rbcspec.support.plain_text import counted, table, wrapped
from rbcspec.support.saving import csv_text

from .options import Format

_UNIT = "Pre-tax factors per $1,000 of net amount at risk"
_LISTS = ("files", "notes")
Rows = list[Sequence[str] | str]


def render(result: Result, format: Format) -> str:
    if format is Format.json:
        return json.dumps(result.as_dict(), indent=2)
    if format is Format.csv:
        return _csv(result)
    if isinstance(result, Run):
        lines = _run(result)
    elif isinstance(result, FactorTable):
        lines = _factors(result)
    elif isinstance(result, Sensitivities):
        lines = _sensitivities(result)
    else:
        lines = _attribution(result)
    basis = result.basis.as_dict()
    lines += [
        "",
        f"Seed {basis['seed']}, {basis['scenarios']:,} scenarios, {basis['engine']} engine.",
    ]
    for name, value in basis["changes"].items():
        text = json.dumps(value, ensure_ascii=False)
        lines += wrapped(f"{name} = {text}" if len(text) < 80 else name, "Changed: ")
    return "\n".join([*lines, *(printable(f"Read: {file}") for file in basis["files"])])


def _csv(result: Result) -> str:
    whole = result.as_dict()
    run = {name: whole[name] for name in ("seed", "scenarios", "engine")}
    run["changes"] = json.dumps(whole["changes"]) if whole["changes"] else ""
    if isinstance(result, Run):
        records = [{name: value for name, value in whole.items() if name not in _LISTS}]
    else:
        table_4 = [{"title": "Equivalent increase"} | row for row in whole.get("increases", ())]
        records = [*next(iter(whole.values())), *table_4]
    rows = [_flat(record | run) for record in records]
    text = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if name.endswith("interval"):
            flat[f"{name}_low"], flat[f"{name}_high"] = value
        else:
            flat[name] = csv_text(value) if isinstance(value, str) else value
    return flat


def _span(interval: tuple[float, float], style: str = "z.3f") -> str:
    return f"{interval[0]:{style}} to {interval[1]:{style}}"


def _shown(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _published(value: float | None, sign: str = "") -> str:
    """With the places that the report prints."""
    return _shown(
        value, f"{sign}.2f" if value is None or round(value, 2) == value else f"{sign}.3f"
    )


def _run(run: Run) -> list[str]:
    block = "Your block" if run.block == "inforce" else f"{run.block.title()} life"
    rows: Rows = [
        ("Pre-tax factor per $1,000", f"{run.factor:.3f}"),
        ("  95% Monte Carlo interval", _span(run.interval)),
        ("  Rounded", str(run.rounded)),
        ("  After tax", f"{run.after_tax_factor:.3f}"),
        ("Pre-tax capital", f"${run.capital:,.0f}"),
        "",
        ("Policies", f"{run.policies:,}"),
        ("Retention limit", "none" if run.retention is None else f"${run.retention:,.0f}"),
        ("Net amount at risk", f"${run.net_amount_at_risk:,.0f}"),
        ("  For each policy", f"${run.net_amount_at_risk / run.policies:,.0f}"),
        ("Deaths expected in year 1", f"{run.expected_deaths:,.1f}"),
        ("Standard deviation of the level", f"{run.level_deviation:.1%}"),
        ("Scenarios that the load covers", f"{run.covered:.0%}"),
    ]
    return [f"{block}, {counted(run.years, 'year')}", "", *table(rows, "<>")]


def _factors(result: FactorTable) -> list[str]:
    rows: Rows = [
        ("Category", "Block", "Years", "Size", "Factor", "95% interval", "Rounded", "Academy", "")
    ]
    for r in result.rows:
        ours = (f"{r.factor:.3f}", _span(r.interval), str(r.rounded))
        theirs = (_published(r.published), r.agreement or "")
        rows.append((r.category, r.block, str(r.years), r.size, *ours, *theirs))
    count = Counter(row.agreement for row in result.rows)
    summary = (
        f"Against the Academy's report: {count['same']} the same, {count['near']} "
        f"near (within the larger of 0.05 and 10%), {count['miss']} missed."
    )
    if count["miss"] and result.basis.assumptions.scenarios < 100_000:
        summary += " Raise --scenarios to tell a miss from Monte Carlo noise."
    return [_UNIT, "", *table(rows, "<<><>>>><"), "", *wrapped(summary)]


def _sensitivities(result: Sensitivities) -> list[str]:
    rows: Rows = [("", "Factor", "95% interval", "Change", "Academy", "Its change", "")]
    for (number, title), cases in groupby(result.rows, lambda row: (row.number, row.title)):
        rows += ["", f"{number}. {title}"]
        for r in cases:
            sign = "" if number == 1 else "+"  # The report gives a seed's change with no sign.
            ours = (f"{r.factor:.3f}", _span(r.interval), _shown(r.difference, f"{sign}z.3f"))
            theirs = (_published(r.published), _published(r.published_difference, sign))
            covered = ""
            if r.published_covered is not None:
                covered = f"covers {r.covered:.0%} (Academy {r.published_covered:.0%})"
            rows.append((f"  {r.case}", *ours, *theirs, covered))
    lines = [f"{_UNIT}: the large block over 5 years, unless stated", "", *table(rows, "<>>>>><")]
    if any(row.number == 1 for row in result.rows):
        lines += ["", "Sensitivity 1 never runs more than the report's 10,000 scenarios."]
    if result.increases:
        rows = [("Block", "Size", "Increase", "95% interval", "Academy")]
        for i in result.increases:
            figures = (f"{i.increase:.1%}", _span(i.interval, ".1%"), _shown(i.published, ".0%"))
            rows.append((i.block, i.size, *figures))
        lines += [
            "",
            "The rise in mortality that needs the same capital (the report's Table 4)",
            "",
        ]
        lines += table(rows, "<<>>>")
    return lines


def _attribution(result: Attribution) -> list[str]:
    rows: Rows = [("", "Contribution", "95% interval", "Share", "Alone", "95% interval")]
    for (block, size), drivers in groupby(result.rows, lambda row: (row.block, row.size)):
        rows += ["", "Your block" if block == "inforce" else f"{block.title()}, {size}"]
        for r in drivers:
            part = (f"{r.contribution:z.3f}", _span(r.interval), _shown(r.share, "z.0%"))
            alone = ("", "") if r.driver == "total" else (f"{r.alone:.3f}", _span(r.alone_interval))
            rows.append((f"  {r.driver}", *part, *alone))
    note = (
        "A contribution is what the driver adds, averaged over every order of adding the four. "
        "Alone is the factor with the other three switched off and the whole load still in place."
    )
    title = f"{_UNIT}, {counted(result.rows[0].years, 'year')}"
    return [title, "", *table(rows, "<>>>>>"), "", *wrapped(note)]
