"""`rbc classify` with its audit trail, against a copy of its table with the csv module.

    python benchmarks/classify.py [ROWS]

The table is a policy extract: each row has its own id, amounts, times and margins. The size
comes from the rows, and treaties follow rows further down.
Each side is a new process. The totals are checked against sums kept here.
"""

import os
import platform
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from decimal import Decimal
from json import loads
from pathlib import Path

ROUNDS = 2
HEADER = (
    "id,plan,business,product,basis,affiliated,follows,in_force,reserves,repricing_practice,"
    "years_guaranteed,years_to_expiry,rate_term_months,margin,margin_per_1000,"
    "margin_1,margin_2,margin_3,margin_4,margin_5"
)
NAMES = HEADER.split(",")
COPY = """import csv, sys
with open(sys.argv[1], newline="") as source, open(sys.argv[2], "w", newline="") as target:
    csv.writer(target).writerows(csv.reader(source))"""
TO_PARQUET = """import sys, pyarrow.csv, pyarrow.parquet
pyarrow.parquet.write_table(pyarrow.csv.read_csv(sys.argv[1]), sys.argv[2])"""
CLASSIFY = "from rbcspec.cli import main; main()"
FLAGS = ("--edition", "life-2022", "--discount-rate", "4%", "--format", "json")
# The lines of life-2022 that take the amount in force.
FLEXIBLE, TERM, PERMANENT, GROUP_SHORT, GROUP_LONG = 11, 14, 17, 35, 38
# Seconds by the clock and of the processor, and peak megabytes, where the system says.
Cost = tuple[float, float, float]


def policy(rng: random.Random) -> tuple[dict[str, object], int]:
    """A direct policy and its line. Two in three individual ones reach the test of the margin."""
    face = round(rng.lognormvariate(12, 1)) + 1_000
    term = rng.random() < 0.45
    reserves = round(face * rng.uniform(0, 0.03 if term else 0.6), 2)
    row: dict[str, object] = {
        "plan": f"{'T' if term else 'WL'}{rng.randrange(400)}",
        "business": "individual",
        "product": "Level term" if term else rng.choice(("Whole life", "UL", "IUL", "Endowment")),
        "basis": "direct",
        "in_force": face,
        "reserves": f"{reserves:.2f}",
    }
    if rng.random() < 0.1:
        months = rng.randrange(1, 61)
        row |= {"business": "group", "rate_term_months": months}
        return row, GROUP_SHORT if months <= 36 else GROUP_LONG
    without = TERM if term else PERMANENT
    if rng.random() < 0.05:
        return row, without
    expiry, reprices = round(rng.uniform(0.1, 60), 2), rng.random() < 0.9
    guaranteed = round(rng.uniform(0, 5) if rng.random() < 0.85 else rng.uniform(5, 30), 1)
    row |= {"years_to_expiry": expiry, "years_guaranteed": guaranteed}
    row["repricing_practice"] = "yes" if reprices else "no"
    # At any size, the minimum lies between 0.05 and 1.80 for each 1,000 at risk.
    ample = rng.random() < 0.7
    per_1000 = rng.uniform(2.5, 12) if ample else rng.uniform(0.001, 0.03)
    margin, form = per_1000 * (face - reserves) / 1000, rng.random()
    if form < 0.5:
        row["margin"] = f"{margin:.2f}"
    elif form < 0.7:
        row["margin_per_1000"] = f"{per_1000:.3f}"
    else:
        row |= {f"margin_{y}": f"{margin * rng.uniform(0.2, 0.25):.2f}" for y in range(1, 6)}
    return row, FLEXIBLE if expiry <= 5 or (reprices and guaranteed <= 5 and ample) else without


def write_table(path: Path, count: int) -> Counter[int]:
    """Returns the amount in force on each line. One policy in ten is partly ceded."""
    rng, expected = random.Random(1), Counter[int]()
    with path.open("w") as stream:
        print(HEADER, file=stream)
        while count:
            row, line = policy(rng)
            row["id"], rows = f"{rng.choice('ABLNU')}{count * 7919 % 10**9:09}", [(row, line, 1)]
            if count > 1 and rng.random() < 0.1:
                share = rng.uniform(0.1, 0.9)
                ceded = {name: row[name] for name in ("plan", "business", "product")}
                ceded |= {"id": f"R-{row['id']}", "basis": "ceded", "affiliated": "no"}
                ceded["in_force"] = round(float(str(row["in_force"])) * share)
                ceded["reserves"] = f"{float(str(row['reserves'])) * share:.2f}"
                if rng.random() < 0.6:
                    ceded |= {"affiliated": "yes", "follows": row["id"]}
                else:
                    line = GROUP_SHORT if row["business"] == "group" else FLEXIBLE
                rows.insert(0, (ceded, line, -1))
            for each, line, sign in rows:
                expected[line] += sign * int(str(each["in_force"]))
                stream.write(",".join([str(each.get(name, "")) for name in NAMES]) + "\n")
            count -= len(rows)
    return expected


def run(program: str, *arguments: object) -> tuple[Cost, bytes]:
    """What it took, and its output."""
    command, start = [sys.executable, "-c", program], time.perf_counter()
    processor = peak = float("nan")
    with subprocess.Popen(
        [*command, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output = process.stdout.read() if process.stdout else b""
        if sys.platform != "win32":
            usage = os.wait4(process.pid, 0)[2]
            processor, most = usage.ru_utime + usage.ru_stime, usage.ru_maxrss
            peak = most / 1e6 if sys.platform == "darwin" else most * 1024 / 1e6
    return (time.perf_counter() - start, processor, peak), output


def classify(table: Path, rows: int, expected: Counter[int]) -> Cost:
    audit = table.with_name("audit.csv")
    cost, output = run(CLASSIFY, "classify", table, "--audit", audit, *FLAGS)
    found = Counter[int]()
    for each in loads(output)["categories"].values():
        # Each category's own line, its net amount at risk, is two below its amount in force.
        found[int(each["line"].split(":")[1]) - 2] = int(Decimal(each["in_force"]))
    with audit.open("rb") as stream:
        if sum(1 for _ in stream) != rows + 1 or +found != expected:
            raise SystemExit("the totals or the audit trail are wrong")
    return cost


def measure(folder: Path, rows: int, parquet: bool) -> float:
    """Prints a line for each format, and returns the seconds for CSV."""
    tables = [folder / "table.csv"]
    expected = write_table(tables[0], rows)
    if parquet:
        tables.append(folder / "table.parquet")
        run(TO_PARQUET, *tables)
    copies, runs = [], {table: list[Cost]() for table in tables}
    for _ in range(ROUNDS):
        copies.append(run(COPY, tables[0], folder / "copy.csv")[0])
        for table in tables:
            runs[table].append(classify(table, rows, expected))
    for table, each in runs.items():
        (seconds, processor, _), (copy, copying, _) = min(each), min(copies)
        ratios = f"{seconds / copy:11.1f} {processor / copying:13.1f}"
        figures = f"{seconds:8.2f} {copy:8.2f} {ratios} {max(peak for *_, peak in each):8.0f}"
        print(f"{rows:10,} {table.suffix[1:]:8} {figures}", flush=True)
    return min(runs[tables[0]])[0]


def main(rows: int = 1_000_000) -> None:
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    print("      rows from      seconds csv copy  x csv copy  by processor  peak MB")
    with tempfile.TemporaryDirectory() as name:
        tenth, whole = measure(Path(name), rows // 10, False), measure(Path(name), rows, True)
    print(f"Ten times the rows take {whole / tenth:.1f} times the time.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
