"""Tools for writing a proposal and seeing what it does."""
