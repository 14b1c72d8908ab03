"""Tables as the Society of Actuaries publishes them, and doubts about any table."""

import re
from importlib.resources import files

import numpy as np
import pytest
from pymort import MortXML

from rbcspec import InputError, simulation
from rbcspec.simulation.inputs.mortality_files import read_mortality

pytestmark = pytest.mark.filterwarnings("ignore:::pymort", "ignore:open_text is deprecated")


def xml(number):
    return str(files("pymort") / "table_xml" / f"t{number}.xml")


def export(number, folder, separator=","):
    """The table in the layout of the SOA's CSV export."""
    source = MortXML.from_id(number)
    about = source.ContentClassification
    lines = [["Table Name:", f'"{about.TableName}"'], ["Table Identity:", number]]
    lines += [["Content Type:", about.ContentType], ["Comments:", '"Rates – per life,\nyearly"']]
    for n, table in enumerate(source.Tables, 1):
        rates, axes = table.Values["vals"], [axis.AxisName for axis in table.MetaData.AxisDefs]
        grid = rates.unstack() if len(axes) == 2 else rates.to_frame(1)
        lines += [[], ["Table # ", n], ["Scaling Factor:", 0]]
        lines += [['"Row, Column (if applicable)->AxisName:"', *axes], []]
        lines += [["Row\\Column", *grid.columns], *([age, *row] for age, row in grid.iterrows())]
    text = "\r\n".join(separator.join(map(str, line)) for line in lines).replace("nan", "")
    (folder / "t.csv").write_bytes(
        text.replace(".", "." if separator == "," else ",").encode("cp1252")
    )
    return str(folder / "t.csv")


def table(path):
    return read_mortality(path, None).table("male", "group")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "separator"), [(17, ","), (1076, ","), (3602, ","), (3341, ";")]
)
def test_the_csv_export_is_the_same_table_as_the_xtbml(tmp_path, number, separator):
    ours = table(export(number, tmp_path, separator)).grid
    assert np.array_equal(ours, table(xml(number)).grid, equal_nan=True)
    rates = MortXML.from_id(number).Tables[0].Values["vals"]
    assert ours[40, 2] == (rates[42] if number == 17 else rates[40, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Row\\Column,1\n40,0.1\n40,0.2", "age 40: given twice"),
        ("Row\\Column,1\n40,1.7", "age 40: 1.7 is outside 0 to 1"),
        ("Row\\Column,1\n40,0.1,0.2", "row 2: the row has more rates"),
        ("Row\\Column,2020,2021\n40,0.1,0.2", "duration 2020"),
        ("Table # ,1\nScaling Factor:,3\nRow\\Column,1\n40,0.7", "scaling factor"),
        ("Content Type:,Projection Scale\nRow\\Column,1\n40,0.01", "not a mortality table"),
    ],
)
def test_a_bad_export(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        table(str(tmp_path / "t.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("number", [3601, 3602, 3603, 3604])
def test_ultimate_rates_listed_by_issue_age(number):
    listed = MortXML.from_id(number).Tables[1].Values["vals"]
    file = read_mortality(xml(number), None)
    assert file.table("male", "group").grid[40, 15:17].tolist() == [listed[40], listed[41]]
    assert "listed by issue age" in file.notes[0]
    assert any("last birthday" in note for note in file.notes) == (number > 3602)


def test_table_3602_gives_a_factor_like_other_tables():
    run = simulation.run(mortality=xml(3602))
    assert run.factor == pytest.approx(0.51, abs=0.02) and not run.basis.warnings


@pytest.mark.parametrize("number", [3139, 2855])
def test_adjustment_factors_are_not_mortality(tmp_path, number):
    for path in (xml(number), export(number, tmp_path)):
        with pytest.raises(InputError, match="holds adjustment factors"):
            table(path)


@pytest.mark.parametrize(
    ("select", "ultimate", "warning"),
    [(1, 1, None), (1, 2, "do not join"), (1, 0.5, "do not join"), (90, 90, "far above")],
)
def test_doubts_about_a_table_of_ones_own(tmp_path, select, ultimate, warning):
    text = "age,issue_age,duration,rate\n"
    text += "".join(f",{x},1,{select * 1.05**x / 4000}\n" for x in range(30, 60))
    text += "".join(f"{x},,,{ultimate * 1.05**x / 4000}\n" for x in range(30, 61))
    (tmp_path / "q.csv").write_text(text)
    run = simulation.run("group", mortality=tmp_path / "q.csv", changes={"age": 45}, scenarios=100)
    assert [warning in said for said in run.basis.warnings] == [True] * bool(warning)
