"""Blanks, workbooks and the documentation site."""
