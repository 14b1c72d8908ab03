"""Filings whose values come from a separate straight-line calculation."""

import pytest
from cases import regenerate
from support import CASES, EDITIONS, EXAMPLES, cents, edition, read_case

import rbcspec

NAMES = ["life-2020", "life-2021", "life-2022-draft", "life-2022", "health-2024", "pc-2024"]


@pytest.mark.parametrize("name", NAMES)
def test_case_matches_to_the_cent(name):
    result = edition(name).evaluate(CASES / f"{name}.csv")
    expected = read_case(f"{name}.expected.csv")
    assert {address: cents(result[address]) for address in expected} == expected


@pytest.mark.parametrize(
    "name", ["life-2025-extended", "life-2026", "health-2024-extended", "pc-2024-extended"]
)
def test_case_from_the_statement_matches_to_the_cent(name):
    result = edition(name).evaluate(CASES / f"{name}.csv")
    for row in (CASES / f"{name}.expected.csv").read_text().splitlines()[1:]:
        address, expected = row.split(",")
        found = result[address]
        assert (found if isinstance(found, str) else str(cents(found))) == expected, address


def test_an_edition_is_its_base_and_its_proposals():
    built = rbcspec.load("life-2020", ["2020-06-L", "2021-13-L", "2022-03-L", "2022-06-L"])
    acl = built.evaluate(CASES / "life-2022.csv")["acl"]
    assert cents(acl) == read_case("life-2022.expected.csv")["LR031:73:1"]


@pytest.mark.parametrize("name", EDITIONS)
def test_all_zero_filing_evaluates_cleanly(name):
    loaded = edition(name)
    for filing in ({}, dict.fromkeys(loaded.inputs, 0)):
        result = loaded.evaluate(filing)
        assert result.warnings == ()
        assert result.summary.get("ratio") is None
        assert {str(value) for value in result.values() if value == 0} - {"False"} == {"0"}
        assert not any(result.components.values())


@pytest.mark.slow
def test_packaged_spec_checks_clean_and_runs_the_supplement_examples():
    review = rbcspec.check()
    assert review.findings == ()
    assert set(EDITIONS) <= set(review.checked)
    titles = [example.title for example in edition("life-2022").book.layers[-1].examples]
    for number in range(11, 26):
        assert any(title.startswith(f"Example {number}, insurer") for title in titles)
    assert review.examples >= len(titles)


@pytest.mark.parametrize(
    ("file", "level", "warning"),
    [
        ("statement-2026.csv", "None", None),
        ("term-writer.csv", "None", None),
        ("large-mutual.csv", "None", None),
        ("heavy-reinsurance.toml", "None", None),
        ("fraternal.json", "None", None),
        ("falling-capital.csv", "Company Action Level", "trend test is triggered"),
    ],
)
def test_example_companies(file, level, warning):
    result = rbcspec.evaluate(EXAMPLES / file)
    assert result["action_level"] == level
    assert [warning in text for text in result.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("name", regenerate.NAMES)
def test_the_separate_calculation_gives_the_expected_values(name):
    assert regenerate.expected_text(name) == (CASES / f"{name}.expected.csv").read_text()
