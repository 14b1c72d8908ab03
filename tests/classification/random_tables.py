"""Seeded cohort tables, messy as extracts are, and all that classifying one gives."""

import csv
import io
import json
import random
import re
from decimal import Decimal

import rbcspec

EDITIONS = ["life-2022-draft", "life-2022", "life-2023"]
YEARLY = [f"margin_{year}" for year in (1, 2, 3, 5, 7)]
# fmt: off
OPTIONAL = ["id", "plan", "note", "", "repricing_practice", "years_guaranteed", "years_to_expiry",
            "rate_term_months", "margin", "margin_per_1000", "net_amount_at_risk", *YEARLY]
NAMES = ["Zoë {}", "=1+{}", "'-{}", '="00{}"', "a, b {}", 'say "{}"', " pad {} ", "# {}", "#{}",
         "Straße{}", "A/1:{}", "北{}", "two\nlines {}", "tab\t{}", "{{margin}}{}", "\u200bx{}",
         "Total {}", 'q" ,{}']
TIMES = ["0", "1", "1.0", "2.5", "3", "5", "5.00", "5.01", "12", "36", "36.5", "lifetime", "n/a",
         "4 yrs", " 7", "0.5", "2.750", "4.99", "5.00000000000000000001", "35.9", "", "", ""]
JUNK = ["#REF!", "Err:502", "N/A", "-", "-5", "12%", "000", "050", "500", "25", "1,23,4", "1.234",
        "1,234", "maybe", "2030", "1e30", "", " ", "ceded", "P3", "Total", "1.23457E+11", "9" * 20]
# fmt: on
LINES = ["", "# a comment", '"a"b']


def amount(rng, size, mark):
    """As extracts write them. Round ones put margins on the minimum, or on half a cent."""
    value = Decimal(rng.randrange(size * 10**4)) / 10**4
    text = rng.choices(
        [f"{value:.0f}", f"{value:.2f}", f"{value:.4f}", f"{value // 100 * 100:.0f}", "0", "0.00",
         f"{value:,.2f}", f"${value:,.0f}", f" {value:.1f} ", f"{value:.3e}",
         repr(float(value) / 7), f" $ {value:,.2f} ", f"{value:012.2f}", "-", f"{value:.20f}"],
        [30, 30, 8, 20, 4, 2, 4, 2, 1, 1, 3, 2, 1, 1, 1],
    )[0]  # fmt: skip
    return text.translate(str.maketrans(".,", ",.")) if mark == "," else text


def record(rng, number, earlier, headings, mark, negative):
    def money(size):
        return amount(rng, size, mark)

    row = {
        "id": (rng.choice(NAMES) if rng.random() < 0.1 else "P{}").format(number),
        "plan": rng.choices(["A1", "1234", "7", "", "Total Life", "All"], [30, 9, 9, 3, 1, 1])[0],
        "note": rng.choices(["", "checked", "see, above", "one\ntwo"], [50, 9, 3, 1])[0],
        "": "x" * (rng.random() < 0.02),
        "business": rng.choice(["individual"] * 5 + ["Ordinary", "group", "credit", "FEGLI"]),
        "product": rng.choice(["term", "permanent", "Whole Life"]),
        "basis": rng.choice(["direct", "direct", "Gross", "ceded", "assumed"]),
        "affiliated": rng.choice(["", "no", "yes"]),
        "in_force": money(rng.choice([5_000, 5_000_000, 10**12])),
        "reserves": rng.choice(["", money(4_000)]),
        "repricing_practice": rng.choice(["yes", "yes", "yes", "1", "no", ""]),
    }
    for name in ("years_guaranteed", "years_to_expiry", "rate_term_months"):
        time = rng.choice(TIMES).replace("yrs", "mo" if "months" in name else "yrs")
        row[name] = time.replace(".", mark) if rng.random() < 0.7 else ""
    for name in rng.choice([[], ["margin"], ["margin"], ["margin_per_1000"], YEARLY]):
        row[name] = rng.choices([money(rng.choice([1, 3, 900])), "", "n/a"], [20, 4, 1])[0]
    if "net_amount_at_risk" in headings and rng.random() < 0.4:
        row |= {"net_amount_at_risk": row["in_force"], "in_force": ""}
        if rng.random() < 0.3:
            stated = rng.choice(["900", "899", f"900{mark}5"])
            row |= {
                "in_force": "1000",
                "reserves": rng.choice(["100", ""]),
                "net_amount_at_risk": stated,
            }
    if row["basis"] in ("ceded", "assumed") and earlier and "id" in headings and rng.random() < 0.4:
        lead = rng.choice(earlier)
        row |= {"affiliated": rng.choice(["yes", "yes", "no"]), "follows": lead["id"].upper()}
        row |= {"business": lead["business"], "product": lead["product"]}
    if row["basis"] == "ceded":
        row["id"] = rng.choice([row["id"], row["id"], "", "Treaty"])
        for name in ("in_force", "reserves", "net_amount_at_risk") if negative else ():
            if row.get(name, "").strip(" -"):
                row[name] = rng.choice(["-{}", "-{}", "({})"]).format(row[name].strip())
    elif "follows" not in row:
        earlier.append(row)
    return row


def table(seed, faults=0):
    """A file's bytes and the arguments to read it with. Without `faults`, it is messy but sound."""
    rng, earlier = random.Random(seed), []
    headings = ["business", "product", "basis", "affiliated", "follows", "in_force", "reserves"]
    headings += [name for name in OPTIONAL if rng.random() < 0.8]
    rng.shuffle(headings)
    if "" in headings:
        headings.insert(0, headings.pop(headings.index("")))
    delimiter, mark = rng.choice([",.", ",.", ",.", ";,", "\t.", "|."])
    negative = rng.random() < 0.4
    records = [record(rng, i, earlier, headings, mark, negative) for i in range(250)]
    rng.shuffle(records)
    rows = [[each.get(name, "") for name in headings] for each in records]
    for _ in range(faults):
        rng.choice(rows)[rng.randrange(len(headings))] = rng.choice(JUNK)
    rows += rng.sample(rows, faults // 10)
    for filler in (headings, [""] * len(headings), ["# a comment"], []):
        rows.insert(rng.randrange(len(rows)), filler)
    quoting = rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
    end, text = rng.choice(["\n", "\r\n"]), io.StringIO()
    text.write(rng.choice(["", f"Extract{end}{end}", f"# scale: thousands{end}"]))
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end)
    for row in (headings, *rows):
        writer.writerow(row)
        if faults and rng.random() < 0.01:
            text.write(rng.choice(LINES) + end)
    arguments = {
        "edition": rng.choice(EDITIONS),
        "discount_rate": rng.choice(["4%", "0", "3.75%", None if faults else "25%"]),
        "size": rng.choice([None, None, "top", 10**9]),
        "options": rbcspec.ReadOptions(decimal=rng.choice([mark, None]) if faults else mark),
    }
    content = text.getvalue().removesuffix(rng.choice(["", end]))
    return content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), arguments


def outcome(seed, faults, folder):
    """The figures and the audit trail, or else the rows that were refused."""
    content, arguments = table(seed, faults)
    path, audit = folder / "cohorts.csv", folder / "audit.csv"
    path.write_bytes(content)
    try:
        found = rbcspec.classify(path, audit=audit, **arguments)
    except rbcspec.InputError as error:
        places = " ".join(f"{p.place} {p.hint}" for p in error.problems)
        listed = re.findall(r"rows? ([0-9]+(?:, [0-9]+)*)", places)
        return {"refused": sorted({int(n) for each in listed for n in each.split(",")})}
    report = json.loads(found.report("json"))
    figures = {key: report[key] for key in ("categories", "sizes", "ties", "filing")}
    # An amount of nothing may have been written as 0 or 0.00.
    trail = re.sub(
        r"(?<=[0-9])\.0+(?=,)|(\.[0-9]*[1-9])0+(?=,)", r"\1", audit.read_text("utf-8-sig")
    )
    return {**figures, "audit": trail.splitlines()}
