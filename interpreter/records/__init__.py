"""Calculating records, a column at a time, and filling inputs from them."""
