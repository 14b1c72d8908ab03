"""The spec language: from Markdown files to a checked graph of cells."""
