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
from rbcspec.simulation.studies.factor_table import FactorRow
from rbcspec.simulation.studies.filing_effect import HELD_FIXED, FilingEffect, share_text
from rbcspec.simulation.studies.sensitivity_table import IncreaseRow, SensitivityRow
from rbcspec.simulation.studies.showing import if_any, span
from rbcspec.support.plain_text import counted, table, wrapped
from rbcspec.support.saving import csv_text

from .options import Format

_UNIT = "Pre-tax factors per $1,000 of net amount at risk"
_LISTS = ("files", "notes", "warnings", "charges", "held_fixed")
_RANGE = (
    "Range says whether the Academy's figure, allowing for its rounding, is within the range of "
    "95 in 100 of our runs of 10,000 scenarios, which is as many as it ran."
)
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
        records = [whole]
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
        if name in _LISTS:
            continue
        if isinstance(value, dict):
            flat |= {f"{name}_{part}": entry for part, entry in _flat(value).items()}
        elif name.endswith(("interval", "report_range")):
            flat[f"{name}_low"], flat[f"{name}_high"] = value
        else:
            flat[name] = csv_text(value) if isinstance(value, str) else value
    return flat


def _published(value: float | None, sign: str = "") -> str:
    """With the places that the report prints."""
    return if_any(
        value, f"{sign}.2f" if value is None or round(value, 2) == value else f"{sign}.3f"
    )


def _run(run: Run) -> list[str]:
    block = "Your block" if run.block == "inforce" else f"{run.block.title()} life"
    rows: Rows = [
        ("Pre-tax factor per $1,000", f"{run.factor:.3f}"),
        ("  95% Monte Carlo interval", span(run.interval)),
        ("  Rounded", str(run.rounded)),
        ("  After tax", f"{run.after_tax_factor:.3f}"),
        ("Pre-tax capital", f"${run.capital:,.0f}"),
        "",
        ("Policies", f"{run.policies:,}"),
        *([("Lives", f"{run.lives:,}")] if run.lives != run.policies else []),
        ("Retention limit", "none" if run.retention is None else f"${run.retention:,.0f}"),
        ("Net amount at risk", f"${run.net_amount_at_risk:,.0f}"),
        ("  For each policy", f"${run.net_amount_at_risk / run.policies:,.0f}"),
        ("Deaths expected in year 1", f"{run.expected_deaths:,.1f}"),
        ("Standard deviation of the level", f"{run.level_deviation:.1%}"),
        ("Scenarios that the load covers", f"{run.covered:.0%}"),
    ]
    lines = [f"{block}, {counted(run.years, 'year')}", "", *table(rows, "<>")]
    return [*lines, *_filing(run.filing), *_charges(run, run.filing)] if run.filing else lines


def _filing(effect: FilingEffect) -> list[str]:
    rows: Rows = [("Percentile of the loss", "Need after tax", "Ratio", "Level of action")]
    rows.append(("As filed", "", f"{effect.filed_ratio:.1%}", effect.filed_level))
    for name, ratio in effect.ratio.items():
        rows.append((name, f"${effect.need[name]:,.0f}", f"{ratio:.1%}", effect.level[name]))
    chances: Rows = [("Level of action", "Chance")]
    chances += [(level, share_text(share)) for level, share in effect.levels.items()]
    title = f"The filing ({effect.edition}): TAC ${effect.tac:,.0f}, ACL ${effect.acl:,.0f}"
    held = wrapped(" ".join(HELD_FIXED))
    return ["", title, "", *table(rows, "<>><"), "", *table(chances, "<>"), "", *held]


def _charges(run: Run, effect: FilingEffect) -> list[str]:
    if effect.charge is None or effect.least_charge is None:
        return []

    def row(name: str, amount: float, at_risk: float = run.net_amount_at_risk) -> Sequence[str]:
        factor = f"{1000 * amount / at_risk:.3f}" if at_risk else ""
        return name, f"${amount:,.0f}", factor

    rows: Rows = [
        ("Before tax and covariance", "Amount", "Per $1,000"),
        row(f"This block's need over {counted(run.years, 'year')}", run.capital),
        row("The formula's charge, in the default categories", effect.charge),
        row("The formula's charge, in the cheapest categories", effect.least_charge),
    ]
    for (kind, at_risk), charges in groupby(
        effect.charges, lambda c: (c.business, c.net_amount_at_risk)
    ):
        rows += ["", f"{kind.capitalize()}, ${at_risk:,.0f} at risk"]
        rows += [
            row(f"  {c.category}{' (default)' * c.default}", c.charge, at_risk) for c in charges
        ]
    periods = ", ".join(f"{n} {c.years}" for n, c in run.basis.assumptions.categories.items())
    note = f"To compare like with like, set --years to the period behind the factor: {periods}."
    return ["", *table(rows, "<>>"), "", *wrapped(note)]


def _against(row: FactorRow | SensitivityRow | IncreaseRow) -> str:
    return {None: "", True: "within", False: "outside"}[row.within_range]


def _factors(result: FactorTable) -> list[str]:
    headings = ("Factor", "95% interval", "Rounded", "Academy", "", "Range")
    rows: Rows = [("Category", "Block", "Years", "Size", *headings)]
    for r in result.rows:
        ours = (f"{r.factor:.3f}", span(r.interval), str(r.rounded))
        theirs = (_published(r.published), r.agreement or "", _against(r))
        rows.append((r.category, r.block, str(r.years), r.size, *ours, *theirs))
    count = Counter(row.agreement for row in result.rows)
    summary = (
        f"Against the Academy's report: {count['same']} the same, {count['near']} "
        f"near (within the larger of 0.05 and 10%), {count['miss']} missed."
    )
    if count["miss"] and result.basis.assumptions.scenarios < 100_000:
        summary += " Raise --scenarios to tell a miss from Monte Carlo noise."
    inside = Counter(row.within_range for row in result.rows)
    noise = f"{_RANGE} {inside[True]} are within it, and {inside[False]} outside."
    return [_UNIT, "", *table(rows, "<<><>>>><<"), "", *wrapped(summary), "", *wrapped(noise)]


def _sensitivities(result: Sensitivities) -> list[str]:
    rows: Rows = [("", "Factor", "95% interval", "Change", "Academy", "Its change", "Range", "")]
    for (number, title), cases in groupby(result.rows, lambda row: (row.number, row.title)):
        rows += ["", f"{number}. {title}"]
        for r in cases:
            sign = "" if number == 1 else "+"  # The report gives a seed's change with no sign.
            ours = (f"{r.factor:.3f}", span(r.interval), if_any(r.difference, f"{sign}z.3f"))
            theirs = (_published(r.published), _published(r.published_difference, sign))
            covered = f"held out: {'passed' if r.within_range else 'missed'}" if r.held_out else ""
            if r.published_covered is not None:
                covered = f"covers {r.covered:.0%} (Academy {r.published_covered:.0%})"
            rows.append((f"  {r.case}", *ours, *theirs, _against(r), covered))
    lines = [f"{_UNIT}: the large block over 5 years, unless stated", "", *table(rows, "<>>>>><<")]
    lines += ["", *wrapped(_RANGE)]
    if tests := [row.within_range for row in result.rows if row.held_out]:
        lines += wrapped(
            "The held-out figures had no part in estimating the block, and so test it: "
            f"{tests.count(True)} passed and {tests.count(False)} missed."
        )
    if any(row.number == 1 for row in result.rows):
        lines += ["", "Sensitivity 1 never runs more than the report's 10,000 scenarios."]
    if result.increases:
        rows = [("Block", "Size", "Increase", "95% interval", "Academy", "Range")]
        for i in result.increases:
            figures = (f"{i.increase:.1%}", span(i.interval, ".1%"), if_any(i.published, ".0%"))
            rows.append((i.block, i.size, *figures, _against(i)))
        lines += [
            "",
            "The rise in mortality that needs the same capital (the report's Table 4)",
            "",
        ]
        lines += table(rows, "<<>>><")
    return lines


def _attribution(result: Attribution) -> list[str]:
    rows: Rows = [("", "Contribution", "95% interval", "Share", "Alone", "95% interval")]
    for (block, size), drivers in groupby(result.rows, lambda row: (row.block, row.size)):
        rows += ["", "Your block" if block == "inforce" else f"{block.title()}, {size}"]
        for r in drivers:
            part = (f"{r.contribution:z.3f}", span(r.interval), if_any(r.share, "z.0%"))
            alone = ("", "") if r.driver == "total" else (f"{r.alone:.3f}", span(r.alone_interval))
            rows.append((f"  {r.driver}", *part, *alone))
    note = (
        "A contribution is what the driver adds, averaged over every order of adding the four. "
        "Alone is the factor with the other three switched off and the whole load still in place."
    )
    title = f"{_UNIT}, {counted(result.rows[0].years, 'year')}"
    return [title, "", *table(rows, "<>>>>>"), "", *wrapped(note)]
