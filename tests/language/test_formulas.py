from decimal import Decimal as D

import pytest
from support import EDITIONS, TOY, block, edition, proposal, toy

import rbcspec
from rbcspec.backends.text import Viewpoint

INPUTS = """\
line 1 "A" input
line 2 "B" input
line 2b "C" input
line 3 "Blank" input
line 4 "Answer" yes/no input
factor half = 50%
bands steps
  first $1,000 at 0.1
  next  $2,000 at 0.01
  over  $3,000 at 0.001
"""
FILING = {"T1:1": 12, "T1:2": 3, "T1:2b": 4, "T1:4": "Yes"}


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("= L(1) - L(2) - L(2b)", 5),
        ("= L(1) - (L(2) - L(2b))", 13),
        ("= L(1) − -L(2)", 15),
        ("= L(1) + L(2) x 2", 18),
        ("= L(1) ÷ 4 × 3", 9),
        ("= L(1) / (4 * 3)", 1),
        ("= half x Line (1)", 6),
        ("= T1 Column (1) Line (2)", 3),
        ("= sum of L(1) through L(3)", 19),
        ("= L(1) - sum of L(2) through L(3)", 5),
        ("= Square Root of [L(2)² + L(2b)^2]", 5),
        ("= Greatest of [L(2), L(1), $1_000.50]", D("1000.5")),
        ("= lesser of (L(2), L(1))", 3),
        ("= (L(1) x 1000) banded by steps", 100 + 20 + 9),
        ("= (-L(1)) banded by steps", 0),
        ("= L(1) banded by steps as a share of $2,000", D("0.66")),
        ("= L(1) banded by steps as a share of L(3)", D("1.2")),
        ("rate = L(2) / L(1)", D("0.25")),
        ("yes/no = L(2) < L(2b) and not L(1) ≤ L(2)", True),
        ("yes/no = L(4) or L(1) = 0 and L(2) = 0", True),
        ("yes/no = L(3) is entered or L(1) is blank", False),
        ('label = if L(4) = no then "a" else if L(1) <> 0 then "b" else "c"', "b"),
        ("= if L(3) is blank then no value else L(3)", None),
    ],
)
def test_formula(tmp_path, entry, expected):
    loaded = toy(tmp_path, f'{INPUTS}line 9 "Result" {entry}')
    assert loaded.evaluate(FILING)["T1:9"] == expected
    # What is printed for it means the same.
    cell = loaded.graph.cells["T1:9:1"]
    printed = Viewpoint(loaded.book, "T1", cell.line.id, 1).spec(cell.box.formula)
    again = toy(tmp_path, f'{INPUTS}line 9 "Result" {cell.unit} = {printed}')
    assert again.evaluate(FILING)["T1:9"] == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["life-2022", "life-2025", "health-2024", "pc-2024"])
def test_printed_formulas_parse_back_to_themselves(tmp_path, name):
    loaded = edition(name)
    statements = []
    for cell in loaded.graph.cells.values():
        line, column = cell.line, cell.box.column
        if cell.box.formula:
            text = Viewpoint(loaded.book, line.page, line.id, column).spec(cell.box.formula)
            statements.append(
                f"page {line.page}\nchange line {line.number} C({column}) {cell.unit} = {text}"
            )
    again = rbcspec.load(name, [proposal(tmp_path, "same", name, "\n".join(statements))])
    for address, cell in loaded.graph.cells.items():
        assert again.graph.cells[address].expression == cell.expression


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_file_saved_on_windows(tmp_path, encoding):
    text = TOY + block('line 1 “Café” input\nline 2 "B"\n\tC(1) = L(1) × 2 – $1')
    (tmp_path / "toy.md").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    loaded = rbcspec.load("toy", spec_dir=tmp_path)
    assert loaded.evaluate({"T1:1": 4})["T1:2"] == 7
    assert "Café" in loaded.show("T1:1")


def test_a_commented_block_is_not_applied(tmp_path):
    text = f"<!--\n{block('change factor acl_share = 1')}-->\n"
    loaded = rbcspec.load("life-2022", [proposal(tmp_path, "p", "life-2022", "", text)])
    assert loaded.evaluate({"LR031:71:1": 10})["acl"] == 5


@pytest.mark.slow
def test_a_long_chain_of_lines(tmp_path):
    chain = "".join(f'line {n + 1} "Next" = L({n}) + $1\n' for n in range(1, 1500))
    result = toy(tmp_path, f'line 1 "First" input\n{chain}').evaluate({"T1:1": 1})
    assert result["T1:1500"] == 1500
    assert "T1:1400:1" in result.explain("T1:1500", depth=10**6)


def test_runaway_powers_are_an_error(tmp_path):
    chain = "".join(f'line {n + 1} "Next" rate = L({n})^9\n' for n in range(1, 9))
    with pytest.raises(rbcspec.CalculationError, match="too large"):
        toy(tmp_path, f'line 1 "First" rate = 10\n{chain}').evaluate({})


@pytest.mark.slow
@pytest.mark.parametrize("name", EDITIONS)
def test_every_line_is_captioned_cited_and_explained(name):
    loaded = edition(name)
    for line in loaded.book.lines.values():
        text = loaded.show(line.address)
        assert all(part in text for part in (line.caption, line.passage, line.standing))
        assert "[[" not in text
        assert all(citation.source for citation in line.citations)


@pytest.mark.parametrize(
    ("name", "factor", "standing"),
    [
        ("life-2020", "individual.1", "primary"),
        ("life-2020", "fegli_sgli", "unconfirmed"),
        ("life-2021", "longevity.1", "secondary"),
        ("life-2021", "tax_longevity", "primary"),
        ("life-2022-draft", "fegli_sgli", "primary"),
        ("life-2022", "term.2", "secondary"),
        ("life-2022", "term.3", "primary"),
        ("life-2022", "tax_market", "unconfirmed"),
        ("life-2025", "term.3", "unconfirmed"),
    ],
)
def test_standing_of_factors(name, factor, standing):
    assert edition(name).graph.factors[factor].citation.standing == standing


@pytest.mark.parametrize(
    ("name", "cell", "standing"),
    [
        ("life-2022", "LR031:47:1", "primary"),
        ("life-2022", "LR031:73:1", "secondary"),
        ("life-2022", "LR031:21:1", "unconfirmed"),
        ("life-2023", "LR031:49:1", "secondary"),
        ("life-2023", "LR031:50:1", "unconfirmed"),
        ("life-2023", "LR033:13:2", "secondary"),
        ("life-2025", "LR025:2:1", "unconfirmed"),
    ],
)
def test_a_line_is_as_sure_as_its_least_sure_part(name, cell, standing):
    assert edition(name).graph.cells[cell].line.standing == standing
