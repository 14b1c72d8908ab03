"""Formulas typeset as MathML, which browsers draw with no script and no download."""

from __future__ import annotations

from dataclasses import dataclass

from markupsafe import Markup

from rbcspec.backends.text import Viewpoint, mention_text, runs
from rbcspec.model.book import Matrix
from rbcspec.model.expression import COMPARISONS
from rbcspec.model.formula import (
    Banded,
    Correlated,
    Detailed,
    Entered,
    Formula,
    Name,
    Named,
    Number,
    Operation,
    PartOf,
    Pointer,
    Span,
    Word,
    walk,
)
from rbcspec.model.values import plain

from ..blanks.markup import Href, escaped, linked
from ..blanks.references import Fragment

_SIGNS = {"multiply": "×", "<=": "≤", ">=": "≥", "<>": "≠", "<": "&lt;", ">": "&gt;", "=": "="}
_BINDING = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(COMPARISONS, 4), "add": 5, "negate": 5}
_BINDING |= {"if": 0, "multiply": 6, "divide": 7, "power": 7}
_SUM, _PRODUCT, _ATOM = 5, 6, 8
# The operands of a larger max or min are set one above another.
_WIDE = 16


def _between(sign: str) -> str:
    """Between two pieces of text, a browser would otherwise give a sign no room."""
    return f'<mo form="infix">{sign}</mo>'


_TIMES, _PLUS = _between("×"), _between("+")


def _word(text: str) -> str:
    return f'<mo lspace="0.4em" rspace="0.4em">{text}</mo>'


def _fenced(inside: str, left: str = "(", right: str = ")", tall: bool = False) -> str:
    fence = "<mo>" if tall else '<mo stretchy="false">'
    return f"<mrow>{fence}{left}</mo>{inside}{fence}{right}</mo></mrow>"


def _table(rows: list[list[str]], kind: str) -> str:
    cells = ("".join(f"<mtd>{cell}</mtd>" for cell in row) for row in rows)
    body = "".join(f"<mtr>{row}</mtr>" for row in cells)
    return f'<mtable class="rbc-{kind}" displaystyle="true">{body}</mtable>'


def _cases(cases: list[tuple[str, str]], otherwise: str) -> str:
    rows = [[value, f"<mtext>if&#160;</mtext>{condition}"] for value, condition in cases]
    return _table([*rows, [otherwise, "<mtext>otherwise</mtext>"]], "cases")


def typeset(view: Viewpoint, name: str, formula: Formula, href: Href) -> Markup:
    """A sum is cut into one element for each term, because a browser will not wrap MathML."""
    first, *rest = _Setter(view, href).terms(formula)
    pieces = [f"<mtext>{escaped(name)}</mtext>{_between('=')}{first}", *rest]
    return Markup("<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces))


@dataclass(frozen=True)
class _Setter:
    view: Viewpoint
    href: Href

    def terms(self, node: Formula) -> list[str]:
        if not (isinstance(node, Operation) and node.operator == "add"):
            return [self.set(node)]
        terms = [self.set(node.operands[0], _SUM)]
        for term in node.operands[1:]:
            if isinstance(term, Operation) and term.operator == "negate":
                terms.append(_between("−") + self.set(term.operands[0], _PRODUCT))
            else:
                terms.append(_PLUS + self.set(term, _PRODUCT))
        return terms

    def set(self, node: Formula, outer: int = 0) -> str:
        book, binding = self.view.book, _ATOM
        match node:
            case Number():
                text = f"<mn>{escaped(node.text)}</mn>"
            case Word(value=value):
                words = f"“{value}”" if isinstance(value, str) else plain(value) or "no value"
                text = f"<mtext>{escaped(words)}</mtext>"
            case Name():
                figure = mention_text(book, node)
                text = self._link(Fragment(figure, name=node.name))
                binding = _SUM if figure.startswith("-") else _ATOM
            case Pointer():
                text = self._link(Fragment(self.view.reference(node, printed=False), node.line))
            case Span():
                ends = (dict.fromkeys([a.id, b.id]) for a, b in runs(book, node))
                cells = (
                    [self.set(Pointer(i, node.column, node.place)) for i in ids] for ids in ends
                )
                text = _PLUS.join(f"{_PLUS}<mi>⋯</mi>{_PLUS}".join(c) for c in cells)
                binding = _SUM
            case Entered():
                state = "given" if node.alone else "entered"
                text, binding = f"{self.set(node.operands[0])}<mtext>&#160;is {state}</mtext>", 4
            case Detailed():
                total = self.set(node.operands[0])
                text, binding = f"{total}<mtext>&#160;follows its detail</mtext>", 4
            case Named():
                return self.set(node.operands[0], outer)
            case PartOf():
                part, total = (self.set(operand, _ATOM) for operand in node.operands)
                text, binding = f"{part}<mtext>&#160;as part of&#160;</mtext>{total}", _SUM
            case Correlated():
                text, binding = self._correlated(node), 0
            case Banded():
                text, binding = self._banded(node), 0 if len(node.operands) > 1 else _SUM
            case Operation():
                text, binding = self._operation(node), _BINDING.get(node.operator, _ATOM)
            case _:
                raise AssertionError(f"{node} is in a book that was found sound")
        tall = any(tag in text for tag in ("<mtable", "<mfrac"))
        return _fenced(text, tall=tall) if binding < outer else f"<mrow>{text}</mrow>"

    def _link(self, words: Fragment) -> str:
        return f"<mtext>{linked((words,), self.href)}</mtext>"

    def _correlated(self, node: Correlated) -> str:
        """The root of the quadratic form, with the amounts as a column beside their rows' keys."""
        keys = self.view.book.defined(Matrix)[node.matrix].keys
        rows = zip(keys, node.operands, strict=True)
        amounts = [[f"<mtext>{escaped(key)}:</mtext>", self.set(part)] for key, part in rows]
        matrix = self._link(Fragment(node.matrix, name=node.matrix))
        form = f"<msup><mi>x</mi><mi>T</mi></msup>{_between('·')}{matrix}{_between('·')}<mi>x</mi>"
        where = f"{_word('with')}<mi>x</mi>{_between('=')}{_table(amounts, 'choices')}"
        return f"<msqrt>{form}</msqrt>{where}"

    def _banded(self, node: Banded) -> str:
        def rate(band: str) -> str:
            return f"<msub>{self._link(Fragment('factor', name=node.bands))}{band}</msub>"

        amount, filled = self.set(node.operands[0], _PRODUCT), self.set(node.operands[-1])
        part = f"<msub><mtext>band</mtext><mi>k</mi></msub>{_fenced(filled)}"
        charge = f"<munder><mo>∑</mo><mi>k</mi></munder>{rate('<mi>k</mi>')}{_TIMES}{part}"
        if len(node.operands) == 1:
            return charge
        share = f"<mfrac>{amount}{filled}</mfrac>{_TIMES}{charge}"
        first = f"{amount}{_TIMES}{rate('<mn>1</mn>')}"
        return _cases([(share, f"{filled}<mo>&gt;</mo><mn>0</mn>")], first)

    def _operation(self, node: Operation) -> str:
        operator, first, last = node.operator, node.operands[0], node.operands[-1]
        match operator:
            case "add":
                return "".join(self.terms(node))
            case "negate":
                return f"<mo>−</mo>{self.set(first, _PRODUCT)}"
            case "divide":
                return f"<mfrac>{self.set(first)}{self.set(last)}</mfrac>"
            case "power":
                return f"<msup>{self.set(first, _ATOM)}{self.set(last)}</msup>"
            case "sqrt":
                return f"<msqrt>{self.set(first)}</msqrt>"
            case "not" if isinstance(first, Entered) and not first.alone:
                return f"{self.set(first.operands[0])}<mtext>&#160;is blank</mtext>"
            case "not":
                return f"<mtext>not&#160;</mtext>{self.set(first, _ATOM)}"
            case "min" | "max":
                parts = [self.set(part) for part in node.operands]
                if len([*walk(node)]) > _WIDE:
                    return f"<mi>{operator}</mi>{_table([[part] for part in parts], 'choices')}"
                return f"<mi>{operator}</mi>{_fenced(_between(',').join(parts), '[', ']')}"
            case "if":
                cases = []
                rest: Formula = node
                while isinstance(rest, Operation) and rest.operator == "if":
                    cases.append((self.set(rest.operands[1]), self.set(rest.operands[0], 1)))
                    rest = rest.operands[2]
                return _cases(cases, self.set(rest))
        sign = _between(_SIGNS[operator]) if operator in _SIGNS else _word(operator)
        tighter = _BINDING[operator] + (operator in COMPARISONS)
        return sign.join(self.set(part, tighter) for part in node.operands)
