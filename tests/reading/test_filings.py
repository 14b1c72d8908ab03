import json
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbcspec.errors import InputError
from rbcspec.reading.filings.formats import read_filing
from rbcspec.support import limits
from rbcspec.support.saving import csv_text

CSV = """page,line,column,value
edition,,,life-2022
company,,,Société Vie
code,,,01234
fraternal,,,yes
LR025,13,1,2500000000
LR025,11.4,1,-1234.5
LR031,44b,,0
LR025,2,1,
"""
EUROPEAN = """sep=;
Annual filing;;;
# edition: life-2022
Company;Société Vie;NAIC code;01234

VALUE ;Caption;Col;Line No.;Page;
yes;;;;fraternal;
2,5E+09;In force;(1);-13;LR025;
;;;;;
;A heading;;;;
"(1.234,5)" ;;1.0;11,4;LR025;
-;;;(44B);LR031;
;;1;002;LR025;
"""
ADDRESSED = """Year,2022
Edition,life-2022
address,value
company,Société Vie
code,"=""01234\"""
fraternal,yes
LR025:13:1, "$2,500,000,000"
LR025:11.4:1,−1234.5
LR031:44b,0
LR025:2:1,
"""
TOML = """edition = "life-2022"
company = "Société Vie"
code = "01234"
fraternal = "yes"
[LR025]
"13:1" = 2_500_000_000
"11.4:1" = -1_234.5
[values]
LR031.44B = 0
"LR025:2:1" = ""
"""
JSON = """{"edition": "life-2022", "company": "Société Vie", "code": "01234", "fraternal": "yes",
"inputs": {"LR025": {"13": {"1": 2.5e9}, "11.4:1": "(1,234.5)"}, "LR031": {"44b": 0}},
"LR025:2:1": null}"""
JSON_ROWS = """[{"page": "edition", "line": null, "value": "life-2022"},
{"address": "company", "value": "Société Vie"}, {"address": "code", "value": "01234"},
{"address": "fraternal", "value": "yes"},
{"Page": "LR025", "Line": 13.0, "Column": 1, "Value": 2500000000, "caption": "In force"},
{"page": "LR025", "line": 11.4, "column": 1, "value": -1234.5},
{"page": "LR031", "line": "44b", "value": 0}, {"address": "LR025:2:1", "value": null}]"""
SAMPLES = [
    ("csv", CSV),
    ("tsv", CSV.replace(",", "\t")),
    ("csv", EUROPEAN),
    ("csv", ADDRESSED),
    ("toml", TOML),
    ("json", JSON),
    ("json", JSON_ROWS),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filings")

    def read(content, suffix="csv"):
        path = folder / f"f.{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_filing(path)

    return read


def pairs(filing):
    return [(entry.address, entry.value) for entry in filing.entries]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_every_form_gives_the_same_filing(read, sample, named, encoding):
    suffix, text = SAMPLES[sample]
    filing = read(text.replace("\n", "\r\n").encode(encoding), suffix.upper() if named else "txt")
    assert (filing.edition, filing.company, filing.code) == ("life-2022", "Société Vie", "01234")
    assert pairs(filing) == [
        ("fraternal", "yes"),
        ("LR025:13:1", 2_500_000_000),
        ("LR025:11.4:1", Decimal("-1234.5")),
        ("LR031:44b", 0),
        ("LR025:2:1", None),
    ]


@pytest.mark.parametrize(
    ("written", "line"),
    [
        *((text, "13") for text in ["(13)", "013", "13.0", "-13", "−13", "Line (13)", "1.3E+01"]),
        *[("(11.4)", "11.4"), ("11.10", "11.10"), ("10", "10"), ("(13", "(13"), ("1 3", "1 3")],
    ],
)
def test_line_spellings(read, written, line):
    assert pairs(read(f"page,line,value\nLR025,{written},5")) == [(f"LR025:{line}", 5)]


def test_repeats_words_and_places_are_kept(read):
    filing = read("address,value\nA:1,1.50\n\nA:1,Company Action Level\n")
    assert [(str(e.value), e.place.part) for e in filing.entries] == [
        ("1.50", "row 2"),
        ("Company Action Level", "row 4"),
    ]
    assert pairs(read('{"A:1": 1, "A:1": 2}', "json")) == [("A:1", 1), ("A:1", 2)]


@pytest.mark.parametrize(("suffix", "text"), [("json", '{"A:1": %s}'), ("toml", '"A:1" = %s')])
def test_floats_lose_nothing(read, suffix, text):
    number = "123456789012345678.10"
    assert str(read(text % number, suffix).entries[0].value) == number


@pytest.mark.parametrize("company", ["=Acme", "'-Acme", "'Tis Mutual", "Acme"])
def test_text_that_we_marked_reads_back(read, company):
    assert read(f"address,value\ncompany,{csv_text(company)}").company == company


def test_the_examples_in_the_manual(read):
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    examples = re.findall(r"```(\w+)\n(.*?)```", manual, re.DOTALL)
    assert {suffix for suffix, _ in examples} == {"csv", "toml", "json"}
    for suffix, text in examples:
        filing = read(text, suffix)
        assert (filing.edition, dict(pairs(filing))["LR025:2:1"]) == ("life-2026", 2_500_000_000)


def test_comments(read):
    filing = read("# company: Acme, Inc.\npage,line,value\n# edition: x\n#A,1,5\n# a, b\nA,2,6")
    assert (filing.company, filing.edition, pairs(filing)) == ("Acme, Inc.", "x", [("A:2", 6)])
    assert "Row 4 starts with #, so it was left out." in filing.notes


def test_risks_to_the_figures_are_noted(read):
    notes = read("Amounts in thousands\naddress,value\nA:1,1.23457E+11").notes
    assert "in dollars" in notes[0]
    assert "dropped digits" in notes[1]
    assert read(CSV).notes == ()


def test_a_printed_result_reads_back(read):
    ignored = ["summary", "components", "warnings", "unconfirmed", "overrides", "own_files"]
    result = {
        "proposals": ["2022-06-L", "mine"],
        "edition": "life-2021",
        "code": None,
        "kinds": ["fraternal"],
        "values": {"A:1:1": "5.25", "A:2:1": "0", "A:3:1": "None", "A:4:1": None},
        "blank": ["A:2:1"],
        **{name: {"acl": "1"} for name in ignored},
    }
    filing = read(json.dumps(result), "json")
    assert filing.edition == "life-2021 + 2022-06-L + mine"
    assert dict(pairs(filing)) == {
        "A:1:1": Decimal("5.25"),
        "A:2:1": None,
        "A:3:1": "None",
        "A:4:1": None,
        "fraternal": True,
        "what-if": "acl",
    }


def test_all_problems_come_in_one_error(read):
    rows = ['A,1,1,"1,23,4"', "A,2,1,2,500", "A,3,1,5", "A,4,1,#REF!", ",5,1,5", "A,,1,5", "A,7,5"]
    with pytest.raises(InputError) as caught:
        read("\n".join(["page,line,column,value", *rows, "#REF!,1,1,5", "A,9,1,1e30"]))
    parts = [problem.place.part for problem in caught.value.problems]
    assert parts == [f"row {number}" for number in (2, 3, 5, 6, 7, 8, 9, 10)]


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("csv", "# edition: a\naddress,value\nedition,b", "edition is given twice"),
        ("csv", "LR025,1,1,5\npage,line,column,value", "above the header"),
        ("csv", "LR025,1,5\npage,line,column,value", "above the header"),
        ("csv", "fraternal,,,yes\npage,line,column,value", "above the header"),
        ("csv", "page,line,colum,value\nA,1,2,5", "Did you mean column"),
        ("csv", "page,line,column,value (EUR)\nA,1,2,5", "no column value"),
        ("csv", "", "empty"),
        ("toml", "[LR025]\n11.1 = 5", r'"11\.1" = for the line, or "11:1"'),
        ("toml", "[LR025]\nedition = 'a'", "top of the file"),
        ("toml", "a = 1\na = 2\n", r"f\.toml:2"),
        ("toml", "a = nan", "not a number"),
        ("toml", "a = 2022-12-31", "one number"),
        ("toml", "a = " + "9" * 5000, "limit"),
        ("toml", "a." * 50_000 + "a = 1", "nested"),
        ("toml", "a = " + "[" * 50_000, "nested"),
        ("json", "[" * 50_000, "nested"),
        ("json", '{"a": 1,\n}', r"f\.json:\d"),
        ("json", '{"a": NaN}', "not a number"),
        ("json", '{"a": ' + "9" * 5000 + "}", "limit"),
        ("json", '{"a": [1]}', "one number"),
        ("json", '{"edition": "a", "edition": "b"}', "given twice"),
        ("json", '{"proposals": ["a"]}', "need an edition"),
        ("json", '[{"address": "a", "value": 1, "value": 2}]', "value twice"),
        ("json", '[{"page": "a"}]', "row 1: a row needs"),
        ("json", "5", "expected addresses"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(read, suffix, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, suffix)


@pytest.mark.parametrize("limit", ["MAX_FILING_ROWS", "MAX_FILING_BYTES"])
@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_limits(read, monkeypatch, limit, sample):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="limit of 3"):
        read(*reversed(SAMPLES[sample]))


def test_reading_csv_imports_nothing_heavy(tmp_path):
    path = tmp_path / "f.csv"
    path.write_bytes(CSV.encode())
    script = (
        "import sys; from rbcspec.reading.filings.formats import read_filing;"
        "read_filing(sys.argv[1]);"
        "print({'numpy', 'python_calamine', 'rbcspec.reading.workbooks'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path]).strip() == b"set()"


PIECES = [*(bytes([c]) for c in b"\"',;\t\r\n#=:.-()[]{}\\%$eE09 \0\xff"), b"\\ud800", b"null"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 500), st.integers(0, 9), st.sampled_from(PIECES) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=4,
)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.sampled_from(SAMPLES), EDITS)
def test_mutated_filings_raise_only_our_errors(read, sample, edits):
    content = bytearray(sample[1].encode())
    for start, length, piece in edits:
        start %= len(content)
        content[start : start + length] = piece
    try:
        filing = read(bytes(content), sample[0])
    except InputError as error:
        assert all(problem.place for problem in error.problems)
    else:
        assert all(entry.address and entry.place for entry in filing.entries)


@pytest.mark.slow
@given(st.integers(1_000, 10**15), st.integers(0, 6), st.booleans())
def test_an_unquoted_amount_is_never_cut_short(read, amount, extra, padded):
    names = ["caption", "ref", "", "source", "by", "x"][:extra]
    row = f"A,1,1,{amount:,}" + "," * (extra if padded else 0)
    with pytest.raises(InputError, match="spilled"):
        read(",".join(["page,line,column,value", *names]) + "\n" + row)
