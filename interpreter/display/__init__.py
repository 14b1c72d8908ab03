"""Results in a notebook: short tables, data frames and charts."""
