"""A few pages on one filing, for a board: its sections, and their rendering as PDF and HTML."""
