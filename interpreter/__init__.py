"""The NAIC risk-based capital formula, open and executable. docs/python.md is the reference."""

from importlib import import_module
from typing import TYPE_CHECKING

from rbcspec.edition import Edition
from rbcspec.errors import CalculationError, InputError, RbcError, SpecError
from rbcspec.loading import editions, evaluate, load
from rbcspec.reading.options import ReadOptions
from rbcspec.result import Result

if TYPE_CHECKING:
    from rbcspec.analysis.batch_files import batch
    from rbcspec.authoring.attribution import impact
    from rbcspec.authoring.carrying import carry
    from rbcspec.authoring.differences import diff
    from rbcspec.authoring.review import check
    from rbcspec.authoring.starter import new_proposal
    from rbcspec.classification.classify import classify, cohort_template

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
    "diff",
    "editions",
    "evaluate",
    "impact",
    "load",
    "new_proposal",
]

# Imported on first use, so that evaluating one filing starts quickly.
_LATER = {
    "batch": "analysis.batch_files",
    "carry": "authoring.carrying",
    "check": "authoring.review",
    "classify": "classification.classify",
    "cohort_template": "classification.classify",
    "diff": "authoring.differences",
    "impact": "authoring.attribution",
    "new_proposal": "authoring.starter",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _LATER:
            raise AttributeError(f"module 'rbcspec' has no attribute {name!r}")
        return getattr(import_module(f"rbcspec.{_LATER[name]}"), name)
