"""Closed forms, derivatives, goal seeking and many filings at once."""
