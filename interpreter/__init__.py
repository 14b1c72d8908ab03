"""The NAIC risk-based capital formula, open and executable."""

from rbcspec.errors import CalculationError, InputError, RbcError, SpecError

__all__ = ["CalculationError", "InputError", "RbcError", "SpecError"]
