"""Holdings to the ratio, beside a pandas script and GoRules ZEN. Needs pandas and zen-engine.

python benchmarks/records.py
"""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from pathlib import Path

import zen

import rbcspec
from rbcspec.records.filling import fill
from rbcspec.records.sources import read_records

HERE = Path(__file__).resolve().parent
ROWS, ROUNDS = 100_000, 3
EDITION = rbcspec.load("life-2026")
KINDS = {"bond": 74, "clo": 8, "agency": 6, "public": 6, "preferred": 3, "exempt": 3}
GRADES = [f"{n}.{x}" for n in range(1, 6) for x in ("ABCDEFG" if n == 1 else "ABC")] + ["6."]
CHARACTERS = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"


def write_book(path, count):
    """Ten rows to an issuer. Nearly every CUSIP and value differs from every other."""
    draw = random.Random(1)
    issuers = [f"{n:05}{draw.choice(CHARACTERS)}" for n in draw.sample(range(100_000), count // 10)]
    with path.open("w") as file:
        file.write("cusip,kind,designation,value,short_term,beta\n")
        for kind in draw.choices(list(KINDS), list(KINDS.values()), k=count):
            start = draw.choice(issuers) + draw.choice(CHARACTERS[10:]) + draw.choice(CHARACTERS)
            doubled = (int(each, 36) * (1 + at % 2) for at, each in enumerate(start))
            digit = -sum(sum(divmod(each, 10)) for each in doubled) % 10
            grade = "1.A" if kind in ("agency", "exempt") else f"{draw.choice(GRADES)} FE"
            grade, beta = ("", f"{draw.uniform(0.4, 1.8):.2f}") if kind == "public" else (grade, "")
            short = "yes" if kind in ("bond", "exempt") and draw.random() < 0.05 else ""
            file.write(f"{start}{digit},{kind},{grade},{draw.uniform(1, 5e6):.2f},{short},{beta}\n")


def run(*arguments):
    """A new process: seconds by the clock and of the processor, peak megabytes, and its JSON."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        output, used = child.stdout.read(), os.wait4(child.pid, 0)[2]
    peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, used.ru_utime + used.ru_stime, peak, json.loads(output)


def whole_processes(folder, count, rounds):
    """The least of each measure, for us and for pandas, which take turns."""
    book, filing = folder / f"{count}.csv", folder / "filing.csv"
    write_book(book, count)
    filing.write_text(f"address,value\nedition,life-2026\nsurplus,1e10\nholdings,{book.name}\n")
    ours, theirs = [], []
    for _ in range(rounds):
        ours.append(run("-m", "rbcspec.cli", "evaluate", filing, "--format", "json"))
        theirs.append(run(HERE / "holdings_pandas.py", book))
    result, sums = ours[0][3], theirs[0][3]
    agree(result["values"], sums, Decimal("1e-9"))
    if result["records"]["holdings"]["rows"] != count:
        sys.exit("Some rows were not read.")
    return [[min(each[i] for each in side) for i in range(3)] for side in (ours, theirs)]


def agree(ours, theirs, within):
    for name, amount in theirs.items():
        own = Decimal(ours.get(EDITION.address(name), 0))
        if abs(Decimal(str(amount)) - own) > within * own:
            sys.exit(f"{name} is {own} here, and {amount} in the peer.")


def zen_sums():
    """One expression for the sums by line. Each class is filtered once, and then split."""

    def split(family, where, keys):
        def total(key):
            taken = f'filter(some, startsWith(#.designation, "{key}"))'
            return f'"{family}.{key.replace(".", "").lower()}": string(sum(map({taken}, #.value)))'

        return f"map([filter(rows, {where})] as some, {{{', '.join(map(total, keys))}}})[0]"

    bond = '#.kind in ["bond", "agency"] and #.short_term'
    parts = (
        split("bonds", f'{bond} == ""', GRADES),
        split("short_bonds", f'{bond} == "yes"', GRADES),
        split("clo", '#.kind == "clo"', GRADES),
        split("preferred", '#.kind == "preferred"', "123456"),
    )
    return zen.compile_expression(f"[{', '.join(parts)}]")


def beside_zen(book):
    """Processor seconds, with the rows in memory: ours, ZEN's, and ZEN's only to take them in."""
    tables = read_records(EDITION.book, {"holdings": book})
    factors = {name: factor.number.value for name, factor in EDITION.graph.factors.items()}
    with book.open() as file:
        rows = [row | {"value": float(row["value"])} for row in csv.DictReader(file)]
    context, sums, count = (
        json.dumps({"rows": rows}),
        zen_sums(),
        zen.compile_expression("len(rows)"),
    )
    calls = (
        lambda: fill(EDITION.graph, tables, factors).inputs,
        lambda: sums.evaluate(context),
        lambda: count.evaluate(context),
    )
    times, found = [[] for _ in calls], []
    for _ in range(ROUNDS):
        for call, taken in zip(calls, times, strict=True):
            start = time.process_time()
            found.append(call())
            taken.append(time.process_time() - start)
    agree(found[0], {name: amount for part in found[1] for name, amount in part.items()}, 0)
    return map(min, times)


def show(what, top, bottom, target):
    print(f"| {what} | {top / bottom:.2f} | {target} | {top:.2f} s / {bottom:.2f} s |", flush=True)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours, pandas = whole_processes(folder, ROWS, ROUNDS)
        show("Ours over pandas, by the clock", ours[0], pandas[0], "at most 2")
        show("The same, in processor time", ours[1], pandas[1], "at most 2")
        large, _ = whole_processes(folder, 10 * ROWS, 1)
        show("A million rows over 100,000, processor time", large[1], ours[1], "at most 12")
        print(f"| Peak memory for a million rows | {large[2]:.0f} MB | under 1,000 | |")
        sums, theirs, loading = beside_zen(folder / f"{ROWS}.csv")
        show("ZEN's sums over ours", theirs, sums, "over 1")
        show("The same, less ZEN's taking in the rows", theirs - loading, sums, "over 1")


if __name__ == "__main__":
    main()
