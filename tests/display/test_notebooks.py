import math
import re
import subprocess
import sys
from decimal import Decimal
from functools import cache
from html import unescape

import nbclient
import nbformat
import polars as pl
import pytest
from support import EXAMPLES, edition

import rbcspec
from rbcspec import simulation

pytestmark = pytest.mark.slow

COHORTS, FILING = (EXAMPLES / "simulation" / name for name in ("cohorts.csv", "filing.csv"))
HOSTILE = "<script>alert(1)</script> $\\frac$"


@cache
def shown():
    filing = {"edition": "life-2022", "company": HOSTILE, "LR025:1:1": 10**9, "surplus": 10**7}
    result = rbcspec.evaluate({**filing, "LR031:21:1": 10**6})
    return {
        "result": result,
        "edition": result.edition,
        "sensitivity": result.sensitivity(),
        "comparison": rbcspec.compare(filing, result),
        "plan": rbcspec.plan({"filing": filing, "years": 40}),
        "impact": rbcspec.impact({**filing, "edition": "life-2021"}, "life-2021", "life-2022"),
    }


@pytest.mark.parametrize(
    "kind", ["result", "edition", "sensitivity", "comparison", "plan", "impact"]
)
def test_each_is_short_and_converts(kind):
    subject = shown()[kind]
    html, frame = subject._repr_html_(), subject.to_pandas()
    assert len(repr(subject)) < 200
    assert 2 <= html.count("<tr>") <= 31
    assert "<script>" not in html
    assert pl.from_pandas(frame).equals(subject.to_polars().fill_nan(None))
    if kind != "edition":
        assert "&lt;script&gt;" in html
        assert subject.chart()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("study", "arguments", "column"),
    [
        ("run", {"filing": EXAMPLES / "large-mutual.csv"}, "factor"),
        ("factors", {}, "factor"),
        ("sensitivities", {"only": [2]}, "factor"),
        ("attribution", {}, "contribution"),
    ],
)
def test_simulation_tables(study, arguments, column):
    found = getattr(simulation, study)(scenarios=200, workers=1, **arguments)
    rows = getattr(found, "rows", [found])
    frame, figures = found.to_pandas(), [getattr(row, column) for row in rows]
    assert (
        list(frame[column])[: len(rows)]
        == found.to_polars()[column].to_list()[: len(rows)]
        == figures
    )
    assert frame["interval_high"][0] == rows[0].interval[1]
    assert f"{figures[0]:.3f}" in found._repr_html_()
    assert len(repr(found)) < 200


def test_a_results_frame_has_every_cell():
    result = edition("life-2026").evaluate({"LR031:73:1": 20, "surplus": 5})
    frame = result.to_pandas()
    assert list(frame.columns) == ["address", "caption", "value", "label"]
    assert (tuple(frame["address"]), frame["value"].dtype) == (result.edition.addresses, "float64")
    rows = {row["address"]: row for row in result.to_polars().to_dicts()}
    assert (rows["LR034:7:1"]["value"], rows["LR034:7:1"]["label"]) == (0.5, None)
    level = rows["LR034:6:1"]
    assert (level["value"], level["label"]) == (None, "Mandatory Control Level")
    assert rows["LR027:1.1:2"]["label"] == "no"
    assert math.isnan(frame.set_index("address")["value"]["LR034:6:1"])


def test_charts_draw_the_figures():
    # C-1o and C-1cs of 3 and 4 million are 5 million together: 1.8 and 3.2 of it.
    result = edition("life-2022").evaluate({"LR031:21:1": 3 * 10**6, "LR031:12:1": 4 * 10**6})
    widths = sorted(bar.get_width() for bar in result.chart().axes[0].patches)
    assert widths == pytest.approx([1800, 3000, 3200, 4000])
    comparison = shown()["comparison"]
    (bar,) = comparison.chart("page").axes[0].patches
    ends = [float(100 * end) for end in (comparison.after, comparison.before)]
    assert [bar.get_x(), bar.get_x() + bar.get_width()] == pytest.approx(ends)
    line = shown()["plan"].chart().axes[0].lines[0]
    assert list(line.get_ydata()) == pytest.approx([float(comparison.before * Decimal(100))] * 41)


def test_charts_of_an_empty_filing():
    result = edition("life-2022").evaluate({})
    for subject in (result, result.sensitivity(), rbcspec.compare(result, result, "acl")):
        assert not subject.chart().axes[0].patches


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(rbcspec.RbcError, match="pip install polars"):
        shown()["result"].to_polars()


def test_a_table_needs_no_heavy_library():
    code = (
        f"import rbcspec, sys; rbcspec.plan({str(EXAMPLES / 'plan.toml')!r})._repr_html_();"
        "print({'pandas', 'polars', 'matplotlib', 'sympy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_example_notebook_runs():
    notebook = nbformat.read(EXAMPLES / "filing-to-plan.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": EXAMPLES}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"execute_result"}
    assert sum("image/png" in output.data for output in outputs) == 5
    assert "Company Action Level" in "".join(o.data.get("text/html", "") for o in outputs)


def test_a_simulation_gives_each_warning_once(tmp_path):
    block = tmp_path / "block.csv"
    block.write_text("gender,class,product,age,duration,face,policies\nm,ns1,lt20,45,5,5000000,20")
    found = simulation.run(inforce=block, scenarios=200, workers=1)
    assert found._repr_html_().count("The face is read") == 1


@pytest.mark.parametrize(
    ("study", "flags", "arguments"),
    [
        ("run", ["--inforce", COHORTS, "--filing", FILING], {"inforce": COHORTS, "filing": FILING}),
        ("factors", [], {}),
        ("sensitivities", [], {}),
        ("attribution", ["--block", "group"], {"block": "group"}),
    ],
)
def test_a_notebook_and_the_terminal_show_the_same_cells(study, flags, arguments):
    command = [sys.executable, "-m", "rbcspec.cli", "simulate", study, "--scenarios", "100", *flags]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    page = getattr(simulation, study)(scenarios=100, **arguments)._repr_html_()
    in_notebook = [
        [unescape(cell).strip() for cell in re.findall(r">([^<]+)</t[dh]>", row)]
        for row in re.findall(r"<tr>.*?</tr>", page)
    ]
    in_terminal = [re.split(r" {2,}", line.strip()) for line in printed.splitlines()]
    tabular = [[row for row in rows if len(row) > 1] for rows in (in_notebook, in_terminal)]
    assert tabular[0] == tabular[1]
    assert len(tabular[0]) > 15
