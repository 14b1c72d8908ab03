"""The stated limits on what users bring. docs/files.md lists them."""

_MB = 1_000_000

MAX_TEXT_BYTES = 20 * _MB
MAX_FILING_BYTES = 20 * _MB
MAX_FILING_ROWS = 100_000
MAX_KEY_DEPTH = 100

# Text tables are streamed, so these two bound the time taken and not the memory.
MAX_TABLE_BYTES = 500_000 * _MB
MAX_TABLE_ROWS = 2_000_000_000
MAX_ROW_LENGTH = 1_000_000
MAX_TITLE_ROWS = 1_000

MAX_WORKBOOK_BYTES = 50 * _MB
MAX_UNPACKED_BYTES = 200 * _MB
MAX_SHEET_CELLS = 10_000_000

# Totals of amounts of 10^18 must read back from a printed result.
MAX_NUMBER_POWER = 21
MAX_DECIMAL_PLACES = 200
MAX_NUMBER_LENGTH = 256
