"""Draws the annual statement of an invented company, with the traps that printed ones have.

    python tests/drawn_statement.py examples/annual-statement-2025.pdf

Line numbers and captions come from the spec, which the real statements test. Amounts and their
totals are written here.
"""

import sys
from collections import defaultdict
from decimal import Decimal

from reportlab.pdfgen.canvas import Canvas

import rbcspec
from rbcspec.statements.declared import declared_in

M = 1_000_000
COMPANY = "Example Life and Annuity"
STAMPED, LISTED = ("ASSUMED",), ("GROUP", "CEDEDHEALTH")
NOTES = ("NOTE5S", "NOTE9A", "NOTE11B", "NOTE32A", "NOTE32B", "NOTE32C", "NOTE33D", "NOTE35B")
ROWS_A_PAGE = 58


def amounts():
    """By printed page, line and column. The filed TAC and ACL are invented too."""
    book = defaultdict(lambda: defaultdict(dict))

    def put(page, column, millions):
        for line, amount in millions.items():
            book[page][str(line)][column] = round(amount * M)

    def across(page, total, *columns):
        for row in book[page].values():
            row[total] = sum(row.get(column, 0) for column in columns)

    put("ASSETS", 1, {1: 5000, "2.1": 40, "2.2": 60, "3.1": 900, 5: 300, 6: 100, 8: 200, 9: 12})
    put("ASSETS", 1, {12: 6612, 26: 6612, 27: 500, 28: 7112})
    put("ASSETS", 2, dict.fromkeys((9, 12, 26, 28), 2))
    for row in book["ASSETS"].values():
        row[3] = row[1] - row.get(2, 0)
    put("LIABILITIES", 1, {1: 5000, 2: 30, 3: 200, "6.1": 20, 13: -10, "24.01": 80, "24.07": 700})
    put("LIABILITIES", 1, {25: 50, 26: 6070, 27: 500, 28: 6570, 29: 5, 35: 535, 37: 535, 38: 540})
    put("HISTORY", 1, {30: 630, 31: 71})
    put("HISTORY", 2, {30: 600, 31: 68})
    put("HISTORY", 4, {30: 550, 31: 63})

    put("DEFAULT", 1, {1: 500, "2.1": 1000, "2.6": 1500, "2.8": 2500, "3.2": 1800, "3.4": 1800})
    put("DEFAULT", 1, {"4.1": 200, "4.4": 200, 9: 5000, 11: 40, 17: 40, 18: 50, 25: 50, 34: 5090})
    put("DEFAULT", 1, {36: 100, 43: 500, 44: 300, 58: 900})
    across("DEFAULT", 4, 1)
    put("EQUITY", 1, {1: 60, 17: 60, 72: 50, 74: 50, 81: 30, 92: 30, 102: 80, 104: 80, 105: 160})
    put("EQUITY", 3, {72: 20, 74: 20, 105: 20})
    across("EQUITY", 4, 1, 3)
    book["EQUITY"]["1"][7] = Decimal("0.1738")
    put("MODCO", 1, {"3.2": 400, "3.4": 400, 8: 400, 33: 400, 159: 30, 161: -5, 162: 25, 163: 425})
    put("MODCO", 2, {42: 100, 57: 100, 163: 100})
    across("MODCO", 5, 1)
    across("MODCO", 6, 2)
    put("NOTE5S", 1, {"8b": 40, 11: 40})
    across("NOTE5S", 2, 1)
    put("QUALITY", 5, {"30.1": 300})
    across("QUALITY", 7, 5)
    put("EQUIVALENTS", 7, {8209999999: 150, 8589999999: 150, 8609999999: 150})

    put("NOTE32A", 1, {"1a": 1500, "1b": 1250, "1e": 750, 2: 250, 3: 3750, 4: 750, 5: 3000})
    put("NOTE32C", 1, {2: 200, 3: 200, 5: 200})
    put("NOTE33D", 1, {1: 2000, 6: 2000})
    put("RESERVES", 4, {"0199999": 2000, "0299999": 3000, 9999999: 5000})
    across("RESERVES", 2, 4)
    put("INDIVIDUAL", 2, {15: 2800})
    put("INDIVIDUAL", 6, {15: 200})
    across("INDIVIDUAL", 1, 2, 6)
    put("INFORCE", 4, {21: 30, 22: 8, 23: 22})  # In thousands, so these are billions.
    across("INFORCE", 10, 4)
    put("QUESTIONS", 1, {"10.09": 12100, "10.13": 100, "10.14": 12000, "26.28": 10, "26.31": 260})
    put("NOTE11B", 1, {"1b": 200, "1d": 200})
    put("NOTE9A", 3, {"2b": 25, "2b1": 25, "2b2": 75, "2d": 25})
    put("RECOVERABLE", 7, {1199999: 10, 9999999: 10})
    put("CEDED", 9, {4599999: 750, 9999999: 750})
    put("STATES", 2, {1: 250, 2: 150, 54: 4, 59: 404})
    put("STATES", 3, {1: 500, 2: 160, 59: 660})
    put("STATES", 4, {1: 20, 59: 20})
    put("NOTE35B", 4, {1: 60, "2a": 490, "2c": 490})
    across("NOTE35B", 5, 4)
    put("HEALTH", 21, {2: 20, 3: 12})
    across("HEALTH", 1, 21)
    put("CLAIMS", 11, {14: 30, 16: 30, 17: 30})
    across("CLAIMS", 1, 11)
    book["SUPPLEMENTS"]["23"][1], book["SUPPLEMENTS"]["24"][1] = "YES", "NO"
    return book


def figure(amount):
    return amount if isinstance(amount, str) else f"({-amount:,})" if amount < 0 else f"{amount:,}"


class Printer:
    def __init__(self, path, head, book, captions, turned=False, **options):
        self.canvas = Canvas(str(path), invariant=True, **options)
        self.head, self.book, self.captions, self.turned = head, book, captions, turned
        self.width = self.y = 0

    def write(self, x, text, size=7, how="drawString"):
        self.canvas.setFont("Helvetica", size)
        getattr(self.canvas, how)(x, self.y, text)

    def start(self, titles, wide=False):
        if self.width:
            self.canvas.showPage()
        self.width, self.y = (1008, 750) if wide else (720, 750)
        self.canvas.setPageSize((792, self.width) if self.turned else (self.width, 792))
        if self.turned:
            self.canvas.transform(0, 1, -1, 0, 792, 0)
        number = str(self.canvas.getPageNumber())
        if wide:  # The page's number lies sideways, among the rows.
            self.canvas.saveState()
            self.canvas.rotate(-90)
            self.canvas.drawString(-600, 14, number)
            self.canvas.restoreState()
        else:
            self.canvas.drawCentredString(self.width / 2, 30, number)
        for text, size in ((self.head, 9), *((title.upper(), 11) for title in titles)):
            self.write(self.width / 2, text, size, "drawCentredString")
            self.y -= 15

    def header(self, headings, numbered=True):
        """Returns each column's right edge."""
        step = min(110, (self.width - 300) / len(headings))
        edges = {number: 280 + step * place for place, number in enumerate(headings, 1)}
        for row in range(0 if numbered else 1, 2):
            for number, heading in headings.items():
                text = heading if row else str(number)
                self.write(edges[number] - step / 2, text, 6, "drawCentredString")
            self.y -= 10
        return edges

    def line(self, label, caption, row, edges, indent=40):
        """Leaders touch the amounts, and a zero is blank."""
        self.write(indent, label)
        start = indent + max(26, len(label) * 4.5)
        for text in caption.split("\n")[:-1]:
            self.write(start, text)
            self.y -= 10
        self.write(start, caption.split("\n")[-1] + " .....")
        for column, edge in edges.items():
            amount = figure(row[column]) if row.get(column) else ""
            self.write(edge - 2, "." * (8 if not amount else 3) + amount, 6, "drawRightString")
        self.y -= 10

    def table(self, code, page):
        every = {n: page.columns.get(n, "Other") for n in range(1, max(page.columns) + 1)}
        # Schedule H prints its lines twice, under the two halves of its columns.
        halves = [
            dict(list(every.items())[start : start + 14]) for start in range(0, len(every), 14)
        ]
        lines = list(page.lines.values())
        for first in range(0, len(lines), ROWS_A_PAGE):
            titles = [page.titles[0] + " (Continued)" * bool(first), *page.titles[1:]]
            self.start(titles, wide=len(every) > 4)
            for half in halves:
                edges = self.header(half)
                for place, line in enumerate(lines[first : first + ROWS_A_PAGE]):
                    row = self.book[code].get(line.number, {})
                    if line.optional and not row:
                        continue
                    if line.optional:
                        self.line("70408", "An entry 12/31/2025", {max(half): 7_654_321}, edges)
                    stop = "." * ("." not in line.number and place % 5 < 4)
                    self.line(line.number + stop, self.caption(code, line), row, edges)
                self.y -= 15
        if code == "LIABILITIES":
            self.line("2501.", "Write-in", {1: 50 * M}, edges)
            self.line("2599.", "Totals (Line\n25 above)", {1: 50 * M}, edges)
        if code in STAMPED:
            self.canvas.setFont("Helvetica", 60)
            for place, letter in enumerate("NONE"):
                self.canvas.drawString(400 + 70 * place, 640 + 9 * place, letter)

    def caption(self, code, line):
        wrapped = {
            ("ASSETS", "5"): "Cash ($ .....18,000,000 , Schedule E – Part 1)\nand short-term",
            (
                "EQUITY",
                "105",
            ): "Total other invested assets (Lines 29, 37,\n64, 70 and\n104)",
            ("MODCO", "57"): "Total Schedule B mortgages (Lines\n34 through 56)",
        }
        usual = line.caption[:1].upper() + line.caption[1:] or "Another line"
        return (wrapped | self.captions).get((code, line.number), usual)

    def questions(self, code, page):
        self.start(page.titles)
        for line in page.lines.values():
            answer = self.book[code].get(line.number, {}).get(1, "")
            self.write(40, line.number + "." * ("." not in line.number))
            self.write(70, f"The entity’s {self.caption(code, line)} ..........")
            if not isinstance(answer, str) or not answer:
                self.write(560, "$ ......")
            self.write(660, figure(answer), how="drawRightString")
            self.y -= 12

    def note(self, code, page):
        if self.y < 330 or code == NOTES[0]:
            self.start(page.titles)
        # The parts of one note share its heading.
        for depth, heading in enumerate(page.under):
            if (code, depth) not in (("NOTE32B", 0), ("NOTE32C", 0)):
                empty = not self.book[code] and heading == page.under[-1]
                self.write(40 + 12 * depth, heading + " - Not Applicable" * empty)
                self.y -= 12
        if not self.book[code]:
            return
        numbered = code in ("NOTE9A", "NOTE11B")
        headings = {n: page.columns.get(n, "Other") for n in range(1, max(*page.columns, 2) + 1)}
        edges, parent = self.header(headings, numbered), "2" if code == "NOTE9A" else ""
        for line in page.lines.values():
            stem = line.number.partition(line.number.lstrip("0123456789") or " ")[0]
            below = line.number.removeprefix(stem)
            if below and stem != parent:
                self.line(f"({stem})", "Of which", {}, {}, 90)
            parent = stem
            row = dict.fromkeys(edges, "XXX" if below == "b2" else "—")
            row |= self.book[code].get(line.number, {})
            label = f"{below[-1]}." if below else f"({stem})"
            self.line(label, self.caption(code, line), row, edges, 90 + 14 * len(below))
        self.y -= 10


def draw(path, book=None, *, head=None, year=2025, without=(), captions=None, **options):
    """`without` are printed pages to leave out, and `captions` replace those of (page, line)."""
    head = head or f"ANNUAL STATEMENT FOR THE YEAR {year} OF THE {COMPANY}"
    printer = Printer(path, head, book or amounts(), captions or {}, **options)
    pages = declared_in(rbcspec.load("life-2025-extended")).pages
    printer.start(["An invented company"])
    for code in (*(code for code in pages if code not in NOTES), *NOTES):
        page = pages[code]
        if code in (*without, *LISTED):
            continue
        print_it = (
            printer.note if page.under else printer.table if page.columns else printer.questions
        )
        print_it(code, page)
    printer.start([])
    for code in (code for code in LISTED if code not in without):
        for text, size in ((pages[code].listed[0], 12), ("N O N E", 24)):
            printer.y -= 30
            printer.write(360, text, size, "drawCentredString")
    printer.canvas.save()
    return path


if __name__ == "__main__":
    draw(sys.argv[1])
