import io
import re
import subprocess
import sys
from functools import cache
from html import unescape

import openpyxl
import pytest
from pypdf import PdfReader
from support import toy

import rbcspec
from rbcspec.site import render_blank
from rbcspec.site.blanks.layout import lay_out
from rbcspec.site.blanks.references import text_of

NAME = 'Société Łódź <b>"Life"</b> & Co'


@cache
def sheets(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


@pytest.mark.parametrize(
    ("name", "page", "number", "source", "factor"),
    [
        # As NAIC proposal 2022-03-L prints them.
        ("life-2022-draft", "LR025", "9", "Lines (4) + (5) + (6) + (7) - (8)", ""),
        ("life-2022-draft", "LR025", "13", "Lines (11) - (12)", "tiered †"),
        ("life-2022-draft", "LR025", "4", "Exhibit 5 Column 4 Line 0199999", ""),
        ("life-2022-draft", "LR030", "135", "LR025 Life Insurance Column (2) Line (20)", "0.2100"),
        ("life-2022-draft", "LR031", "50", "LR027 Column (3) Line (36)", ""),
        ("life-2022-draft", "LR031", "40", "Sum of Lines (21) through (39)", ""),
        ("pc-2024-draft", "PR008", "10", "Lines (8) + (9)", ""),
        ("pc-2024-draft", "PR008", "8", "P2 L3.1 C3", "0.050"),
        # Our own wording, of a choice between factors and of a total.
        (
            "life-2026",
            "LR027",
            "2",
            "Factor: 0.0063 if Line (1.1) is yes, otherwise 0.0095",
            "0.0063 or 0.0095",
        ),
        ("life-2026", "LR027", "36", "If not entered: Lines (34) + (35)", ""),
    ],
)
def test_lines_are_worded_as_on_the_printed_blank(name, page, number, source, factor):
    rows = lay_out(rbcspec.load(name).book)[page].rows
    (row,) = (row for row in rows if row.line.number == number)
    assert (text_of(row.sources[-1]), row.factor_text) == (source, factor)
    assert len(row.sources) == 1 + (row.line.source not in ("", source))


@pytest.mark.slow
def test_html_has_every_cell_and_needs_nothing_else(edition):
    html = render_blank(edition)
    assert re.findall(r'data-cell="(.*?)"></span>', html) == list(edition.addresses)
    shaded = re.findall(r'rbc-entry"[^>]*><span data-cell="(.*?)"', html)
    assert shaded == list(edition.inputs)
    assert not re.search(r"<(script|link|img|iframe|b|u)\b|url\(|@import", html)
    assert {*re.findall(r'href="(.*?)"', html)} <= {
        f"#{i}" for i in re.findall(r' id="(.*?)"', html)
    }


def test_filled_html_shows_figures_warnings_and_doubts(life):
    html = render_blank(
        life.evaluate(
            {"company": NAME, "code": "01234", "LR025:1:1": 10**9, "LR025:23:1": 0, "LR025:41:1": 5}
        )
    )
    # 500 million at 0.00400 and 500 million at 0.00175.
    assert 'data-cell="LR025:19:2">2,875,000<' in html
    assert 'data-cell="LR025:23:1">0<' in html
    assert 'data-cell="LR025:24:1"><' in html
    assert "Société Łódź &lt;b&gt;&quot;Life&quot;&lt;/b&gt; &amp; Co" in html
    assert "01234" in html
    assert "which is not the sum of the amounts" in html
    assert "unconfirmed factors: Tax factor, individual and industrial life (0.2100)" in html


@pytest.mark.slow
def test_a_total_near_its_detail_is_printed_with_its_tax_and_warning(near_total):
    result, tax, words = near_total
    html = unescape(render_blank(result))
    assert f'data-cell="LR030:110:2">{tax}<' in html
    assert words in html if words else "was entered as" not in html


@pytest.mark.slow
def test_every_format_prints_the_warnings_and_notes_in_pythons_order(statement):
    inputs = {"mortgages.cm2": 100, "LR031:23:1": 2, "surplus": 5, "cash": 1000, "LR031:39:1": 9}
    result = statement.edition.evaluate(inputs | {"scale": "millions"})
    assert result.noted and "points of ratio" in result.warnings[0]
    book = openpyxl.load_workbook(io.BytesIO(render_blank(result, "xlsx")), data_only=True)
    summary = " ".join(str(row[0]) for row in book["Summary"].values)
    html, pdf = unescape(render_blank(result)), " ".join(sheets(render_blank(result, "pdf")))
    assert 'data-cell="LR030:110:2">315,000<' in html and "315,000" in pdf
    for text in (html, pdf, summary):
        places = [text.index(warning) for warning in result.warnings]
        assert places == sorted(places)
        assert all(note in text for note in result.noted)


def test_a_what_if_says_so_on_every_page(life):
    result = life.evaluate({}, overrides={"acl_share": 1})
    assert render_blank(result).count("This is a what-if") > len(life.book.pages)
    assert all("what-if" in sheet for sheet in sheets(render_blank(result, "pdf")))


@pytest.mark.slow
def test_pdf_has_every_line(edition, download):
    text = " ".join(sheets(download(edition, "pdf")))
    for line in edition.book.lines.values():
        assert re.search(rf"\({re.escape(line.number)}\)°? {re.escape(line.caption)}", text)


def test_pdf_repeats_its_headings_and_prints_accents(life):
    result = life.evaluate({"company": NAME, "code": "01234", "LR025:1:1": 10**9, "LR025:41:1": 5})
    summary, first, second, *rest = sheets(render_blank(result, "pdf"))
    assert all(NAME in sheet and "01234" in sheet for sheet in (summary, first, second, *rest))
    assert "which is not the sum of the amounts" in summary
    assert "unconfirmed factors" in summary
    assert "LIFE INSURANCE (CONTINUED)" in second
    assert all("Statement Value Factor (2) RBC Requirement" in sheet for sheet in (first, second))
    assert "in part ‡" in first
    assert "tiered † = 2,875,000" in first


def test_a_filled_pdf_leaves_out_unused_pages_and_says_so(statement):
    result = statement.edition.evaluate({"cash": 10**7, "LR031:23:1": 5})
    summary, *rest = sheets(render_blank(result, "pdf"))
    assert "Left out, with nothing entered: LR002 Bonds; LR025 Life Insurance;" in summary
    assert "WS012" not in summary
    text = " ".join(rest)
    assert "Long-Term Bonds" not in text
    assert "10,000,000 × 0.0039° = 39,000" in text
    assert "entered 5" in text


@pytest.mark.slow
def test_a_worksheet_says_that_it_is_one_in_every_format(statement, download):
    notice, pages = "Not an NAIC page", statement.edition.book.pages
    ours = [code for code in pages if code.startswith("WS")]
    sections = re.findall(r'<section id="(.*?)"(.*?)</section>', render_blank(statement), re.S)
    assert [code for code, html in sections if notice in html] == ours
    book = openpyxl.load_workbook(io.BytesIO(download(statement.edition, "xlsx")))
    assert [code for code in pages if notice in book[code]["A3"].value] == ours
    for sheet in sheets(download(statement.edition, "pdf")):
        heading = sheet.partition("Made by rbcspec")[0]
        assert (notice in heading) == any(code in heading for code in ours)


def test_a_matrix_is_printed_whole(odd):
    assert "One 1 0.5° 0° Two 0.5° 1 -0.25°" in " ".join(sheets(render_blank(odd, "pdf")))
    html = re.sub(r"<[^>]*>", " ", render_blank(odd).replace("°", ""))
    assert "One 1 0.5 0 Two 0.5 1 -0.25 Three 0 -0.25 1" in " ".join(html.split())


def test_pdf_refuses_what_it_cannot_print(life):
    with pytest.raises(
        rbcspec.InputError, match=r"^the PDF's font cannot print '生命'[\s\S]*--format html"
    ):
        render_blank(life.evaluate({"company": "生命 Life"}), "pdf")


@pytest.mark.parametrize(("suffix", "start"), [("html", b"<!d"), ("pdf", b"%PDF"), ("xlsx", b"PK")])
def test_commands_choose_the_format_by_name(rbc, tmp_path, examples, suffix, start):
    empty, filled = tmp_path / f"empty.{suffix}", tmp_path / f"filled.{suffix}"
    assert rbc("blank", "-e", "pc-2024", "-o", empty).code == 0
    assert rbc("evaluate", examples / "property-casualty.csv", "-o", filled).code == 0
    assert empty.read_bytes().startswith(start)
    assert filled.read_bytes().startswith(start)
    assert empty.read_bytes() != filled.read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "say which edition"),
        (["-e", "pc-2024", "--format", "pdf"], "name a file with --output"),
        (["-e", "pc-2024", "-o", "filing.csv"], "not as csv"),
    ],
)
def test_blank_explains_bad_usage(rbc, flags, message):
    run = rbc("blank", *flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_an_empty_blank_does_not_replace_a_filled_one(rbc, tmp_path, examples):
    path = tmp_path / "filing.xlsx"
    assert [rbc("blank", "-e", "pc-2024", "-o", path).code for _ in range(2)] == [0, 0]
    rbc("evaluate", examples / "property-casualty.csv", "-o", path)
    filled = path.read_bytes()
    assert "--force" in rbc("blank", "-e", "pc-2024", "-o", path).err
    assert rbc("evaluate", path, "-o", path).code == 2
    assert path.read_bytes() == filled
    assert rbc("blank", "-e", "pc-2024", "-o", path, "--force").code == 0


@pytest.mark.slow
def test_a_table_does_not_import_the_site(examples):
    script = (
        "import atexit, sys; from rbcspec.cli import main;"
        "atexit.register(lambda: print('rbcspec.site' in sys.modules));"
        "main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, "evaluate", examples / "term-writer.csv"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.split()[-1] == b"False"


def test_the_factor_column_never_misstates_a_formula(tmp_path):
    statements = """
        factor f = 0.05
        line 1 "Plain" C(1) input
          C(2) = C(1) x f
        line 2 "Floored" C(1) input
          C(2) = greatest of [0, C(1) x f]
        line 3 "Capped" C(1) input
          C(2) = least of [C(1) x f, $9]
        """
    rows = lay_out(toy(tmp_path, statements).book)["T1"].rows
    assert [row.factor_text for row in rows] == ["0.05", "0.05", ""]


def test_a_label_in_a_formula_is_printed_as_written(tmp_path):
    label = "Plan is detailed, banded by age^2, least of [all]"
    lines = f'line 1 "A" input\nline 2 "B" label = if L(1)^2 > $0^2 then "{label}" else "None"'
    (source,) = lay_out(toy(tmp_path, lines).book)["T1"].rows[1].sources
    assert text_of(source) == f'If Line (1)² > $0² then "{label}" else "None"'
