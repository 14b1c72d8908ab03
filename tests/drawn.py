"""Seeded filings and formulas, made to land on zeros, band edges and ties."""

from decimal import Decimal
from itertools import product
from random import Random

from rbcspec.language.lowering import band_floors
from rbcspec.model.book import Bands
from rbcspec.model.formula import Banded, walk
from rbcspec.model.references import cells_used

ABC = 'line 1 "A" input\nline 2 "B" input\nline 3 "C" input\n'
A, B, C, X = "T1:1:1", "T1:2:1", "T1:3:1", "T1:9:1"


def drawn(cell, random):
    """A value that this input can hold."""
    kind = random.random()
    if cell.unit == "yes/no":
        return kind < 0.5
    if cell.unit != "money":
        value = Decimal(random.randint(0, 200)).scaleb(
            -2 if cell.unit == "rate" else random.randint(0, 1)
        )
        return value / 2 if cell.fault(value) else value
    size = Decimal(random.randint(1, 10**6)).scaleb(random.randint(-2, 5))
    return Decimal(0) if kind < 0.15 else -size if kind < 0.3 else size


def mixed(edition, random, share):
    """An entered total hides its detail, so fewer of those are filled."""
    cells = (edition.graph.cells[address] for address in edition.inputs)
    chosen = (c for c in cells if random.random() < share * (0.3 if c.is_total else 1))
    return {cell.address: drawn(cell, random) for cell in chosen}


def banded(edition):
    """Each banded amount, the total that fills its bands, and their edges."""
    book = edition.book
    for cell in edition.graph.cells.values():
        for node in walk(cell.box.formula) if cell.box.formula else ():
            if isinstance(node, Banded):
                (amount,), (total,) = (cells_used(book, node.operands[i]) for i in (0, -1))
                yield amount, total, band_floors(book.defined(Bands)[node.bands])


def moved_to(edition, filing, cell, amount, keep=None):
    """The filing with one input changed, so that a cell has this amount and `keep` stays put."""
    was = edition.evaluate(filing)
    for address, sign in product(edition.graph.inputs_of(cell), (1, -1)):
        moved = {**filing, address: filing.get(address, 0) + sign * (amount - was[cell])}
        now = edition.evaluate(moved)
        if now[cell] == amount and (keep is None or now[keep] == was[keep]):
            return moved
    raise AssertionError(f"no input moves {cell}")


def filings(edition, mixtures):
    random = Random(edition.name)
    found = [{}, dict.fromkeys(edition.inputs, 0)]
    found += [mixed(edition, random, random.choice([0.05, 0.5, 1])) for _ in range(mixtures)]
    for total, edge in dict.fromkeys((t, e) for _, t, edges in banded(edition) for e in edges):
        found.append(moved_to(edition, mixed(edition, random, 0.6), total, edge))
    for total, category in {t: a for a, t, _ in banded(edition) if a != t}.items():
        filing = moved_to(edition, mixed(edition, random, 0.6), total, Decimal(7 * 10**9))
        found.append(moved_to(edition, filing, category, Decimal(-3 * 10**8), keep=total))
    return found


def formula(random, depth):
    """An amount in terms of lines 1 to 3, with small constants so that ties are common."""
    if depth == 0:
        return random.choice(["L(1)", "L(1)", "L(2)", "L(3)", "$0", "$1", "$2"])
    a, b, c, d = (formula(random, random.randrange(depth)) for _ in range(4))
    test = random.choice(["<", "<=", ">", ">=", "=", "<>"])
    return random.choice(
        [
            f"({a} + {b})",
            f"({a} - {b})",
            f"(0.5 x {a})",
            f"greatest of [{a}, {b}]",
            f"least of [{a}, {b}, {c}]",
            f"square root of [{a}^2 + {b}^2]",
            f"(if {a} {test} {b} then {c} else {d})",
            f"(if {a} > 0 then {b} x {c} / {a} else {d})",
        ]
    )
