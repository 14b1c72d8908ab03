"""The workbook's formulas, recalculated by an independent engine."""

import io
import re
from decimal import Decimal
from functools import cache, cached_property

import formualizer
import openpyxl
import pytest

import rbcspec
from rbcspec.model.values import NUMERIC, plain
from rbcspec.site import render_blank
from rbcspec.site.blanks.contents import Blank
from rbcspec.site.blanks.workbook.plan import Plan


class Spreadsheet:
    def __init__(self, source, content=None):
        self.content = content or render_blank(source, "xlsx")
        self.plan = Plan(Blank(getattr(source, "edition", source)))

    @cached_property
    def book(self):
        return formualizer.Workbook.from_bytes(self.content)

    def where(self, key, typed=False):
        spot = self.plan.entry(key) if typed else self.plan.spots[key]
        return spot.sheet, spot.row + 1, spot.column + 1

    def enter(self, values):
        for key, value in values.items():
            value = float(value) if type(value) is Decimal else value
            self.book.set_value(*self.where(key, typed=True), value)
        self.book.evaluate_all()

    def __getitem__(self, key):
        return self.book.get_value(*self.where(key))

    def warnings(self):
        said = (self.book.get_value("Checks", row, 2) for row in range(5, 400))
        return sorted(text for text in said if text not in (None, "OK"))


def assert_agrees(read, result):
    for address, cell in result.edition.graph.cells.items():
        if cell.expression is None:
            continue
        if isinstance(exact := result[address], Decimal):
            near = {"abs": 0.005, "rel": 0} if cell.unit == "money" else {"rel": 1e-9}
            assert read(address) == pytest.approx(float(exact), **near), address
        else:
            assert read(address) == (plain(exact) or "n/a"), address


@pytest.mark.slow
def test_changed_inputs_recalculate_to_the_cent(formula, filled, random_inputs, without_cost):
    edition = formula
    sheet = Spreadsheet(edition, filled(edition)[-1])
    for seed in range(8):
        inputs = random_inputs(edition, seed, 11 if seed % 2 else 6)
        kinds = dict.fromkeys(Blank(edition).kinds, "yes" if seed == 3 else "no")
        sheet.enter(dict.fromkeys(edition.inputs) | inputs | kinds)
        result = edition.evaluate(inputs | kinds)
        assert_agrees(sheet.__getitem__, result)
        unused = "The entry for {} is not used, because new inputs now calculate it."
        expected = [*result.failed_checks.values(), *map(unused.format, result.entries.filed)]
        assert sheet.warnings() == sorted(map(without_cost, expected))
        assert len(result.warnings) == len(expected)


@pytest.mark.slow
def test_saved_values_are_the_results_and_blanks_stay_blank(edition, filled):
    inputs, result, content = filled(edition)
    sheet = Spreadsheet(edition, content)
    book = openpyxl.load_workbook(io.BytesIO(sheet.content), data_only=True)

    def cell(address, typed=False):
        name, row, column = sheet.where(address, typed)
        return book[name].cell(row, column)

    assert_agrees(lambda address: cell(address).value, result)
    assert {address for address in edition.inputs if cell(address, True).value is not None} == {
        *inputs
    }
    shaded = [a for a in edition.addresses if cell(a, True).fill.fgColor.rgb == "FFFFF8D9"]
    assert shaded == list(edition.inputs)


def test_there_is_no_ratio_until_capital_is_entered(life):
    sheet = Spreadsheet(life)
    sheet.enter({"LR031:71:1": 2_000_000})
    assert (sheet["LR031:73:1"], sheet["LR034:7:1"], sheet["LR034:6:1"]) == (1e6, "n/a", "n/a")
    sheet.enter({"LR033:1:1": 0})
    assert (sheet["LR034:7:1"], sheet["LR034:6:1"]) == (0, "Mandatory Control Level")


def test_capital_exactly_at_a_level_does_not_trigger_it(life):
    sheet = Spreadsheet(life)
    for acl in map(Decimal, ("1000000.10", "123456789.30", "3333333.30", "20000000000.70")):
        for multiple, at, below in (
            ("0.7", "Authorized Control Level", "Mandatory Control Level"),
            ("1.5", "Company Action Level", "Regulatory Action Level"),
            ("3", "None", "Cannot be decided"),
        ):
            for short, expected in ((0, at), (Decimal("0.01"), below)):
                sheet.enter({"LR031:71:1": 2 * acl, "LR033:1:1": acl * Decimal(multiple) - short})
                assert sheet["LR034:6:1"] == expected, (acl, multiple)


@pytest.mark.parametrize("name", ["life-2022", "health-2024", "odd-2030"])
def test_text_in_an_input_is_never_zero(name, odd):
    edition = odd if name == odd.name else rbcspec.load(name)
    sheet, graph = Spreadsheet(edition), edition.graph
    for address in (a for a in edition.inputs if graph.cells[a].unit in NUMERIC):
        sheet.enter({address: "see note"})
        for user in (a for a in graph.used_by[address] if graph.cells[a].unit == "money"):
            if "if" not in str(graph.cells[user].expression):
                assert sheet[user]["type"] == "Error", (address, user)
        assert any("is not a number" in text for text in sheet.warnings())
        sheet.enter({address: None})


def test_factors_have_cells_of_their_own(life):
    sheet = Spreadsheet(life.evaluate({"LR025:1:1": 100_000_000}))
    sheet.enter({"permanent.1": 0.005, "tax_individual_life": 0.3})
    assert (sheet["LR025:19:2"], sheet["LR030:135:2"]) == (500_000, 150_000)
    assert any("what-if" in text for text in sheet.warnings())


def test_the_summary_lists_warnings_as_they_arise(life):
    sheet = Spreadsheet(life)
    sheet.enter({"LR031:21:1": 1_234_567})
    said = [sheet.book.get_value("Summary", row, 1) for row in range(1, 50)]
    assert "Warnings: 1" in said
    assert any(str(text).startswith("C-1o is 1,234,567 before tax") for text in said)
    assert any("unconfirmed factors" in str(text) for text in said)


def test_overrides_are_pinned(life):
    result = life.evaluate({"LR031:71:1": 200}, overrides={"tac": 150, "acl_share": "0.25"})
    sheet = Spreadsheet(result)
    sheet.enter({})
    assert sheet["LR034:7:1"] == 3


def test_text_stays_text(odd):
    content = render_blank(odd.evaluate({"company": "=1+1", "code": "007"}), "xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    texts = {cell.value.lstrip("\u200b") for cell in cells if cell.data_type == "s"}
    assert {"=1+1", "007", *(line.caption for line in odd.book.lines.values())} <= texts
    assert not any(
        str(c.value).startswith(("=HYPERLINK", "=1+1")) for c in cells if c.data_type == "f"
    )
    assert not any(odd.own_files[0] in text for text in texts)


@pytest.mark.slow
def test_a_total_takes_its_entry_or_else_its_detail(statement, download):
    sheet = Spreadsheet(statement.edition, download(statement.edition, "xlsx"))
    sheet.enter({"WS012:1:1": 10_000_000})
    assert (sheet["LR031:39:1"], sheet.warnings()) == (pytest.approx(39_000), [])
    sheet.enter({"LR031:39:1": 0})
    assert sheet["LR031:39:1"] == 0
    assert "LR031:39:1 was entered as 0, but its detail gives 39,000" in sheet.warnings()[0]
    sheet.enter({"LR031:39:1": None})
    assert sheet["LR031:39:1"] == pytest.approx(39_000)
    sheet.book.set_value(*sheet.where("LR031:39:1"), 5)
    sheet.enter({})
    typed = statement.edition.evaluate({"WS012:1:1": 10_000_000, "LR031:39:1": 5})
    assert_agrees(sheet.__getitem__, typed)
    assert any(text.startswith("LR031:39:1 was typed over") for text in sheet.warnings())


@cache
def empty_sheet(edition, download):
    return Spreadsheet(edition, download(edition, "xlsx"))


def test_a_total_near_its_detail_keeps_its_tax(near_total, download, without_cost):
    result, tax, _ = near_total
    sheet = empty_sheet(result.edition, download)
    sheet.enter({result.edition.address("rounded_to"): None} | result.entries.inputs)
    assert f"{sheet['LR030:110:2']:,.0f}" == tax
    assert_agrees(sheet.__getitem__, result)
    assert sheet.warnings() == sorted(map(without_cost, result.warnings))


def test_counts_ranges_and_matrices_are_validated_and_checked(odd):
    sheet = Spreadsheet(odd)
    book = openpyxl.load_workbook(io.BytesIO(sheet.content))
    for key, kind, ends, wrongs, warning in (
        ("ZZ001:15:1", "whole", (0, 5000), (2.5, -1, 5001), "ZZ001:15:1 must be a whole number"),
        ("ZZ001:16:1", "decimal", (0, 1), (-0.01, 50), "ZZ001:16:1 must be a number that is"),
        ("kinds.a", "decimal", (0, 1), (-0.01, 10), "is outside its range"),
        ("risks.one_two", "decimal", (-1, 1), (50, -1.01), "is outside its range"),
    ):
        name, row, column = sheet.where(key)
        rules = book[name].data_validations.dataValidation
        (rule,) = (each for each in rules if book[name].cell(row, column).coordinate in each.sqref)
        assert (rule.type, float(rule.formula1), float(rule.formula2)) == (kind, *ends)
        for value in (*wrongs, *ends):
            sheet.enter({key: value})
            assert any(warning in text for text in sheet.warnings()) == (value in wrongs), value
    assert sheet.book.get_value("Correlations", 6, 2) == 1


def test_a_line_shows_the_factor_that_it_chose(statement, download):
    sheet = Spreadsheet(statement.edition, download(statement.edition, "xlsx"))
    name, row, column = sheet.where("LR027:2:3")
    for answer, factor in (("no", 0.0095), ("yes", 0.0063)):
        sheet.enter({"LR027:1.1:2": answer, "LR027:2:2": 10_000})
        assert sheet.book.get_value(name, row, column - 1) == factor
        assert sheet["LR027:2:3"] == pytest.approx(10_000 * factor)


def test_no_function_has_more_arguments_than_xls_allows(statement, download):
    book = openpyxl.load_workbook(io.BytesIO(download(statement.edition, "xlsx")))
    counts = []
    for cell in (
        c for sheet in book for row in sheet.iter_rows() for c in row if c.data_type == "f"
    ):
        opened = []
        for sign in re.findall(r"[(),]", re.sub(r'"[^"]*"', "", cell.value)):
            if sign == ",":
                opened[-1] += 1
            else:
                opened.append(1) if sign == "(" else counts.append(opened.pop())
    assert max(counts) == 30


def test_a_label_spelt_like_an_error_is_text(odd):
    sheet = Spreadsheet(odd)
    name, row, column = sheet.where("ZZ001:23:1")
    cell = openpyxl.load_workbook(io.BytesIO(sheet.content), data_only=True)[name].cell(row, column)
    assert (cell.value, cell.data_type) == ("#N/A", "s")


def own_edition(folder, lines):
    (folder / "own.md").write_text(
        '```rbc\nedition own "Own"\n  pages ZZ001\npage ZZ001 "Own"\n  column 1 "Amount"\n'
        + "\n".join(lines)
        + "\n```\n"
    )
    return rbcspec.load("own", spec_dir=folder)


def test_an_empty_blank_may_divide_by_zero(tmp_path):
    lines = ['line 1 "A" input', 'line 2 "B" rate = $3 / L(1)', 'line 3 "C" rate = L(2) + 1']
    sheet = Spreadsheet(own_edition(tmp_path, lines))
    saved = openpyxl.load_workbook(io.BytesIO(sheet.content), data_only=True)["ZZ001"]
    assert saved["D7"].value == "#DIV/0!"
    sheet.enter({"ZZ001:1:1": 2})
    assert sheet["ZZ001:3:1"] == 2.5


@pytest.mark.slow
def test_a_formula_too_long_for_excel_is_refused(tmp_path):
    lines = [f'line {number} "A" input' for number in range(1, 1701)]
    edition = own_edition(tmp_path, [*lines, 'line 2000 "B" = sum of L(1) through L(1700)'])
    with pytest.raises(rbcspec.SpecError, match="ZZ001:2000:1 is too long"):
        render_blank(edition, "xlsx")
