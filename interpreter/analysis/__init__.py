"""Marginals, goal seeking and closed forms."""
