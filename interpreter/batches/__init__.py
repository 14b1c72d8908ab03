"""Streaming a file of many filings to a file of results."""
