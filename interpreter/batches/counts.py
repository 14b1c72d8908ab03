"""The guard that no reader or writer of a batch loses or gains a row."""

from __future__ import annotations

from ..errors import Problem, RbcError


def check_rows(step: str, rows_in: int, rows_out: int) -> None:
    if rows_in != rows_out:
        message = f"{rows_in:,} rows went into {step}, but {rows_out:,} came out"
        hint = "Use none of the results. The file is damaged, or this is a fault in rbcspec."
        raise RbcError(Problem(message, hint=hint))
