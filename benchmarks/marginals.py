"""All marginals of the ACL, beside two other ways to get them, in processor time.

python benchmarks/marginals.py
"""

import platform
import time
from collections.abc import Callable
from decimal import Decimal, localcontext
from pathlib import Path

import sympy
from sympy.core.cache import clear_cache

import rbcspec
from rbcspec.backends.symbolic import constant, substitute
from rbcspec.support.arithmetic import CONTEXT

FILING = Path(__file__).parent.parent / "examples" / "large-mutual.csv"
STEP = Decimal("1E-15")


def by_differences(result: rbcspec.Result) -> dict[str, Decimal]:
    """Evaluate the filing again for each input, with that input a little larger."""
    edition, inputs = result.edition, result.entries.inputs
    with localcontext(CONTEXT):
        return {
            a: (edition.evaluate({**inputs, a: result[a] + STEP})["acl"] - result["acl"]) / STEP
            for a in edition.inputs
        }


def by_closed_form(result: rbcspec.Result) -> dict[str, Decimal]:
    """Differentiate the whole closed form. At a kink SymPy gives the mean of the two sides."""
    clear_cache()
    form = result.edition.closed_form("acl")
    values = {symbol: constant(result[name]) for name, symbol in form.symbols.items()}
    return {
        name: Decimal(str(substitute(sympy.diff(form.expression, symbol), values).n(30)))
        for name, symbol in form.symbols.items()
    }


def best(work: Callable[[], object], repeats: int) -> tuple[float, object]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        found = work()
        times.append(time.process_time() - start)
    return min(times), found


def main() -> None:
    result = rbcspec.evaluate(FILING)
    empty, exact = result.edition.evaluate({}), result.marginals()
    print(f"{result.edition.label}, {len(exact)} inputs, Python {platform.python_version()}")
    ways = [
        ("marginals", result.marginals, 7, False),
        ("marginals, with factors", lambda: result.marginals(factors=True), 7, False),
        ("marginals of an empty filing", empty.marginals, 7, False),
        ("sensitivity", result.sensitivity, 7, False),
        ("baseline: differences", lambda: by_differences(result), 7, True),
        ("baseline: SymPy on the closed form", lambda: by_closed_form(result), 1, True),
    ]
    ours = 0.0
    for name, work, repeats, compare in ways:
        seconds, found = best(work, repeats)
        ours = ours or seconds
        line = f"{name:36}{seconds:9.3f} s{seconds / ours:9.1f} x"
        if compare and isinstance(found, dict):
            line += f"   largest gap {max(abs(found[a] - exact[a]) for a in found):.0E}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
