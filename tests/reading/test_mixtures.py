"""One filing, dressed in random mixtures of habits, gives its own figures or names the cause."""

from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import edition

import rbcspec

CLEAN = {
    ("LR025", 1): 30_000_000_000,
    ("LR025", 4): 500_000_000,
    ("LR025", 11): 8_000_000_000,
    ("LR031", 21): 40_000_000,
    ("LR033", 1): 150_000_000,
    ("LR033", 2): 2_000_000,
}
HARMLESS = ["form", "blocks", "merged", "sections", "text", "prior", "hours", "thousands", "flag"]
# With the words that must be said.
HARMFUL = {"percent": "not a percentage", "formula": "no saved value", "error": "#REF!"}
SPOILT = {"percent": (0.2, "0%"), "formula": "=1+1", "error": "#REF!"}


def dressed(habits, spoilt, sign):
    sheets, merges = {}, {}
    extra = ["Prior year"] * ("prior" in habits) + ["Time"] * ("hours" in habits)
    for page, keys in groupby(CLEAN, lambda key: key[0]):
        name = page if "form" in habits and "blocks" not in habits else "Data"
        rows = sheets.setdefault(name, [[sign]] if "thousands" in habits else [])
        if "form" in habits:
            rows += [[f"{page} A title"], ["Line", "Caption", "Factor", "(1)", *extra]]
        elif page == "LR025":
            rows.append(["page", "line", "column", "value", *extra])
        rows += [["A section"]] * ("sections" in habits)
        top = len(rows) + 1
        for key in keys:
            value = CLEAN[key] // (1000 if "thousands" in habits else 1)
            value = spoilt.get(key, f"{value:,}" if "text" in habits else value)
            start = [f"({key[1]})", "Words", 0.5] if "form" in habits else [*key, 1]
            beside = [123] * ("prior" in habits) + [(2.5e9, "[h]:mm")] * ("hours" in habits)
            rows.append([*start, value, *beside])
        for column in ("B" if "form" in habits else "AC") if "merged" in habits else "":
            merges.setdefault(name, []).append(f"{column}{top}:{column}{len(rows)}")
    return sheets, merges


@pytest.mark.slow
@given(
    habits=st.fixed_dictionaries(dict.fromkeys(HARMLESS, st.booleans())),
    harm=st.sampled_from([None] * 6 + list(HARMFUL)),
    where=st.sampled_from(list(CLEAN)),
    sign=st.sampled_from(["$000", "(in thousands)", "000 omitted", "USD thousands"]),
)
def test_mixtures(tmp_path_factory, save_workbook, habits, harm, where, sign):
    habits = {habit for habit, has in habits.items() if has}
    sheets, merges = dressed(habits, {where: SPOILT[harm]} if harm else {}, sign)
    path = save_workbook(tmp_path_factory.getbasetemp() / "mixture.xlsx", sheets, merges)
    scaled = habits >= {"thousands", "flag"}
    options = rbcspec.ReadOptions(scale="thousands" if scaled else None)
    life = edition("life-2022")
    try:
        result = life.evaluate(path, options=options)
    except rbcspec.InputError as error:
        assert HARMFUL[harm] in str(error)
        return
    assert not harm
    unscaled = "thousands" in habits and not scaled
    assert any("--scale" in warning for warning in result.warnings) == unscaled
    unit = 1000 if unscaled else 1
    clean = life.evaluate({f"{page}:{line}:1": n // unit for (page, line), n in CLEAN.items()})
    assert dict(result) == dict(clean)
