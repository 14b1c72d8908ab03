"""Write the invented holdings and loans in examples/records. The same rows come each time."""

import csv
import random
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / "examples" / "records"
PLACES = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Hazel", "Juniper", "Larch", "Maple"]
PLACES += ["Rowan", "Willow"]
TRADES = ["Power", "Rail", "Foods", "Mills", "Water", "Freight", "Paper", "Glass"]
GRADES = {"1.D": 2, "1.F": 5, "1.G": 5, "2.A": 5, "2.B": 6, "2.C": 3, "3.A": 1, "3.C": 1, "4.B": 1}


def cusip(issuer, issue):
    """Issuer numbers from 990000 are kept for users' own purposes, so none is a real security."""
    start = f"{990000 + issuer}{issue}"
    doubled = (int(each, 36) * (1 + at % 2) for at, each in enumerate(start))
    return f"{start}{-sum(sum(divmod(each, 10)) for each in doubled) % 10}"


def holdings(draw):
    def millions(low, high):
        return draw.randrange(low * 100, high * 100) * 10_000

    yield "cusip", "description", "kind", "designation", "value", "short_term", "beta"
    yield cusip(1, "AA"), "Government note", "exempt", "1.A", 64_000_000, "", ""
    yield cusip(1, "AB"), "Government bill", "exempt", "1.A", 9_500_000, "yes", ""
    yield cusip(2, "AA"), "Agency mortgage pool", "agency", "1.A", 56_000_000, "", ""
    names = [f"{place} {trade}" for place in PLACES for trade in TRADES]
    draw.shuffle(names)
    for issuer, name in enumerate(names[:70], 100):
        (grade,) = draw.choices(list(GRADES), list(GRADES.values()))
        for issue in ("AA", "AB")[: draw.choice((1, 1, 2))]:
            value = millions(4, 14) if grade < "3" else millions(1, 4)
            yield cusip(issuer, issue), f"{name} notes", "bond", f"{grade} FE", value, "", ""
    for issue, grade, value in (("AA", "1.A", 29), ("AB", "1.F", 15), ("AC", "2.C", 8)):
        yield cusip(300, issue), "Spruce Loan Fund CLO", "clo", f"{grade} FE", value * 10**6, "", ""
    yield cusip(100, "2P"), f"{names[0]} preferred", "preferred", "2.B FE", 6_400_000, "", ""
    for issuer, name in enumerate(names[70:77], 400):
        beta = draw.randrange(60, 160) / 100
        yield cusip(issuer, "1C"), f"{name} common", "public", "", millions(1, 3), "", beta
    yield cusip(500, "1C"), "Home loan bank stock", "fhlb", "", 2_800_000, "", ""
    yield cusip(600, "RE"), "Home office", "real_estate", "", 8_500_000, "", ""
    yield cusip(601, "LP"), "Spruce Equity Partners", "ba_common", "", 19_000_000, "", ""


def loans(draw):
    yield "id", "borrower", "kind", "status", "value", "rate", "noi", "property_value"
    for number in range(1, 21):
        kind = draw.choice(("office", "retail", "multifamily", "industrial", "hotel", "farm"))
        value = draw.randrange(300, 1400) * 10_000
        income, worth = (value * draw.randrange(*each) // 100 for each in ((9, 18), (125, 220)))
        status, rate = "overdue" if number == 13 else "good", f"{draw.randrange(40, 70) / 10}%"
        borrower = f"{draw.choice(PLACES)} Properties"
        yield f"L{number:03}", borrower, kind, status, value, rate, income, worth


if __name__ == "__main__":
    for rows in (holdings, loans):
        with (FOLDER / f"{rows.__name__}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows(random.Random(2026)))
