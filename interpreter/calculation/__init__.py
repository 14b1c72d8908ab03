"""Calculating a filing: its entries, cross-checks, explanation and reports."""
