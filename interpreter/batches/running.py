"""Tables of filings to one table of results, streamed. docs/batch.md is the reference."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TextIO, cast

from ..backends.arrays.chunks import worker_count
from ..calculation.many.headings import wanted_cells
from ..calculation.report import caption_of
from ..errors import InputError, Place, Problem
from ..loading import edition_for, editions
from ..model.filing import Filing
from ..reading.digests import input_file
from ..reading.headers import key
from ..reading.options import ReadOptions
from ..support.provenance import Provenance
from ..support.saving import FilePath, refuse_overwrite, replacing
from .folders import files_in, folder_columns
from .implied import Filings
from .job import Job, Request, open_filings
from .output import ResultColumns, stream_csv, write_xlsx, writer_for
from .remote import Finished, finished_on
from .report import BatchReport, Tally
from .rows import check_rows

__all__ = ["BatchReport", "batch"]


def batch(
    table: FilePath | Iterable[FilePath],
    output: FilePath | TextIO,
    edition: str | None = None,
    proposals: Iterable[FilePath] = (),
    spec_dir: FilePath | None = None,
    *,
    outputs: Sequence[str] | None = None,
    keep: Sequence[str] = (),
    workers: int | None = None,
    options: ReadOptions | None = None,
    progress: Callable[[int], object] | None = None,
    recalculate: bool = False,
    checks: bool = False,
    check_column: bool = False,
    executor: Executor | None = None,
) -> BatchReport:
    """Calculate each row of CSV, Parquet or workbook tables, and write a row of results for it.

    A folder stands for its files.
    `output` is a .csv, .parquet or .xlsx path, or a text stream for CSV. `keep` names further
    columns to copy. `progress` is told how many rows are done. Bad rows raise one warning.
    `checks` counts the failed cross-checks, and `check_column` also names them in each row.
    An `executor` gets each file as a task.
    """
    threads, files = worker_count(workers), _files(table)
    if executor is not None and not isinstance(executor, Executor):
        hint = "For a Dask client, pass client.get_executor()."
        raise InputError(Problem("executor must be a concurrent.futures.Executor", hint=hint))
    if isinstance(output, str | os.PathLike):
        refuse_overwrite(output, files)
        write = writer_for(output)
    elif not hasattr(output, "writelines"):
        raise InputError(f"the output is a path or a text stream, not {type(output).__name__}")
    opened: dict[str, Filings] = {}
    stated = Filing() if edition else _stated(files, options, spec_dir, opened)
    loaded = edition_for(stated, edition, proposals, spec_dir)
    request = Request(
        loaded,
        wanted_cells(loaded.graph, outputs),
        (keep,) if isinstance(keep, str) else tuple(keep),
        options,
        1 if executor and workers is None else threads,
        recalculate,
        checks=bool(checks or check_column),
        check_column=bool(check_column),
        several=len(files) > 1,
    )
    tally = Tally()
    with closing(_jobs(request, files, opened, executor)) as jobs:
        first = next(jobs)
        blocks = _joined(zip(files, chain([first], jobs), strict=True), tally, progress)
        headings = [*first.identifiers, *request.units]
        units = [*["label"] * len(first.identifiers), *request.units.values()]
        if isinstance(output, str | os.PathLike):
            if write is write_xlsx:  # A digest would slow the formats that hold millions of rows.
                read = tuple(input_file(file) for file in files if Path(file).is_file())
                made = loaded.provenance + Provenance(files=read)
                captions = [(cell, caption_of(loaded.graph, cell)) for cell in request.cells]
                write = partial(write_xlsx, provenance=[*made.rows(), *captions])
            with replacing(output, [*files, *loaded.own_files]) as scratch:
                written = write(scratch, headings, units, blocks)
                check_rows(f"the writing of {output}", tally.rows, written)
        else:
            written = stream_csv(lambda text: output.writelines([text]), headings, blocks)
            check_rows("the writing of the results", tally.rows, written)
    report = tally.report(loaded, request.cells, request.checks)
    if report.bad_count:
        count = f"{report.bad_count:,} of {report.rows:,} rows could not be calculated"
        warnings.warn(f"{count}. The first is {report.bad_rows[0]}", stacklevel=2)
    return report


def _files(table: FilePath | Iterable[FilePath]) -> list[str]:
    # A frame can be iterated too, for its columns or their names.
    single = isinstance(table, str | bytes | Mapping) or hasattr(type(table), "columns")
    several = isinstance(table, Iterable) and not single and getattr(table, "ndim", 1) == 1
    listed: list[Any] = list(cast("Iterable[Any]", table)) if several else [table]
    if not listed:
        raise InputError("name at least one table")
    files: dict[object, str] = {}
    for each in listed:
        if not isinstance(each, str | os.PathLike):
            message = f"a table is the path of a file, not {type(each).__name__}"
            raise InputError(Problem(message, hint="For a frame, call an edition's evaluate_many."))
        path = os.fspath(each)
        for file in files_in(path) if os.path.isdir(path) else [path]:  # noqa: PTH112
            if (identity := _identity(file)) in files:
                message = f"this file is given twice, first as {files[identity]}"
                raise InputError(Problem(f"{message}, so its rows would be doubled", Place(file)))
            files[identity] = file
    return list(files.values())


def _identity(file: str) -> object:
    try:
        found = Path(file).stat()
    except (OSError, ValueError):  # Reading it will say what is wrong.
        return file
    return (found.st_dev, found.st_ino) if found.st_ino else Path(file).resolve()


def _stated(
    files: list[str],
    options: ReadOptions | None,
    spec_dir: FilePath | None,
    opened: dict[str, Filings],
) -> Filing:
    """The first edition that a table names. A pipe can be read only once, so it stays `opened`."""
    for file in files:
        opened[file] = open_filings(file, options)
        named = (value for name, value in folder_columns(file).items() if key(name) == "edition")
        if name := opened[file].first_edition() or next(named, None):
            return Filing(edition=name, file=file)
    names = ", ".join(each.name for each in editions(spec_dir))
    hint = f"Give --edition, or fill in a column named edition. The editions are {names}."
    message = "the table does not say which edition it is for"
    raise InputError(Problem(message, Place(files[0]), hint))


def _jobs(
    request: Request, files: list[str], opened: dict[str, Filings], executor: Executor | None
) -> Generator[Job | Finished, None, None]:
    if executor:
        yield from finished_on(executor, request, files)
        return
    for file in files:
        filings = opened.pop(file) if file in opened else open_filings(file, request.options)
        yield Job(request, filings, file)


def _joined(
    jobs: Iterable[tuple[str, Job | Finished]],
    tally: Tally,
    progress: Callable[[int], object] | None,
) -> Iterator[ResultColumns]:
    """Every file's blocks, with the identifiers in the order of the first's."""
    wanted, done = None, 0
    for file, job in jobs:
        wanted = job.identifiers if wanted is None else wanted
        order = _matched(file, job.identifiers, wanted)
        for block in job.blocks():
            yield [*(block[i] for i in order), *block[len(order) :]]
            done += len(block[0])
            if progress:
                progress(done)
        tally.add(job.tally)
    if not done:
        raise InputError("none of the tables has any rows")


def _matched(file: str, present: list[str], wanted: list[str]) -> list[int]:
    theirs, ours = ([(key(name), name) for name in names] for names in (present, wanted))
    pairs = list(zip(sorted(ours), sorted(theirs), strict=False))
    if len(theirs) != len(ours) or any(one[0] != other[0] for one, other in pairs):
        has, first = (", ".join(map(repr, names)) or "none" for names in (present, wanted))
        message = f"the identifying columns here are {has}, but the first table's are {first}"
        raise InputError(Problem(message, Place(file), "Give every table the same ones."))
    return [theirs.index(dict(pairs)[each]) for each in ours]
