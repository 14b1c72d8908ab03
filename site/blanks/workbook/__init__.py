"""The blank as an Excel workbook, with live formulas."""
