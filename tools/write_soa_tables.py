"""Write simulation/data/tables from pymort's copy of the Society of Actuaries' table database.

    python tools/write_soa_tables.py

Rates are copied unchanged. Each line is `select,ISSUE_AGE,RATE,RATE,...`, `age,AGE,RATE` or
`duration,POLICY_YEAR,RATE`.
"""

from pathlib import Path

from pymort import MortXML

FOLDER = Path(__file__).parents[1] / "simulation" / "data" / "tables"

# Table id: the parts of it that the model uses.
PARTS = {
    **dict.fromkeys(range(3341, 3351), (0, 1)),  # 2017 unloaded CSO: select, ultimate
    **dict.fromkeys((3361, 3362), (0, 1)),  # 2017 unloaded CSO, composite
    **dict.fromkeys(range(3299, 3309), (0, 1)),  # 2017 loaded CSO, preferred structure
    **dict.fromkeys(range(3291, 3295), (0, 1)),  # 2017 loaded CSO, smoker distinct
    **dict.fromkeys(
        (*range(1624, 1630), *range(1647, 1653), 2066, 2068), (1,)
    ),  # lapses, by amount
    **dict.fromkeys((1473, 1489), (1,)),  # 2006 group term life, by amount
    **dict.fromkeys((2583, 2584), (0,)),  # Scale G2
}


def table_text(number: int) -> str:
    source = MortXML.from_id(number)
    about = source.ContentClassification
    lines = [
        f"# Society of Actuaries table {number} (mort.soa.org): {about.TableName.strip()}",
        f"# Provider: {about.ProviderName.strip()}",
    ]
    for part in PARTS[number]:
        table = source.Tables[part]
        rates = table.Values["vals"]
        lines.append("# " + " ".join(table.MetaData.TableDescription.split()))
        if rates.index.nlevels == 2:
            for age, row in rates.groupby(level=0):
                lines.append(",".join(["select", str(age), *map(repr, row.tolist())]))
        else:
            axis = table.MetaData.AxisDefs[0].AxisName.lower()
            lines += [f"{axis},{key},{rate!r}" for key, rate in rates.items()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for number in PARTS:
        (FOLDER / f"soa-{number}.txt").write_text(table_text(number), "utf-8", newline="\n")
