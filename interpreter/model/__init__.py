"""Plain data: books, formulas, expressions, graphs, addresses and filings."""
