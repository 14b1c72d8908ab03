"""Whole commands, each in a new process."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np

import rbcspec

from .companies import EXAMPLES, MILLION, companies, example
from .measuring import RBC, agree, compare, output_of, race, report

COLD_OPENFISCA = """
import json, sys
import openfisca_rbc
columns = json.loads(sys.argv[1])
print(openfisca_rbc.acl(openfisca_rbc.RbcSystem(), columns, 1)[0])
"""
READ = """
import sys, time
import pyarrow.{module}
start = time.perf_counter()
pyarrow.{call}(sys.argv[1])
print(time.perf_counter() - start)
"""
READERS = {
    "CSV": READ.format(module="csv", call="csv.read_csv"),
    # read_table would import the second of these, and with it pandas, inside the timed part.
    "Parquet": READ.format(module="parquet, pyarrow.dataset", call="parquet.read_table"),
}


def cold(folder):
    from openfisca_rbc import variable_name

    ours = []
    for name in EXAMPLES:
        filing, path = example(rbcspec.load(name)), folder / f"{name}.csv"
        path.write_text("address,value\n" + "".join(f"{a},{v:.15g}\n" for a, v in filing.items()))
        ours.append(partial(output_of, *RBC, "evaluate", path, "--edition", name))
    amounts = example(rbcspec.load("life-2022")).items()
    named = json.dumps({variable_name(address): [amount] for address, amount in amounts})
    theirs = partial(output_of, sys.executable, "-c", COLD_OPENFISCA, named)
    agree(json.loads(ours[0]("--format", "json"))["summary"]["acl"], theirs())
    earlier, later, them = race(*ours, theirs, rounds=9)
    compare("Cold start: `rbc evaluate` on life-2022 / OpenFisca", earlier, them, most=1)
    compare("Cold start: life-2026 / life-2022", later, earlier, most=1.5)
    compare("Cold start: life-2026 / OpenFisca on life-2022", later, them)


def peak_memory(*command):
    """A command's most resident memory in MB, sampled."""
    import psutil

    process, peak = psutil.Popen(command, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.wait():
        sys.exit(f"{command} failed.")
    return peak / 1e6


def stream(folder):
    from_files(rbcspec.load("life-2022"), folder, MILLION // 2)


def detail(folder):
    from_files(rbcspec.load("life-2026"), folder, MILLION // 5)


def from_files(edition, folder, rows):
    import pyarrow as pa
    from pyarrow import csv, parquet

    columns, cells = companies(edition, rows, whole=True), edition.graph.cells
    expected = edition.evaluate_many(columns, ["acl"])["acl"]
    table = pa.table(
        {"id": np.arange(rows)}
        | {a: c if cells[a].unit == "rate" else c.astype(np.int64) for a, c in columns.items()}
    )
    for kind, write, read, most in (
        ("CSV", csv.write_csv, csv.read_csv, 2),
        ("Parquet", parquet.write_table, parquet.read_table, 1.5),
    ):
        source, results = folder / f"in.{kind.lower()}", folder / f"out.{kind.lower()}"
        write(table, source)
        command = (*RBC, "batch", source, "-e", edition.name, "-o", results)
        peak = peak_memory(*command)
        agree(expected, read(results)[edition.address("acl")], 1e-12)
        us, them, alone = beside_pyarrow(command, READERS[kind], source)
        what = f"`rbc batch`, {rows:,} rows of {edition.name} in {kind}"
        compare(f"{what} / pyarrow reading the file", us, them, most=most)
        compare("The same, leaving out pyarrow's start but not ours", us, alone)
        size = f"{len(columns)} inputs, {source.stat().st_size / 1e6:,.0f} MB"
        report("The same: peak MB", peak, size, most=500)
        source.unlink()


def beside_pyarrow(command, reader, source):
    """The seconds taken by the command, by the reader's process, and by its call alone."""
    calls = []
    times = race(
        partial(output_of, *command),
        lambda: calls.append(float(output_of(sys.executable, "-c", reader, source))),
        rounds=2,
    )
    return *times, min(calls)
