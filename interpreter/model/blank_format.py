"""What the writer of the workbook blank and its reader agree on.

A hidden sheet lists the other sheets and every cell, one to a row, as kind, key and detail. The
cells themselves are found by their printed labels, so rows and columns may be inserted.
"""

INDEX_SHEET = "rbcspec"
SIGNATURE = "rbcspec blank"
# A blank with totals has the later version, so that an older reader cannot pass over them.
VERSION, VERSION_WITH_TOTALS = "1", "1.1"

# Kinds of row in the index. The last four have an address for their key.
EDITION, SUMMARY, FACTORS, CHECKS, PAGE = "edition", "summary", "factors", "checks", "page"
MATRICES, COMPANY_KIND, FACTOR = "matrices", "company kind", "factor"
# A sheet for records, whose detail is its first heading; and one that only shows a result's.
RECORDS, TRAIL = "records", "trail"
AMOUNT, WORD, CALCULATED, TOTAL = "amount", "word", "calculated", "total"
# A total has two more cells, in columns headed by these words and its own column's number.
ENTRY_HEADING, DETAIL_HEADING = "Or enter", "From the detail"

LINE_HEADING, FACTOR_HEADING, FIGURE_HEADING = "Line", "In use", "Figure"
NO_VALUE = "n/a"


def only_own_sheets(others: list[str]) -> str:
    return f"Only the blank's own sheets were read, not {', '.join(map(repr, others))}."
