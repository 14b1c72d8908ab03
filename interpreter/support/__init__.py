"""Limits, saving files, decimal arithmetic and plain text."""
