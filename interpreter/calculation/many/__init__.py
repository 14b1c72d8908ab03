"""Calculating many filings from columns. docs/batch.md is the reference."""
