"""The filings that are timed."""

import numpy as np

from .measuring import HERE

MILLION = 1_000_000
EXAMPLES = {
    "life-2022": HERE.parent / "examples" / "large-mutual.csv",
    "life-2026": HERE.parent / "examples" / "statement-2026.csv",
}


def example(edition, whole=False):
    """The example company's detail behind the ACL, or else all of it. A blank is $1,000,000."""
    result, graph = edition.evaluate(EXAMPLES[edition.name]), edition.graph
    inputs = edition.inputs if whole else graph.inputs_of(edition.address("acl"))
    return {
        cell.address: int(result[cell.address]) or MILLION
        if cell.unit == "money"
        else float(result[cell.address])
        for cell in map(graph.cells.get, inputs)
        if not cell.is_total
    }


def companies(edition, rows, whole=False):
    """The example at sizes from a ten-thousandth to the whole, each amount moved by up to 20%."""
    random = np.random.default_rng(2022)
    size = 10 ** random.uniform(-4, 0, rows)

    def column(unit, value):
        if unit == "yes/no":
            return np.round(random.random(rows))
        moved = value * random.uniform(0.8, 1.2, rows)
        return np.round(moved * size if unit == "money" else moved, 2 * (unit == "rate"))

    cells = edition.graph.cells
    return {a: column(cells[a].unit, value) for a, value in example(edition, whole).items()}
