"""Simulation results as a table, as JSON and as CSV."""

import csv
import io
import json
from typing import Any

from rbcspec.simulation import Run
from rbcspec.simulation.studies.charts import Result
from rbcspec.support.saving import csv_text

from .options import Format

_LISTS = ("files", "notes", "warnings", "charges", "held_fixed", "provenance")


def render(result: Result, format: Format) -> str:
    if format is Format.json:
        return json.dumps(result.as_dict(), indent=2)
    return _csv(result) if format is Format.csv else str(result)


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
