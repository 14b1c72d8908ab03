"""The mortality model that regenerates the C-2 factors."""
