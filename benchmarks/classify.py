"""Time and peak memory of `rbc classify` as the rows grow, audit trail included.

    python benchmarks/classify.py [ROWS ...]

The table is the slowest kind: the size comes from the rows, and affiliates' rows follow direct
rows further down. The baseline copies the same table with the standard library's csv module.
Each size runs in a process of its own, and its totals are checked against sums kept here.
"""

import csv
import json
import platform
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

HEADER = (
    "id,business,product,basis,affiliated,follows,in_force,reserves,repricing_practice,"
    "years_guaranteed,margin,rate_term_months,margin_1,margin_2,margin_3,margin_4,margin_5"
)
# The fields before the amounts, those after, and the line of life-2022 that takes the in force.
# A margin of 9,000 is far above any minimum on these amounts, and one of 1 is below.
KINDS = (
    ("individual,permanent,ceded,yes,C{lead}", ",,,,,,,,", 11),
    ("individual,term,direct,,", "no,,,,,,,,", 14),
    ("individual,term,direct,,", "yes,20,,,,,,,", 14),
    ("individual,term,direct,,", "yes,0,1,,,,,,", 14),
    ("individual,permanent,direct,,", "yes,0,9000,,,,,,", 11),
    ("individual,permanent,direct,,", "yes,0,,,2000,2000,2000,2000,2000", 11),
    ("individual,permanent,assumed,no,", ",,,,,,,,", 17),
    ("individual,term,ceded,no,", ",,,,,,,,", 11),
    ("group,term,direct,,", ",,,24,,,,,", 35),
    ("group,term,direct,,", ",,,60,,,,,", 38),
)


def write_table(path: Path, rows: int) -> dict[str, int]:
    draw, expected = random.Random(1).randrange, Counter[str]()
    with path.open("w") as stream:
        print(HEADER, file=stream)
        for i in range(rows):
            before, after, line = KINDS[i % len(KINDS)]
            in_force = draw(100_000, 1_000_000)
            expected[f"LR025:{line}:1"] += -in_force if "ceded" in before else in_force
            kind = before.format(lead=i + 4)
            print(f"C{i},{kind},{in_force},{draw(50_000)},{after}", file=stream)
    return expected


def peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def measure(rows: int) -> dict[str, float | None]:
    import rbcspec

    edition = rbcspec.load("life-2022")
    with tempfile.TemporaryDirectory() as name:
        table, copy, audit = (Path(name, f"{part}.csv") for part in ("table", "copy", "audit"))
        expected = write_table(table, rows)
        start = time.process_time()
        with table.open(newline="") as source, copy.open("w", newline="") as target:
            csv.writer(target).writerows(csv.reader(source))
        copied = time.process_time()
        outcome = rbcspec.classify(table, edition, discount_rate="4%", audit=audit)
        done = time.process_time()
        with audit.open(encoding="utf-8-sig") as stream:
            audited = sum(1 for _ in stream) - 1
    if audited != rows or any(outcome.result[cell] != expected[cell] for cell in expected):
        raise SystemExit("the totals or the audit trail are wrong")
    return {"seconds": done - copied, "baseline": copied - start, "peak": peak_megabytes()}


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["--one"]:
        print(json.dumps(measure(int(arguments[1]))))
        return
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    print(f"{'rows':>10}  {'CPU s':>7}  {'us a row':>8}  {'x csv copy':>10}  {'peak MB':>7}")
    for rows in [int(each) for each in arguments] or [10_000, 100_000, 1_000_000]:
        rows = max(len(KINDS), rows - rows % len(KINDS))
        command = [sys.executable, __file__, "--one", str(rows)]
        run = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        seconds, ratio = run["seconds"], run["seconds"] / max(run["baseline"], 1e-9)
        peak = "n/a" if run["peak"] is None else f"{run['peak']:.0f}"
        print(f"{rows:10,}  {seconds:7.2f}  {seconds / rows * 1e6:8.1f}  {ratio:10.1f}  {peak:>7}")


if __name__ == "__main__":
    main(sys.argv[1:])
