"""Ten times the rows, and ten times the spec."""

import sys
from functools import partial

import numpy as np

import rbcspec
from rbcspec.backends.arrays.chunks import COMPILE_ROWS

from .companies import MILLION, companies
from .measuring import agree, compare, output_of, race, uncompiled

# In a new process, since rbcspec remembers what it has loaded. Users' files are not cached on disk.
LOAD = """
import sys, time
import rbcspec
rbcspec.load("pc-2024").calculator  # Leaves out the costs that do not depend on the spec.
start = time.perf_counter()
rbcspec.load("made", spec_dir=sys.argv[1]).calculator
print(time.perf_counter() - start)
"""


def rows(folder):
    edition = rbcspec.load("life-2022")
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


def spec(folder):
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
        repeat(COMPILE_ROWS // 65_536 + 1, made.evaluate_many, columns, [total])  # To compile it.
        many.append(partial(repeat, times, made.evaluate_many, columns, [total]))
    compare("Ten times the spec: loading", *loads, most=12)
    pairs = {"one exact filing": exact, "65,536 filings": many}
    pairs["65,536 filings, without llvmlite"] = map(uncompiled, many)
    for what, pair in pairs.items():
        large, small = race(*pair, rounds=5)
        compare(f"Ten times the spec: {what}", large, small / 10, most=12)


def repeat(times, function, *arguments):
    for _ in range(times):
        function(*arguments)
