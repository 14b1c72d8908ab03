"""SymPy expressions as text and LaTeX, with factors as the decimals that the blank prints."""

from __future__ import annotations

from decimal import Context, Decimal, Inexact
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ..backends.symbolic import Label
from ..errors import printable

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
    }
)


def _decimal(number: Any) -> str | None:
    """A fraction as a decimal, if it has an exact one."""
    if not number.is_Rational or number.is_Integer:
        return None
    context = Context(60, Emin=-999, Emax=999, traps=[])
    quotient = context.divide(Decimal(number.p), Decimal(number.q))
    return None if context.flags[Inexact] else f"{quotient:f}"


class _Shared:
    """Prints each repeated part once, and keeps a decimal in front of what it multiplies."""

    times: str

    def __init__(self) -> None:
        super().__init__()
        self._printed: dict[Any, str] = {}

    def _print(self, node: Any, **options: Any) -> str:
        inherited: Any = super()
        if options or not isinstance(node, sympy.Basic):
            return str(inherited._print(node, **options))
        if node not in self._printed:
            factor, rest = node.as_coeff_Mul() if node.is_Mul else (node, None)
            written = _decimal(factor)
            if written and rest is not None:
                written += self.times + inherited.parenthesize(rest, PRECEDENCE["Mul"], strict=True)
            self._printed[node] = written or inherited._print(node)
        return self._printed[node]


class _Text(_Shared, StrPrinter):  # type: ignore[misc]
    times = "*"

    def _print_Label(self, label: Label) -> str:
        return f'"{printable(label.name)}"'

    def _print_NaN(self, _: Any) -> str:
        return "no value"


class _Latex(_Shared, LatexPrinter):  # type: ignore[misc]
    times = r" \, "

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        page, *place = symbol.name.split(":")
        if place and "(" not in page:
            return rf"\text{{{page}}}_{{{','.join(place)}}}"
        return rf"\text{{{symbol.name.translate(_ESCAPES)}}}"

    def _print_Label(self, label: Label) -> str:
        return rf"\text{{``{printable(label.name).translate(_ESCAPES)}''}}"

    def _print_NaN(self, _: Any) -> str:
        return r"\text{no value}"


def as_text(expression: Any) -> str:
    return str(_Text().doprint(expression))


def as_latex(expression: Any) -> str:
    return str(_Latex().doprint(expression))
