"""`rbcspec.report`: gathering what a report says, section by section."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..calculation.entries import FilingSource
from ..calculation.report import UNCONFIRMED, assumptions, departures, title
from ..errors import InputError, require
from ..loading import as_proposals, evaluate
from ..planning import projection
from ..planning.compared import Comparison
from ..planning.comparison import compare
from ..planning.plan_file import read_plan
from ..planning.planned import Plan
from ..planning.steps import BASE, Written
from ..reading.options import ReadOptions
from ..result import Result
from ..support.file_formats import output_format
from ..support.plain_text import counted
from ..support.provenance import VERSION, Provenance, today
from ..support.saving import FilePath, write_file
from . import basis
from .blocks import DISCLAIMER, Block, Document, Section, Text
from .movement import moved, movement_blocks
from .ratio import ratio_blocks
from .risks import exposure_blocks, largest_risk, mover_blocks, risk_blocks
from .scenarios import Scenarios
from .wording import in_words, main_figures, subject

FORMATS = ("pdf", "html")
_ESTIMATE = (
    "This is an estimate from an annual statement, and not the company's own filing. It assumes "
    "what a statement does not say, as listed under Assumptions. The true figures may be far from "
    "these."
)


@dataclass(frozen=True, repr=False)
class Report:
    """`result` is the filing's. `comparison` and `plan` are None unless they were asked for."""

    result: Result
    comparison: Comparison | None
    plan: Plan | None

    def __repr__(self) -> str:
        return f"<Report {title(self.result)}>"

    @property
    def _scenarios(self) -> Scenarios | None:
        return Scenarios(self.plan) if self.plan else None

    @property
    def provenance(self) -> Provenance:
        parts = (each.provenance for each in (self.comparison, self.plan) if each)
        return sum(parts, self.result.provenance)

    @property
    def warnings(self) -> tuple[str, ...]:
        compared = self.comparison
        earlier = compared.results[0].warnings if compared else ()
        planned = self.plan.warnings if self.plan else ()
        start = self._scenarios and self._scenarios.first_year
        plan = f"In the plan, whose year 0 is {start}" if start else "In the plan"
        return (
            *self._other_start(),
            *self.result.warnings,
            *(compared.warnings[:1] if compared and compared.unsupplied else ()),
            *(f"In the earlier filing: {text}" for text in earlier),
            *(f"{plan}. {text}" for text in planned),
        )

    def render(self, format: str = "pdf") -> str | bytes:
        """Bytes for pdf, and text for html."""
        if format == "html":
            from .html import html_report

            return html_report(self._document())
        if format != "pdf":
            raise InputError(f"a report is written as pdf or html, not {format!r}")
        require("reportlab", "pdf")
        from .pdf import pdf_report

        return pdf_report(self._document())

    def save(self, path: FilePath) -> None:
        """As PDF or HTML, by the ending of `path`."""
        inputs = (file.path for file in self.provenance.files)
        write_file(path, self.render(output_format(path, FORMATS)), inputs)

    def _document(self) -> Document:
        result, made = self.result, self.provenance
        figure = "the ratio" if "ratio" in main_figures(result) else "the result"
        sections: dict[str, Iterable[Block]] = {
            "Where capital stands": [*self._alerts(), *ratio_blocks(result)],
            "In brief": [Text(text, "bullet") for text in self._in_brief()],
            "The risks": risk_blocks(result),
            f"What moves {figure} most": mover_blocks(result),
            "The largest exposures": exposure_blocks(result),
            "Why it moved": movement_blocks(self.comparison) if self.comparison else (),
            "The plan": self._scenarios.blocks() if self._scenarios else (),
            "Warnings": basis.bullets(self.warnings or ["There are none."], made),
            "Assumptions": [
                *basis.estimate_blocks(result),
                *basis.bullets(self._assumptions(), made),
            ],
            "Unconfirmed factors": basis.unconfirmed_blocks(result),
            "What made this report": basis.provenance_blocks(made),
        }
        formula = ", with ".join([result.edition.title, *result.edition.proposals])
        filled = [Section(name, list(blocks)) for name, blocks in sections.items()]
        code = result.code and f"NAIC code {result.code}"
        about = ["Risk-based capital report", code, formula, today()]
        departs = {"an estimate": result.estimate, "a what-if": result.overrides}
        marks = " and ".join(words for words, applies in departs.items() if applies)
        return Document(
            title=result.company.strip() or "Risk-based capital",
            subtitle=" · ".join(filter(None, about)),
            mark=f"{marks}, not the filing".capitalize() if marks else "",
            footer=f"Made with rbcspec {VERSION} on {today()}. {DISCLAIMER}",
            sections=[section for section in filled if section.blocks],
        )

    def _alerts(self) -> Iterator[Block]:
        """What a reader must know before the first figure."""
        yield from [Text(_ESTIMATE, "alert")] if self.result.estimate else []
        for text in departures(self.result):
            yield Text(self.provenance.without_folders(text), "alert")

    def _in_brief(self) -> Iterator[str]:
        result = self.result
        yield from largest_risk(result)
        yield from [moved(self.comparison)] if self.comparison else []
        yield from [self._scenarios.verdict, *self._other_start()] if self._scenarios else []
        if lacking := [subject(result, n) for n in result.components if not result.has_input(n)]:
            yield f"Nothing was entered for {in_words(lacking)}. Such a risk counts as nil."
        doubts = {"warning": len(self.warnings), "unconfirmed factor": len(result.unconfirmed())}
        if said := [counted(count, noun) for noun, count in doubts.items() if count]:
            yield f"Read these figures with the {in_words(said)} at the end."

    def _other_start(self) -> Iterator[str]:
        if self.plan and self.plan.scenarios[BASE][0].summary != self.result.summary:
            yield "The plan starts from its own filing, whose figures differ from this report's."

    def _assumptions(self) -> list[str]:
        said = [*basis.blank_notes(self.result), *assumptions(self.result)]
        if found := self.comparison:
            said += [*found.remarks, *found.notes]
        said += self.plan.notes if self.plan else ()
        # Unconfirmed factors have a section of their own.
        return [text for text in dict.fromkeys(said) if text != UNCONFIRMED]


def report(
    filing: FilingSource | Result,
    *,
    before: FilingSource | Result | None = None,
    supply: FilingSource | None = None,
    plan: FilePath | Mapping[str, Any] | None = None,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    options: ReadOptions | None = None,
    recalculate: bool = False,
    records: Mapping[str, Any] | None = None,
    before_records: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
) -> Report:
    """A few pages on a filing, or on a result that `evaluate` made.

    `before`, `before_records` and `supply` are as for `compare`, and the rest as for `evaluate`.
    """
    require("matplotlib", "charts")
    if before is None and (supply is not None or before_records):
        flag = "--before-records" if before_records else "--supply"
        raise InputError(f"{flag} is for an earlier filing, so it goes with --before")
    if isinstance(filing, Result) and records:
        raise InputError("a result has its records already: give them to evaluate")
    shared: dict[str, Any] = {"proposals": as_proposals(proposals), "spec_dir": spec_dir}
    shared |= {"options": options, "recalculate": recalculate}
    result = filing
    if not isinstance(result, Result):
        result = evaluate(result, edition, records=records, fields=fields, **shared)
    comparison = planned = None
    if before is not None:
        earlier = {"supply": supply, "before_records": before_records, "fields": fields}
        comparison = _compared(before, result, edition=edition, **earlier, **shared)
    if plan is not None:
        if _starts_from(read_plan(plan), result):  # So the plan has the same records and formula.
            planned = projection.plan(plan, filing=result, spec_dir=spec_dir)
        else:
            planned = projection.plan(plan, edition=edition, **shared)
    return Report(result, comparison, planned)


def _starts_from(plan: Written, result: Result) -> bool:
    """Whether the plan names this very filing, and calculates it in no way of its own."""
    if plan.edition or plan.proposals or plan.recalculate or plan.records or result.overrides:
        return False
    path = plan.filing
    return isinstance(path, Path) and path.resolve() == Path(result.filing.file).resolve()


def _compared(before: FilingSource | Result, after: Result, **how: Any) -> Comparison:
    """In the ratio or, where either filing has none, the nearest figure that both have."""
    errors = []
    for figure in main_figures(after)[:3] or ["ratio"]:
        try:
            return compare(before, after, figure, **how)
        except InputError as error:
            errors.append(error)
    raise errors[0]
