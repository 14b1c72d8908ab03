"""Writing a filing, empty or filled in, as CSV, TOML or JSON."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Collection, Mapping, Sequence

from ..backends.text import source_text
from ..errors import InputError, printable
from ..model.book import Company
from ..model.filing import ESTIMATE
from ..model.values import Value, plain
from ..support.file_formats import output_format
from ..support.saving import FilePath, csv_text
from .rulebook import Rulebook

_BY_DETAIL = "Leave blank to calculate it from its detail"
FORMATS = ("csv", "toml", "json")


def format_for(path: FilePath | None) -> str:
    return output_format(path, FORMATS)


def filing_text(
    edition: Rulebook,
    inputs: Mapping[str, Value],
    format: str = "csv",
    company: str = "",
    code: str = "",
    kinds: Collection[str] = (),
    blanks: bool = True,
    estimate: str = "",
    origins: Mapping[str, str] | None = None,
    records: Sequence[tuple[str, str]] = (),
) -> str:
    """`inputs` are by full address. With `blanks`, every other input is listed, left empty.

    `records` are each a kind and its file. Only a CSV takes two of one kind.
    """
    answers = {
        kind: kind in kinds for kind in edition.book.defined(Company) if blanks or kind in kinds
    }
    heading = heading_rows(edition, company, code, answers)
    heading |= {ESTIMATE: estimate} if estimate else {}
    cells = edition.graph.cells.items()
    values = {a: inputs.get(a) for a, cell in cells if a in inputs or (blanks and cell.is_input)}
    if format == "csv":
        return csv_rows(edition, heading, values, sources=True, origins=origins, records=records)
    heading |= records
    if format == "toml":
        return _toml(edition, heading, values, origins or {})
    if format == "json":
        written = {address: plain(value) for address, value in values.items()}
        after = {"origins": origins} if origins else {}
        return json.dumps({**heading, "values": written, **after}, indent=2) + "\n"
    raise InputError(f"a filing is written as csv, toml or json, not {format!r}")


def heading_rows(
    edition: Rulebook, company: str, code: str, kinds: Mapping[str, bool]
) -> dict[str, Value]:
    return {"edition": edition.label, "company": company, "code": code, **kinds}


def csv_rows(
    edition: Rulebook,
    heading: Mapping[str, Value],
    values: Mapping[str, Value],
    sources: bool = False,
    origins: Mapping[str, str] | None = None,
    records: Sequence[tuple[str, str]] = (),
) -> str:
    def field(value: Value) -> str:
        return csv_text(value) if isinstance(value, str) else plain(value) or ""

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    extra = ["caption", "source"] if sources else ["caption"]
    extra += ["name"] if sources and edition.graph.detail else []
    extra += ["origin"] if origins else []
    writer.writerow(["page", "line", "column", "value", *extra])
    for name, value in (*heading.items(), *records):
        if value != "" or sources:
            said = printable(value) if isinstance(value, str) else value
            writer.writerow([name, "", "", field(said), *[""] * len(extra)])
    for address, value in values.items():
        cell = edition.graph.cells[address]
        source = _BY_DETAIL if cell.is_total else source_text(cell.line)
        notes = [cell.line.caption, source, cell.line.name][: len(extra) - bool(origins)]
        notes += [origins.get(address, "")] if origins else []
        writer.writerow([*address.split(":"), field(value), *map(csv_text, notes)])
    return text.getvalue()


def _toml(
    edition: Rulebook,
    heading: Mapping[str, Value],
    values: Mapping[str, Value],
    origins: Mapping[str, str],
) -> str:
    def written(value: Value) -> str:
        if isinstance(value, str | bool):
            return json.dumps(
                printable(value) if isinstance(value, str) else value, ensure_ascii=False
            )
        return plain(value) or '""'

    rows = [f"{name} = {written(value)}" for name, value in heading.items()]
    rows += ["", '# Amounts are in dollars. "" is blank, and counts as zero.', "[values]"]
    page = None
    for address, value in values.items():
        cell = edition.graph.cells[address]
        line, remark = cell.line, f". {_BY_DETAIL}" if cell.is_total else ""
        if line.page != page:
            page = line.page
            rows += ["", printable(f"# {page} {edition.book.pages[page].title}")]
        rows.append(printable(f'"{address}" = {written(value)}  # {line.caption}{remark}'))
    rows += ["", "[origins]"] if origins else []
    rows += (f'"{address}" = {written(text)}' for address, text in origins.items())
    return "\n".join(rows) + "\n"
