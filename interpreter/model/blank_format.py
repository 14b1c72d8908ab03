"""What the writer of the workbook blank and its reader agree on.

A hidden sheet lists the other sheets and every cell, one to a row, as kind, key and detail. The
cells themselves are found by their printed labels, so rows and columns may be inserted.
"""

INDEX_SHEET = "rbcspec"
SIGNATURE = "rbcspec blank"
VERSION = "1"

# Kinds of row in the index. The last three have an address for their key.
EDITION, SUMMARY, FACTORS, CHECKS, PAGE = "edition", "summary", "factors", "checks", "page"
COMPANY_KIND, FACTOR = "company kind", "factor"
AMOUNT, WORD, CALCULATED = "amount", "word", "calculated"

LINE_HEADING, FACTOR_HEADING, FIGURE_HEADING = "Line", "In use", "Figure"
NO_VALUE = "n/a"
