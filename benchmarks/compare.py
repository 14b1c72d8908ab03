"""Comparing two life-2026 filings, beside one set of marginals, in processor time.

python benchmarks/compare.py
"""

import platform
from decimal import Decimal
from pathlib import Path
from random import Random

from marginals import best

import rbcspec

ROOT = Path(__file__).parent.parent


def moved(result: rbcspec.Result, low: int, high: int) -> rbcspec.Result:
    """Each amount at a random percentage of itself."""
    draw, cells = Random(1), result.edition.graph.cells
    inputs = {
        address: value * draw.randint(low, high) / 100
        if isinstance(value, Decimal) and cells[address].unit == "money"
        else value
        for address, value in result.inputs.items()
    }
    return result.edition.evaluate(inputs)


def main() -> None:
    full = rbcspec.evaluate(ROOT / "tests" / "cases" / "life-2026.csv", "life-2026")
    pairs = {
        "every amount moved by up to 30%": moved(full, 70, 130),
        "every amount from 0 to 3 times": moved(full, 0, 300),
        "an unrelated company": rbcspec.evaluate(ROOT / "examples" / "statement-2026.csv"),
    }
    unit, _ = best(lambda: full.marginals("ratio"), 5)
    print(f"life-2026, {len(full.inputs)} inputs entered, Python {platform.python_version()}")
    print(f"{'marginals of the ratio':44}{unit:7.3f} s{1:7.1f} x")
    for name, other in pairs.items():
        seconds, _ = best(lambda other=other: rbcspec.compare(full, other), 5)
        print(f"{'compare: ' + name:44}{seconds:7.3f} s{seconds / unit:7.1f} x", flush=True)


if __name__ == "__main__":
    main()
