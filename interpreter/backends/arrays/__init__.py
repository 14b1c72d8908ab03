"""The NumPy back end: many filings at once, in float64."""
