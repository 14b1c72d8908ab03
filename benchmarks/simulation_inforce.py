"""Time and memory for a policy extract, against a copy of the file with Python's csv module.

    python benchmarks/simulation_inforce.py

Takes about a minute, on Linux or macOS. Each policy has dates, a reserve and a life id, and no two
are alike, which is the worst case. The run is over 30 years, with few scenarios.
"""

import csv
import random
import resource
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from rbcspec import simulation

VALUATION = date(2025, 12, 31)
CLASSES = ("Super Preferred", "Preferred NT", "Standard NT", "Preferred Tobacco", "Standard Smoker")


def write(path: Path, policies: int) -> None:
    draw = random.Random(1)
    with path.open("w") as file:
        file.write("insured id,sex,risk class,plan,date of birth,issue date,face,reserve\n")
        for n in range(policies):
            if n % 10 != 1:  # One policy in ten is on the life before.
                life, sex, days = f"L{n:08}", draw.choice("MF"), draw.randrange(1, 85 * 365)
            born, issued = (VALUATION - timedelta(d) for d in (days, draw.randrange(days)))
            face, plan = draw.randrange(10_000, 900_000), draw.choice(("LT10", "LT20", "WL", "UL"))
            reserve = face * draw.random() / 5
            kind = f"{sex},{draw.choice(CLASSES)},{plan}"
            file.write(f"{life},{kind},{born:%m/%d/%Y},{issued:%m/%d/%Y},{face},{reserve:.2f}\n")


if __name__ == "__main__":
    print("| Policies | Whole run | Each policy | csv copy | Ratio | Peak memory |")
    with tempfile.TemporaryDirectory() as folder:
        for policies in (250_000, 1_000_000):
            write(path := Path(folder, "extract.csv"), policies)
            start = time.process_time()
            with path.open() as file, path.with_name("copy.csv").open("w", newline="") as copy:
                csv.writer(copy).writerows(csv.reader(file))
            bare = time.process_time() - start
            simulation.run(inforce=path, valuation_date=VALUATION, years=30, scenarios=1000)
            whole = time.process_time() - start - bare
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            peak /= 1e6 if sys.platform == "darwin" else 1e3
            print(
                f"| {policies:,} | {whole:.1f} s | {whole / policies * 1e6:.0f} us | {bare:.2f} s "
                f"| {whole / bare:.0f} | {peak:,.0f} MB |"
            )
