"""spec/README.md leads to every file that writes a page of the current editions."""

import re
from pathlib import Path

import pytest
from support import ROOT, edition

SPEC = ROOT / "spec"
TEXT = (SPEC / "README.md").read_text("utf-8")
LINK = re.compile(r"\]\(([^)#]+)")


def written_in(book, code):
    """The files that give the page, its lines, their formulas and its factors."""
    lines = book.numbered[code].values()
    factors = (factor for factor in book.factors.values() if factor.page == code)
    parts = (book.pages[code], *lines, *(box for line in lines for box in line.boxes), *factors)
    return {Path(part.place.file).resolve() for part in parts}


def test_it_names_the_latest_edition_of_each_formula():
    declared = re.findall(r"(?m)^edition ((\w+)-\S+)", (SPEC / "editions.md").read_text("utf-8"))
    latest = {formula: name for name, formula in declared}
    assert re.findall(r"(?m)^## .*`(.+)`", TEXT) == list(latest.values())


@pytest.mark.parametrize("section", re.findall(r"(?ms)^## [^\n]*`.*?(?=^## |\Z)", TEXT), ids=len)
def test_each_page_has_a_row_with_its_files(section):
    book = edition(section.split("`")[1]).book
    rows = dict(re.findall(r"(?m)^\| ([A-Z]{2}\d\S*) \|(.*)", section))
    assert list(rows) == list(book.pages)
    for code, row in rows.items():
        linked = {(SPEC / link).resolve() for link in LINK.findall(row)}
        assert linked >= written_in(book, code), code
        assert row.split("|")[0].strip() == book.pages[code].title


def test_every_link_leads_somewhere():
    assert [link for link in LINK.findall(TEXT) if not (SPEC / link).exists()] == []
