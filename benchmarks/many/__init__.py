"""The parts of many_filings.py."""
