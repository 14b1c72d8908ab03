"""rbcspec beside OpenFisca, on life-2022 through to the ACL. docs/performance.md has the method.

python -m pip install ".[batch]" openfisca-core psutil
python benchmarks/many_filings.py [million] [one] [cold] [rows] [spec] [stream]
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

import rbcspec

HERE = Path(__file__).resolve().parent
EXAMPLE = HERE.parent / "examples" / "large-mutual.csv"
MILLION = 1_000_000
RBC = [sys.executable, "-m", "rbcspec.cli"]
# OpenFisca holds float32, which has about seven digits, and subtracts large amounts in it.
AGREEMENT = 1e-5

COLD_OPENFISCA = """
import json, sys
import openfisca_rbc
columns = json.loads(sys.argv[1])
print(openfisca_rbc.acl(openfisca_rbc.RbcSystem(), columns, 1)[0])
"""
LOAD = """
import sys, time
import rbcspec
rbcspec.load("pc-2024").calculator  # Leaves out the costs that do not depend on the spec.
start = time.perf_counter()
rbcspec.load("made", spec_dir=sys.argv[1]).calculator
print(time.perf_counter() - start)
"""


def example(edition):
    """The example company's amount for each input of the ACL. A blank gets $1,000,000."""
    result = edition.evaluate(EXAMPLE)
    inputs = edition.graph.inputs_of(edition.address("acl"))
    return {address: int(result[address]) or MILLION for address in inputs}


def companies(edition, rows):
    """The example at sizes from a ten-thousandth to the whole, each amount moved by up to 20%."""
    random = np.random.default_rng(2022)
    size = 10 ** random.uniform(-4, 0, rows)
    amounts = example(edition).items()
    return {a: np.round(amount * size * random.uniform(0.8, 1.2, rows)) for a, amount in amounts}


def race(*contestants, rounds=7, calls=1):
    """The least time that each takes. They take turns, so that all meet the same load."""
    times = [[] for _ in contestants]
    for _ in range(rounds):
        for contestant, taken in zip(contestants, times, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                contestant()
            taken.append((time.perf_counter() - start) / calls)
    return [min(taken) for taken in times]


def report(what, figure, detail, least=None, most=None):
    target = f"at least {least}" if least else f"at most {most}" if most else ""
    if (least and figure < least) or (most and figure > most):
        target += ": **missed**"
    print(f"| {what} | {figure:.{0 if figure >= 100 else 1}f} | {target} | {detail} |", flush=True)


def compare(what, top, bottom, **target):
    report(what, top / bottom, f"{top * 1e3:,.2f} ms / {bottom * 1e3:,.2f} ms", **target)


def agree(ours, theirs, within=AGREEMENT):
    worst = np.max(np.abs(np.asarray(theirs, float) / np.asarray(ours, float) - 1))
    if not worst <= within:
        sys.exit(f"The two sides disagree, by {worst:.1e} of the value.")
    return worst


def for_openfisca(columns):
    """In its own float32, so that it is not timed converting them."""
    from openfisca_rbc import variable_name

    return {variable_name(a): np.array(c, np.float32, ndmin=1) for a, c in columns.items()}


def clipped(scale, amount):
    """Size bands in float32, without the rows-by-bands matrices of OpenFisca's own scales."""
    tops = [*scale.thresholds[1:], np.inf]
    bands = zip(scale.thresholds, tops, scale.rates, strict=True)
    return sum(rate * np.clip(amount - floor, 0, top - floor) for floor, top, rate in bands)


def million(edition, folder):
    from unittest.mock import patch

    import openfisca_rbc

    columns = companies(edition, MILLION)
    system, narrow = openfisca_rbc.RbcSystem(), for_openfisca(columns)

    def ours(workers=None):
        return edition.evaluate_many(columns, ["acl"], workers=workers)["acl"]

    def theirs():
        return openfisca_rbc.acl(system, narrow, MILLION)

    def tuned():
        with patch.object(openfisca_rbc.variables, "banded", clipped):
            return theirs()

    def one_pass():
        return [column.sum() for column in columns.values()]

    worst = max(agree(ours(), theirs()), agree(ours(), tuned()))
    us, alone, them, by_hand, floor = race(
        ours, lambda: ours(1), theirs, tuned, one_pass, rounds=11
    )
    compare("A million filings: OpenFisca / rbcspec", them, us, least=5)
    compare("The same, with rbcspec on one core", them, alone)
    compare("The same, with OpenFisca's tax scales replaced by plain NumPy", by_hand, us)
    compare("A million filings: rbcspec / one NumPy pass", us, floor, most=6)
    report("Largest difference in ACL, parts per million", worst * MILLION, "float32 and float64")


def one(edition, folder):
    import openfisca_rbc

    filing = example(edition)
    system, narrow = openfisca_rbc.RbcSystem(), for_openfisca(filing)

    def ours():
        return edition.evaluate(filing)["acl"]

    def theirs():
        return openfisca_rbc.acl(system, narrow, 1)[0]

    agree(ours(), theirs())
    compare("One exact filing: OpenFisca / rbcspec", *race(theirs, ours, calls=100), least=10)


def output_of(*command):
    return subprocess.run(command, cwd=HERE, check=True, capture_output=True, text=True).stdout


def cold(edition, folder):
    from openfisca_rbc import variable_name

    filing, path = example(edition), folder / "filing.csv"
    path.write_text("address,value\n" + "".join(f"{a},{v}\n" for a, v in filing.items()))
    named = json.dumps({variable_name(address): [amount] for address, amount in filing.items()})

    def ours(*flags):
        return output_of(*RBC, "evaluate", path, "--edition", edition.name, *flags)

    def theirs():
        return output_of(sys.executable, "-c", COLD_OPENFISCA, named)

    agree(json.loads(ours("--format", "json"))["summary"]["acl"], theirs())
    compare("Cold start: `rbc evaluate` / OpenFisca", *race(ours, theirs), most=1.5)


def rows(edition, folder):
    many = companies(edition, 2 * MILLION)
    # Ten different tenths, so that the smaller table does not sit in the processor's cache.
    tenths = [{a: np.split(column, 10)[i] for a, column in many.items()} for i in range(10)]
    whole, parts = race(
        lambda: edition.evaluate_many(many, ["acl"]),
        lambda: [edition.evaluate_many(tenth, ["acl"]) for tenth in tenths],
    )
    compare("Ten times the rows: 2,000,000 / 200,000", whole, parts / 10, most=12)


def write_spec(folder, pages):
    """Pages of 40 banded charges, each page with its own factors and feeding the next."""
    folder.mkdir()
    codes = [f"PG{page:03}" for page in range(1, pages + 1)]
    edition = f'edition made "Made up"\n  pages {", ".join(codes)}'
    (folder / "editions.md").write_text(f"```rbc\n{edition}\n```\n")
    for page, code in enumerate(codes):
        text = [
            f'page {code} "Page"\n  column 1 "Amount"\n  column 2 "Charge"',
            '  cite "Made up for a benchmark" unconfirmed',
            f'bands size{page} "Size"\n  first $500,000 at 0.002\n  over at 0.001',
        ]
        for line in range(1, 41):
            text += [f'line {line} "Line"\n  C(1) input\n  C(2) = C(1) banded by size{page}']
        earlier = f" + {codes[page - 1]} L(41)C(2)" if page else ""
        text += [f'line 41 "Total"\n  C(2) = (sum of L(1)C(2) through L(40)C(2)){earlier}']
        (folder / f"{code}.md").write_text("\n".join(["```rbc", *text, "```\n"]))
    return f"{codes[-1]}:41:2"


def spec(edition, folder):
    random, loads, exact, many = np.random.default_rng(2022), [], [], []
    # The smaller spec runs ten times, so that the two are timed over like spans.
    for pages, times in ((50, 1), (5, 10)):
        path = folder / f"spec-{pages}"
        total = write_spec(path, pages)
        made = rbcspec.load("made", spec_dir=path)
        columns = {address: random.uniform(0, MILLION, 65_536) for address in made.inputs}
        filing = {address: float(column[0]) for address, column in columns.items()}
        agree(made.evaluate(filing)[total], made.evaluate_many(columns, [total])[total][0], 1e-12)
        loads.append(min(float(output_of(sys.executable, "-c", LOAD, path)) for _ in range(3)))
        exact.append(partial(repeat, times, made.evaluate, filing))
        many.append(partial(repeat, times, made.evaluate_many, columns, [total]))
    compare("Ten times the spec: loading", *loads, most=12)
    for what, pair in (("one exact filing", exact), ("65,536 filings", many)):
        large, small = race(*pair, rounds=5)
        compare(f"Ten times the spec: {what}", large, small / 10, most=12)


def repeat(times, function, *arguments):
    for _ in range(times):
        function(*arguments)


def peak_memory(*command):
    """The seconds that a command takes, and its most resident memory in MB, sampled."""
    import psutil

    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.wait():
        sys.exit(f"{command} failed.")
    return time.perf_counter() - start, peak / 1e6


def stream(edition, folder):
    import pyarrow as pa
    from pyarrow import csv, parquet

    columns = companies(edition, MILLION)
    # Every input gets a column: the capital lines take multiples of the charge for bonds.
    further = [address for address in edition.inputs if address not in columns]
    columns |= {address: columns["LR031:21:1"] * i for i, address in enumerate(further, 1)}
    expected = edition.evaluate_many(columns, ["acl"])["acl"]
    table = pa.table({"id": range(MILLION)} | {a: c.astype(np.int64) for a, c in columns.items()})
    for kind, write, read in (
        ("CSV", csv.write_csv, csv.read_csv),
        ("Parquet", parquet.write_table, parquet.read_table),
    ):
        source, results = folder / f"in.{kind.lower()}", folder / f"out.{kind.lower()}"
        write(table, source)
        seconds, peak = peak_memory(*RBC, "batch", source, "-e", edition.name, "-o", results)
        agree(expected, read(results)[edition.address("acl")], 1e-12)
        detail = f"a {source.stat().st_size / 1e6:,.0f} MB file in {seconds:.1f} s"
        report(f"`rbc batch`, a million rows of {kind}: peak MB", peak, detail, most=500)


PARTS = {part.__name__: part for part in (million, one, cold, rows, spec, stream)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "OpenFisca-Core"))
    machine = f"{os.cpu_count()} {platform.machine()} cores, {platform.system()}"
    print(f"{machine}, Python {platform.python_version()}, {libraries}\n")
    print("| Measure | Result | Target | From |\n| --- | ---: | --- | --- |")
    edition = rbcspec.load("life-2022")
    for part in dict.fromkeys(parts):
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](edition, Path(folder))


if __name__ == "__main__":
    main()
