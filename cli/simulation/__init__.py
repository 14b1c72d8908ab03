"""The `rbc simulate` commands."""
