"""The sums that life-2026 takes from holdings, as one would write them with pandas, in floats.

It prints each input by name. It checks no row, and stops short of the ratio.
"""

import json
import sys

import numpy as np
import pandas as pd

rows = pd.read_csv(sys.argv[1], dtype={"cusip": str, "designation": str, "short_term": str})
kind = rows["kind"]
rows["issuer"] = rows["cusip"].str[:6]
rows["category"] = rows["designation"].str[:3].str.replace(".", "").str.strip().str.lower()
rows["naic"] = rows["category"].str[:1]
sums = {}


def add(family, where, by, amount="value"):
    for key, total in rows[where].groupby(by)[amount].sum().items():
        sums[f"{family}.{key}"] = total


def among_largest(count, where):
    return rows["issuer"].isin(rows[where].groupby("issuer")["value"].sum().nlargest(count).index)


bond, clo, preferred, public = (kind == each for each in ("bond", "clo", "preferred", "public"))
short = rows["short_term"] == "yes"
for family, term in (("bonds", ~short), ("short_bonds", short)):
    add(family, term & (bond | (kind == "agency")), "category")
    add(family, term & (kind == "exempt"), "kind")
add("clo", clo, "category")
add("preferred", preferred, "naic")
add("stock", public, "kind")
sums["agency_bonds"] = rows.loc[kind == "agency", "value"].sum()
sums["bond_issuers"] = int((rows[bond].groupby("issuer")["value"].sum() > 0).sum())
rows["weighted"] = rows["value"] * rows["beta"]
sums["stock.beta"] = rows.loc[public, "weighted"].sum() / sums["stock.public"]

ten = among_largest(10, (bond | clo | preferred) & (rows["naic"] != "1"))
add("concentration_bonds", ten & bond, "category")
add("concentration_clo", ten & clo, "category")
add("concentration_preferred", ten & preferred, "naic")
five, bands = among_largest(5, public) & public, [rows["beta"] <= 0.75, rows["beta"] >= 1.5]
rows["band"] = np.select(bands, ["low_beta", "high_beta"], "beta_weighted")
rows["banded"] = rows["weighted"].where(rows["band"] == "beta_weighted", rows["value"])
add("stock_concentration", five, "band", "banded")
print(json.dumps(sums))
