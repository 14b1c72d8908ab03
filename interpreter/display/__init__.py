"""Tables, data frames and charts, for notebooks. docs/notebooks.md is the reference."""
