"""What the simulate commands share: their options, a progress bar and their output."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rbcspec.display.charts import chart_format
from rbcspec.errors import InputError, Place, Problem
from rbcspec.simulation.model.settings import Options, assumptions_from
from rbcspec.simulation.studies.charts import Result, write_chart
from rbcspec.support.saving import FilePath, refuse_overwrite

from ..flags import assignments
from ..output import chosen_format, emit, tell
from .formats import render
from .options import Format, ModelFlags, amount, setting

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


class Job:
    """Checks the flags and the files to be written before any scenario is run."""

    def __init__(
        self, flags: ModelFlags, *inputs: FilePath | None, proposal: Path | None = None
    ) -> None:
        self.assumptions = assumptions_from(
            Options(
                assumptions=flags.assumptions,
                changes=assignments("--set", flags.settings, setting),
                mortality=flags.mortality,
                seed=flags.seed,
                scenarios=amount("--scenarios", flags.scenarios),
            )
        )
        self.options = Options(
            assumptions=self.assumptions,
            engine=flags.engine,
            workers=flags.workers,
            progress=self._advance,
            rows_read=self._reading,
            options=flags.reading.options,
        )
        self._inputs = [*self.assumptions.files, *inputs]
        self._reserved: list[Path] = []
        self._output, self._chart = flags.output, flags.chart
        for path in filter(None, (self._output, self._chart, proposal)):
            self._reserve(path)
        self._format = chosen_format(self._output, Format, flags.format)
        if self._chart:
            chart_format(self._chart)
        chosen_format(proposal, ["markdown"])
        self._bar: Progress | None = None
        self._due = time.monotonic() + QUIET_SECONDS

    def _reserve(self, path: Path) -> None:
        refuse_overwrite(path, self._inputs)
        target = path.resolve()
        if target in self._reserved:
            raise InputError(Problem("two outputs are given this one name", Place(str(path))))
        if target.is_dir() or not target.parent.is_dir():
            cause = "it is a folder" if target.is_dir() else "the folder does not exist"
            raise InputError(Problem(f"cannot write here: {cause}", Place(str(path))))
        self._reserved.append(target)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def _reading(self, rows: int) -> None:
        if time.monotonic() >= self._due:
            print(f"Read {rows:,} rows", file=sys.stderr)
            self._due = time.monotonic() + _LOG_SECONDS

    def _advance(self, done: int, total: int) -> None:
        """A bar in a terminal and plain lines in a log, but nothing for a short run."""
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done)
        elif time.monotonic() < self._due:
            return
        elif sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(console=Console(stderr=True), transient=True)
            self._bar.add_task("Simulating", total=total, completed=done)
            self._bar.start()
        else:
            print(f"Simulated {done:,} of {total:,} scenarios", file=sys.stderr)
            self._due = time.monotonic() + _LOG_SECONDS

    def show(self, result: Result) -> None:
        tell("note", result.basis.other_notes)
        tell("warning", result.basis.warnings)
        emit(render(result, self._format), self._output, result.basis.files)
        if self._chart:
            write_chart(result, self._chart)
            print(f"Wrote {self._chart}", file=sys.stderr)
