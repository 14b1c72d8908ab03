"""The NAIC risk-based capital formula, open and executable. docs/python.md is the reference."""

from rbcspec.edition import Edition
from rbcspec.errors import CalculationError, InputError, RbcError, SpecError
from rbcspec.loading import editions, evaluate, load
from rbcspec.reading.options import ReadOptions
from rbcspec.result import Result

__all__ = [
    "CalculationError",
    "Edition",
    "InputError",
    "RbcError",
    "ReadOptions",
    "Result",
    "SpecError",
    "editions",
    "evaluate",
    "load",
]
