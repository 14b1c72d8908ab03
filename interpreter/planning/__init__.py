"""Why the ratio moved, and where it is going: comparisons and plans."""
