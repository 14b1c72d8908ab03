"""What is missing, does not foot or is no statement is named."""

import re
from dataclasses import replace

import pytest
from drawn_statement import COMPANY, M, amounts, draw
from PIL import Image
from pypdf import PdfWriter
from reportlab.pdfgen.canvas import Canvas
from support import EXAMPLES, edition

import rbcspec
from rbcspec.statements import notes, pdf
from rbcspec.statements.declared import declared_in
from rbcspec.statements.finding import find_pages, identify
from rbcspec.statements.printed import Printed

PDF = EXAMPLES / "annual-statement-2025.pdf"
DECLARED = declared_in(edition("life-2025-extended"))
PROSE = "The assets of the company are listed in the notes to this report, and in total. " * 2


def refusal(path):
    with pytest.raises(rbcspec.InputError) as raised:
        rbcspec.read_statement(path)
    return str(raised.value)


def text_pdf(path, *lines):
    canvas = Canvas(str(path))
    for place, line in enumerate(lines):
        canvas.drawString(30, 700 - 20 * place, line)
    canvas.save()
    return path


def test_every_proof_can_fail():
    found = find_pages(PDF, identify(PDF), DECLARED, None)
    printed = Printed(DECLARED, found, {})
    sound = dict(printed.amounts)
    for proof in DECLARED.proofs:
        _, (left,) = printed.value(proof.left)
        key = next(key for key, amount in sound.items() if amount is left)
        printed.amounts[key] = replace(left, value=left.value + 5_000)
        assert printed.value(proof.left)[0] - printed.value(proof.right)[0] == 5_000, left
        printed.amounts[key] = left


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "line", "column", "said"),
    [
        ("DEFAULT", "2.6", 1, r"Default Component \(PDF page \d+\) does not foot.* line 2.8, col"),
        ("MODCO", "3.2", 5, r"Schedule S Part 8 .* does not foot: line 3.2, column 5"),
        ("NOTE32A", "1b", 1, r"Note 32A.* does not foot: line 3, column 1 is 3,750,000,000, but"),
        ("NOTE5S", "11", 2, r"Equity and Other .* does not tie to Note 5S.* and Assets"),
        ("ASSETS", "28", 3, r"Liabilities, Surplus .* does not tie to Assets"),
        ("QUESTIONS", "10.14", 1, r"General Interrogatories .* does not foot"),
        ("INFORCE", "23", 4, r"Exhibit of Life Insurance .* does not foot"),
    ],
)
def test_a_page_that_does_not_foot_is_named(read, page, line, column, said):
    book = amounts()
    book[page][line][column] += 11
    estimate = read(book)
    assert re.search(said, "\n".join(estimate.warnings))
    assert "does not" in estimate.result.warnings[0]


def test_rounding_is_allowed(read):
    book = amounts()
    book["DEFAULT"]["2.6"][1] += 10
    book["INFORCE"]["23"][4] += 2
    assert read(book).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("code", ["MODCO", "NOTE33D", "ASSUMED", "GROUP", "HISTORY", "SUPPLEMENTS"])
def test_a_missing_page_is_named(read, code):
    estimate = read(without=[code])
    assert estimate.warnings[0].startswith(f"{DECLARED.pages[code].caption} is missing")
    assert "The range does not allow" in " ".join(str(estimate).split())
    assert "was not wholly read" in estimate.filing()


def test_a_needed_page_that_is_missing_stops_it(tmp_path):
    assert "Default Component is missing" in refusal(draw(tmp_path / "s.pdf", without=["DEFAULT"]))


def test_one_sheet_of_a_needed_page(tmp_path):
    writer = PdfWriter(clone_from=PDF)
    del writer.pages[next(i for i, p in enumerate(writer.pages) if "DEFAULT" in p.extract_text())]
    writer.write(path := tmp_path / "s.pdf")
    assert re.search(r"Default Component cannot be read at lines 1, 2.1.*missing", refusal(path))


def test_a_number_with_another_caption_is_not_read(read):
    estimate = read(captions={("MODCO", "3.2"): "Residual tranches"})
    assert 'line 3.2: the caption is "Residual tranches", not "2.B"' in estimate.warnings[0]
    assert "line 3.2, column 1 was not read" in estimate.filing()


def test_a_ligature_that_comes_out_as_another_character(read):
    assert read(captions={("NOTE5S", "8b"): "Una\xa8liated"}).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("garbled", ["3OO,000,000", "#!!f!!!f"])
def test_a_garbled_amount_is_no_blank(read, garbled):
    book = amounts()
    book["QUALITY"]["30.1"][7] = garbled
    assert f'"{garbled}" is no amount' in read(book).warnings[0]


def test_a_needed_page_with_only_its_captions(tmp_path):
    book = amounts()
    book["ASSETS"].clear()
    assert "Assets cannot be read" in refusal(draw(tmp_path / "s.pdf", book))


@pytest.mark.slow
def test_a_later_year_needs_every_caption_and_tie(read, tmp_path, example):
    later = read(year=2026)
    assert (later.year, later.inputs) == (2026, example.inputs)
    assert later.warnings[0].startswith("This statement is for 2026. It was read as one for 2025")
    book, path = amounts(), tmp_path / "s.pdf"
    book["MODCO"]["3.2"][1] += M
    assert re.search("(?s)for 2026.*Part 8.*does not foot", refusal(draw(path, book, year=2026)))
    changed = {("CLAIMS", "16"): "Something new"}
    assert "Exhibit 6 cannot be read" in refusal(draw(path, year=2026, captions=changed))


@pytest.mark.slow
@pytest.mark.parametrize(
    "head",
    [
        f"ANNUAL STATEMENT FOR THE YEAR 2025 OF THE SEPARATE ACCOUNTS OF THE {COMPANY}",
        f"ANNUAL STATEMENT FOR THE YEAR 2024 OF THE {COMPANY}",
        "ANNUAL STATEMENT FOR THE YEAR 2025 OF THE Quite Another Insurer",
    ],
)
def test_another_statement_in_the_same_file_is_left_out(tmp_path, example, head):
    book = amounts()
    book["ASSETS"]["5"][3] = 1
    writer = PdfWriter(clone_from=PDF)
    writer.append(draw(tmp_path / "other.pdf", book, head=head))
    writer.write(path := tmp_path / "both.pdf")
    estimate = rbcspec.read_statement(path)
    assert (estimate.inputs, "another statement" in estimate.warnings[0]) == (example.inputs, True)


def test_a_page_printed_twice_with_other_amounts(tmp_path):
    book = amounts()
    book["QUALITY"]["30.1"][7] = 1
    writer = PdfWriter(clone_from=PDF)
    writer.append(draw(tmp_path / "amended.pdf", book))
    writer.write(path := tmp_path / "both.pdf")
    assert "printed with different amounts" in rbcspec.read_statement(path).warnings[0]


HEAD = f"ANNUAL STATEMENT FOR THE YEAR 2025 OF THE {COMPANY}"
COVER = ["ANNUAL STATEMENT", "For the Year Ended December 31, 2025"]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([HEAD.replace("2025", "2024")], "is for 2024"),
        ([HEAD, "LIABILITIES, CAPITAL AND SURPLUS"], "a Health statement"),
        ([HEAD, "STATEMENT OF INCOME"], "(P/C)"),
        (["PROPERTY AND CASUALTY COMPANIES - ASSOCIATION EDITION", *COVER], "(P/C)"),
        ([HEAD.replace("THE Ex", "THE SEPARATE ACCOUNTS OF THE Ex")], "separate accounts"),
        ([f"STATEMENT AS OF JUNE 30, 2025 OF THE {COMPANY}", "ASSETS"], "quarterly"),
        ([HEAD, "SUMMARY OF OPERATIONS"], "none of the pages"),
        (["".join(c if c == " " else chr(ord(c) + 3) for c in PROSE[:99])] * 3, "scrambled"),
        ([PROSE[:80], "For the year ended December 31, 2024"], "not an insurer's annual statement"),
    ],
)
def test_refusals_name_their_cause(tmp_path, lines, said):
    assert said in refusal(text_pdf(tmp_path / "s.pdf", *lines))


def test_files_that_cannot_be_read(tmp_path, rbc):
    path = tmp_path / "s.pdf"
    assert "cannot be read" in refusal(path)
    assert "not a file" in refusal(tmp_path)
    Image.new("L", (200, 300), 200).save(path)
    assert "a scan" in refusal(path)
    assert "locked with a password" in refusal(draw(path, encrypt="secret"))
    for content, said in (
        (b"", "empty"),
        (b"a,b", "not a PDF"),
        (PDF.read_bytes()[:900], "damaged"),
    ):
        path.write_bytes(content)
        run = rbc("statement", path)
        assert (run.code, run.out, said in run.err) == (2, "", True)


def test_progress_and_the_limit(monkeypatch, example):
    monkeypatch.setattr(pdf, "_PAGES_AN_OPENING", 7)
    told = []
    estimate = rbcspec.read_statement(PDF, progress=lambda *pages: told.append(pages))
    assert told == [(page, len(told)) for page in range(1, len(told) + 1)]
    assert estimate.inputs == example.inputs
    monkeypatch.setattr(pdf, "MAX_PAGES", 20)
    assert "more than the limit of 20" in refusal(PDF)


def test_a_missing_page_does_not_narrow_the_range(read, example):
    estimate = read(without=["SUPPLEMENTS"])
    assert "cash_flow_testing" in [each.name for each in estimate.assumed]
    assert estimate.range[0] <= example.range[0] and estimate.range[1] >= example.range[1]


@pytest.mark.parametrize(("code", "said"), [("NOTE35B", "has no reserves"), ("MODCO", "no assets")])
def test_an_empty_page_that_the_balance_sheet_belies_is_named(read, example, code, said):
    book = amounts()
    book[code].clear()
    assert said in " ".join(read(book).warnings) and said not in " ".join(example.warnings)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("The Company does not have any separate accounts.", []),
        ("The Company has no separate accounts.", []),
        ("The Company does not guarantee the 5,000,000 that they hold.", None),
        ("See the separate accounts statement.", None),
    ],
)
def test_a_note_may_say_in_a_sentence_that_there_is_nothing(text, found):
    rows = [
        pdf.Row(1, tuple(pdf.Word(word, 40, 50, 12 * place, 8) for word in line.split()))
        for place, line in enumerate(["35. Separate Accounts", text, "36. Expenses"])
    ]
    assert notes.section(rows, ["35. Separate Accounts", "B."]) == found
