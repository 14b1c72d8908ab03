"""Proofs that two formulas agree, and examples where they do not."""
