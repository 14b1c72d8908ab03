"""The NAIC risk-based capital formula, open and executable. docs/python.md is the reference."""

from importlib import import_module
from typing import TYPE_CHECKING

from .edition import Edition
from .errors import CalculationError, InputError, RbcError, SpecError
from .loading import editions, evaluate, load
from .reading.options import ReadOptions
from .result import Result

if TYPE_CHECKING:
    from .authoring.attribution import impact
    from .authoring.carrying import carry
    from .authoring.differences import diff
    from .authoring.review import check
    from .authoring.starter import new_proposal
    from .batches.running import batch
    from .classification.classify import classify, cohort_template
    from .planning.comparison import compare
    from .planning.projection import plan
    from .reporting.report import report
    from .statements.reading import read_statement

__all__ = [
    "CalculationError",
    "Edition",
    "InputError",
    "RbcError",
    "ReadOptions",
    "Result",
    "SpecError",
    "batch",
    "carry",
    "check",
    "classify",
    "cohort_template",
    "compare",
    "diff",
    "editions",
    "evaluate",
    "impact",
    "load",
    "new_proposal",
    "plan",
    "read_statement",
    "report",
]

# Imported on first use, so that evaluating one filing starts quickly.
_LATER = {
    "batch": "batches.running",
    "carry": "authoring.carrying",
    "check": "authoring.review",
    "classify": "classification.classify",
    "cohort_template": "classification.classify",
    "compare": "planning.comparison",
    "diff": "authoring.differences",
    "impact": "authoring.attribution",
    "new_proposal": "authoring.starter",
    "plan": "planning.projection",
    "read_statement": "statements.reading",
    "report": "reporting.report",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _LATER:
            raise AttributeError(f"module 'rbcspec' has no attribute {name!r}")
        return getattr(import_module(f".{_LATER[name]}", __name__), name)
