"""The generated JavaScript against the exact evaluator, and its reader against ours."""

import json
import random
from decimal import Decimal

import pytest

import rbcspec
from rbcspec.model.values import plain, shown
from rbcspec.reading.numbers import NumberError, parse_number
from rbcspec.site.blanks.contents import Blank
from rbcspec.site.blanks.markup import ASSETS
from rbcspec.site.pages.script import edition_script
from rbcspec.support.arithmetic import CONTEXT

CALCULATE = """(filing) => {
  const result = rbc.engine.calculate(edition, JSON.parse(filing));
  const each = (write) => Object.fromEntries([...result.values].map(([a, v]) => [a, write(v, a)]));
  return JSON.stringify({
    values: each((value) => (value instanceof Error ? "error" : rbc.engine.written(value))),
    shown: each((value, address) => rbc.engine.shown(value, edition.cells.get(address).unit)),
    warnings: result.warnings, notes: result.notes, errors: result.errors,
    hidden: [...result.hidden], unconfirmed: result.unconfirmed,
  });
}"""
READ = """(bytes) => {
  try {
    return rbc.filing.read(edition, new Uint8Array(bytes).buffer);
  } catch (error) {
    if (error instanceof rbc.filing.Refusal) return error.message;
    throw error;
  }
}"""


@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page()
    for name in ("decimal", "engine", "filing", "paste"):
        page.add_script_tag(path=ASSETS / f"{name}.js")
    page.add_script_tag(content="var edition, editions = {};")
    return page


def use(tab, edition):
    """Each edition's script is made and loaded once."""
    if not tab.evaluate("(label) => label in editions", edition.label):
        keep = "{ const made = rbcEdition(rbc.decimal); editions[made.label] = made; }"
        tab.add_script_tag(content=f"{edition_script(edition)}; {keep}")
    tab.evaluate("(label) => { edition = editions[label]; }", edition.label)


def calculate(tab, inputs, kinds=()):
    entries = {address: str(value) for address, value in inputs.items()}
    # As text, because Playwright is slow to pass thousands of values one by one.
    return json.loads(tab.evaluate(CALCULATE, json.dumps({"entries": entries, "kinds": [*kinds]})))


def assert_agrees(theirs, ours, without_cost):
    cells = ours.edition.graph.cells
    assert theirs["values"] == {address: plain(value) for address, value in ours.items()}
    assert theirs["shown"] == {a: shown(value, cells[a].unit) for a, value in ours.items()}
    assert theirs["warnings"] == [*map(without_cost, ours.warnings)]
    assert tuple(theirs["notes"]) == ours.noted
    assert set(theirs["hidden"]) == set(ours.hidden)
    assert tuple(theirs["unconfirmed"]) == ours.unconfirmed()


@pytest.mark.slow
def test_every_cell_agrees_to_the_last_digit(tab, formula, random_inputs, without_cost):
    edition = formula
    use(tab, edition)
    for seed in range(8):
        inputs = random_inputs(edition, seed, (3, 9, 13, 16)[seed % 4])
        kinds = Blank(edition).kinds if seed == 5 else ()
        ours = edition.evaluate(inputs | dict.fromkeys(kinds, True))
        assert_agrees(calculate(tab, inputs, kinds), ours, without_cost)


@pytest.mark.slow
def test_a_total_near_its_detail_keeps_its_tax(tab, near_total, without_cost):
    ours, tax, words = near_total
    use(tab, ours.edition)
    theirs = calculate(tab, ours.entries.inputs)
    assert theirs["shown"]["LR030:110:2"] == tax
    said = [text for text in theirs["warnings"] if "was entered as" in text]
    assert [words in text for text in said] == [True] * bool(words)
    assert_agrees(theirs, ours, without_cost)


@pytest.mark.parametrize(
    ("address", "text"),
    [
        ("ZZ001:15:1", "2.5"),
        ("ZZ001:15:1", "-1"),
        ("ZZ001:15:1", "600000"),
        ("ZZ001:15:1", "5%"),
        ("ZZ001:16:1", "50"),
        ("ZZ001:16:1", "-1%"),
        ("ZZ001:1:1", "5%"),
    ],
)
def test_counts_and_ranges_are_refused_in_the_commands_words(tab, odd, address, text):
    use(tab, odd)
    with pytest.raises(rbcspec.InputError) as raised:
        odd.evaluate({address: text})
    message, result = raised.value.problems[0].message, calculate(tab, {address: text})
    assert (result["errors"], result["values"]["ZZ001:22:2"]) == ([f"{message}."], "error")
    assert message in tab.evaluate(READ, list(f"address,value\n{address},{text}".encode()))


@pytest.mark.slow
def test_names_and_calculated_totals_are_read_as_the_command_reads_them(
    tab, statement, examples, tmp_path
):
    use(tab, statement.edition)
    printed = statement.render("csv")
    for text in (
        (examples / "statement-2026.csv").read_text("utf-8"),
        printed,
        printed.replace("\nWS012,1,1,", "\nWS012,1,1,1"),
        "page,line,column,value\nBonds,2B,,5\nclo.1a,1,,6\ncash,,,7\ncash,2,,8\nLR031,22,1,9",
        "address,value\nbonds.2b:1,5\nbonds:3a,6",
    ):
        (tmp_path / "filing.csv").write_text(text, "utf-8")
        ours = statement.edition.evaluate(tmp_path / "filing.csv")
        theirs = tab.evaluate(READ, list(text.encode()))
        read = {a: t.replace(",", "") for a, t in theirs["filing"]["entries"].items()}
        assert read == {a: plain(value) for a, value in ours.entries.inputs.items()}
        differing = [[t for t in ts if "was filed" in t] for ts in (ours.warnings, theirs["notes"])]
        assert differing[0] == differing[1]
    assert "there is no bonds.2z" in tab.evaluate(READ, list(b"address,value\nbonds.2z,5"))
    assert "only in dollars" in tab.evaluate(READ, list(b"address,value\nscale,thousands"))


def test_arithmetic_rounds_as_decimal_does(tab):
    chance = random.Random(5)

    def number():
        digits = chance.choice([chance.randrange(1, 10 ** chance.randint(1, 50)), 5, 10**50 - 1])
        return Decimal(f"{chance.choice('+-')}{digits}E{chance.randint(-60, 10)}")

    pairs = [(number(), number()) for _ in range(300)]
    theirs = tab.evaluate(
        """(pairs) => pairs.map((pair) => {
          const d = rbc.decimal, [a, b] = pair.map(d.number);
          const results = [d.add(a, b), d.multiply(a, b), d.divide(a, b)];
          return [...results, d.sqrt(d.max(a, d.negate(a)))].map(d.plain);
        })""",
        [[plain(a), plain(b)] for a, b in pairs],
    )
    operations = (
        CONTEXT.add,
        CONTEXT.multiply,
        CONTEXT.divide,
        lambda a, _: CONTEXT.sqrt(a.copy_abs()),
    )
    assert theirs == [[plain(each(a, b)) for each in operations] for a, b in pairs]


def test_cents_and_exact_boundaries(tab, life):
    use(tab, life)
    values = calculate(tab, {"LR025:1:1": "98765432109876.54", "LR025:2:1": "0.01"})["values"]
    assert values["LR025:3:1"] == "98765432109876.55"
    assert values["LR034:7:1"] is None
    for capital, level in (("700000.07", "Authorized"), ("700000.06999999999", "Mandatory")):
        values = calculate(tab, {"LR031:71:1": "2000000.20", "LR033:1:1": capital})["values"]
        assert values["LR034:6:1"] == f"{level} Control Level"


def test_faults_spread_and_are_never_zero(tab, odd):
    use(tab, odd)
    result = calculate(tab, {"ZZ001:2:1": "see note"})
    assert [result["values"][a] for a in ("ZZ001:6:1", "ZZ001:7:1", "SUMMARY:1:1")] == [
        "0",
        "error",
        "error",
    ]
    assert result["errors"] == ['ZZ001:2:1: "see note" is not a number that can be used.']
    assert calculate(tab, {"ZZ001:2:1": -1000})["errors"] == [
        'ZZ001:12:1, "Quotient", divides by zero.'
    ]


def test_numbers_are_read_as_the_command_reads_them(tab):
    chance = random.Random(7)
    pieces = [
        "1",
        "23",
        "456",
        "0",
        ",",
        ".",
        "-",
        "(",
        ")",
        "$",
        "%",
        " ",
        "e",
        "E+",
        "−",
        "x",
        "'",
    ]
    texts = ["".join(chance.choices(pieces, k=chance.randint(1, 6))) for _ in range(3000)]
    texts = [text for text in texts if text.strip()] + ["1e21", "1e22", "0x10", "Infinity", "#REF!"]

    def ours(text, mark):
        try:
            return plain(parse_number(text, mark))
        except NumberError:
            return None

    for mark in ".,":
        script = "([all, m]) => all.map((t) => rbc.engine.written(rbc.engine.parseNumber(t, m)))"
        theirs = tab.evaluate(script, [texts, mark])
        assert dict(zip(texts, theirs, strict=True)) == {text: ours(text, mark) for text in texts}


HEAD = "page,line,column,value,caption\nedition,,,life-2022,\n"


@pytest.mark.parametrize(
    "content",
    [
        f'{HEAD}LR025,1,1,"2,500.50",x\nLR027,36,3,(7),\ncompany,,,Łódź,\nfraternal,,,Y,'.encode(
            "utf-16"
        ),
        f"{HEAD}company,,,É,\nlr025,-11,,$ -,\nLR025,012.0,1E+00,2.5E+09,".encode("cp1252"),
        b"sep=;\r\nA title\r\nEdition;life-2022\r\n\r\nValue;LINE;Page\r\n1.234,5;1;LR025\r\n",
        b"\xef\xbb\xbf# edition: life-2022\naddress\tvalue\nLR025:1\t5\nLR025:1:1\t5.0\n",
        f"{HEAD}LR025,1,1,100,\nLR025,3,1,90,\nacl,,,0,\nwhat-if,,,acl_share,".encode(),
    ],
)
def test_the_site_and_the_command_read_a_file_alike(tab, life, tmp_path, content):
    use(tab, life)
    (tmp_path / "filing.csv").write_bytes(content)
    ours, theirs = life.evaluate(tmp_path / "filing.csv"), tab.evaluate(READ, list(content))
    filing = theirs["filing"]
    assert {a: parse_number(t) for a, t in filing["entries"].items()} == ours.entries.inputs
    assert (filing["company"], set(filing["kinds"])) == (ours.company, ours.entries.kinds)
    serious = {text for text in ours.warnings if "was filed" in text or "what-if" in text}
    assert serious == {text for text in theirs["notes"] if "was filed" in text or "what-if" in text}


def test_an_estimate_keeps_its_mark_through_the_site(tab, life, tmp_path):
    use(tab, life)
    (path := tmp_path / "filing.csv").write_text(f"{HEAD}estimate-assumes,,,LR025:1 = blank,")
    theirs = tab.evaluate(READ, list(path.read_bytes()))
    path.write_text(
        tab.evaluate("(f) => rbc.filing.write(edition, f, new Map())", theirs["filing"])
    )
    assert "is an estimate" in theirs["notes"][0]
    assert list(life.evaluate(path).warnings) == theirs["notes"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}LR025,1,1,2,500,000", "Row 3: there are more values than columns"),
        (f"{HEAD}LR025,1,1,2,500", "Row 3: there are more values than columns"),
        (f"{HEAD}LR025,1,1,1,\nLR025,1,1,2,", "Row 4: LR025:1:1 is given twice"),
        (f"{HEAD}LR025,99,1,1,", "there is no LR025:99:1"),
        (f"{HEAD}LR025,13,,1,", "more than one column"),
        (f"{HEAD}LR025,1,1,ten,", '"ten" is not a number'),
        (f"{HEAD}LR025,1,500", "ends before its value"),
        (f'{HEAD}LR025,1,1,1,"\nLR025,2,1,2,"', "quotation mark"),
        (f"LR025,1,1,5\n{HEAD}", "stands above the header"),
        (HEAD.replace("2022", "2023"), "is for life-2023, not life-2022"),
        ("page;line;value\nLR025;1;1,234", "decimal comma"),
        ("page,line,colunm,value\nLR025,13,2,5\n", "column"),
        ("", "No header"),
    ],
)
def test_a_doubtful_file_is_refused(tab, life, tmp_path, text, message):
    use(tab, life)
    assert message in tab.evaluate(READ, list(text.encode()))
    (tmp_path / "filing.csv").write_text(text)
    with pytest.raises(rbcspec.InputError):
        life.evaluate(tmp_path / "filing.csv")


PASTE = """([text, group]) => {
  try {
    const { entries, notes } = rbc.paste.read(edition, text, group, 0);
    return [group.map((address) => entries.get(address)), notes.join(" ")];
  } catch (error) {
    if (error instanceof rbc.filing.Refusal) return error.message;
    throw error;
  }
}"""
# Two amounts, a rate and an answer.
BOXES = [f"ZZ001:{line}:1" for line in (13, 14, 16, 4)]


@pytest.mark.parametrize(
    ("text", "entries", "note"),
    [
        ("$1,234.50\r\n(2,000)\r\n12.5%\r\nYes\r\n", ["1,234.5", "-2,000", "0.125", "yes"], ""),
        ("\r\n $ -   \r\n\r\nFALSE", ["", "0", "", "no"], ""),
        ("\r\n5\r\n", ["", "5", None, None], ""),
        ("\u2014\r$ (7)\r\r", ["0", "-7", "", None], ""),
        ("1\n\n\nn\n\n\n\n", ["1", "", "", "no"], ""),
        ("\t1\t\n\t2\t\n", ["1", "2", None, None], ""),
        ("1.23457E+11\n", ["123,457,000,000", None, None, None], "dropped digits"),
        ("share\t5%\r\n\t\r\nHeld.2B\t(3)\r\nZZ001:4:1\ty\r\n", [None, "-3", "0.05", "yes"], ""),
        (
            "Name\tAmount\nAssets\t\nAnswer\tno\nheld.a\t\n",
            ["", None, None, "no"],
            'Row 2, "Assets"',
        ),
    ],
)
def test_cells_are_pasted_as_excel_copies_them(tab, odd, text, entries, note):
    use(tab, odd)
    pasted, notes = tab.evaluate(PASTE, [text, BOXES])
    assert (pasted, bool(notes)) == (entries, bool(note))
    assert note in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n0\nno\n5\n", "5 rows, and room for only 4"),
        ("1\n\n\n\n\n0\n", "6 rows, and room for only 4"),
        ("Amount\n1\n", 'Row 1: "Amount" is not a number'),
        ("1\n#####\n", 'Row 2: "#####" is not a number'),
        ("1.234,56\n2\n", "Row 1"),
        ('"1\n2"\n', "Row 1"),
        ("1\n5%\n", "Row 2: this is an amount in dollars, not a percentage"),
        ("1\n2\n50\n", "write 50%"),
        ("1\n2\n0\n7\n", 'Row 4: "7" is not yes or no'),
        ("1\t2\n", "there is no 1"),
        ("held.a\t1\t2\n", "3 columns"),
        ("held.c\t1\n", "there is no held.c"),
        ("held.c\t-\n", "there is no held.c"),
        ("held.a\t1\nheld.c\tten\n", "Row 2"),
        ("held.a\t1\n\t2\n", "Row 2: 2 has no name"),
        ("held.a\t1\nZZ001:13:1\t1\n", "Row 2: ZZ001:13:1 is given twice"),
        ("total\t1\n", "is calculated"),
    ],
)
def test_a_doubtful_paste_is_refused_whole(tab, odd, text, message):
    use(tab, odd)
    assert message in tab.evaluate(PASTE, [text, BOXES])
