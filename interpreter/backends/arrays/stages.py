"""A program as loops in LLVM's assembly language, each of which takes many steps at once.

Every operation is the IEEE one that NumPy makes, in the same order, so the results are the same to
the last bit. Only numbers are written into the text, never a name or a label from a spec.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from .nodes import Node
from .program import LARGEST, Program, Step

# The rows that a loop takes at a time.
LANES = 4
# A processor fetches ahead in only a few columns at once: with all of them it takes a third longer.
MOST_COLUMNS = 8
# The time to compile a loop grows faster than its length.
_MOST_STEPS = 100

# An array that a loop reads or writes: a column or an output by name, a buffer or a mark by number.
Kind = Literal["column", "output", "buffer", "mark"]
Place = tuple[Kind, str | int]

_NUMBERS, _FLAGS, _BYTES = (f"<{LANES} x {kind}>" for kind in ("double", "i1", "i8"))
_ZERO = "zeroinitializer"
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_ARITHMETIC |= {"negate": "fneg"}
_FUNCTIONS = {"abs": f"@llvm.fabs.v{LANES}f64", "sqrt": f"@llvm.sqrt.v{LANES}f64"}
# With NaN on either side, only `<>` holds.
_COMPARISONS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "=": "oeq", "<>": "une"}

DECLARATIONS = "".join(f"declare {_NUMBERS} {name}({_NUMBERS})\n" for name in _FUNCTIONS.values())
_FUNCTION = """
define void @{name}(ptr %places, i64 %rows) nounwind {{
start:
{starts}
  br label %loop
loop:
  %row = phi i64 [0, %start], [%next, %loop]
{body}
  %next = add i64 %row, {lanes}
  %more = icmp slt i64 %next, %rows
  br i1 %more, label %loop, label %end
end:
  ret void
}}
"""


@dataclass(frozen=True, slots=True)
class Stage:
    """A function of the addresses of its `places`, and of a count that is a multiple of LANES."""

    name: str
    places: tuple[Place, ...]
    text: str


def stages_of(program: Program) -> Iterator[Stage]:
    """A value that a later stage needs waits in its step's buffer, with yes as 1 and no as 0."""
    groups = list(_groups(program.steps))
    buffers = {step.node: step.buffer for step in program.steps}
    last_use = {o: i for i, group in enumerate(groups) for s in group for o in s.node.operands}
    for i, group in enumerate(groups):
        loop = _Loop(program, buffers)
        for step in group:
            loop.take(step)
        for node in (step.node for step in group if not step.node.is_constant):
            if last_use.get(node, i) > i:
                loop.keep(node)
        yield loop.finished(f"stage{i}")


def _groups(steps: Sequence[Step]) -> Iterator[list[Step]]:
    group: list[Step] = []
    columns = 0
    for step in steps:
        reads = step.node.operator in ("input", "entered")
        if columns + reads > MOST_COLUMNS or len(group) == _MOST_STEPS:
            yield group
            group, columns = [], 0
        group.append(step)
        columns += reads
    yield group


def _constant(number: float) -> str:
    return f"splat (double 0x{struct.pack('>d', number).hex()})"


class _Loop:
    """The body of one loop. A method writes instructions, and returns the name of their value."""

    def __init__(self, program: Program, buffers: Mapping[Node, int]) -> None:
        self._program, self._buffers = program, buffers
        self._lines: list[str] = []
        self._places: dict[Place, int] = {}
        self._numbers: dict[Node, str] = {}
        self._flags: dict[Node, str] = {}
        self._marks: dict[int, str] = {}

    def take(self, step: Step) -> None:
        if not (node := step.node).is_constant:
            (self._flags if node.yes_no else self._numbers)[node] = self._calculate(node)
        for mark in step.marks:
            self._mark(mark, self._flag(node))
        for address in step.outputs:  # Adding zero turns -0 into 0.
            unsigned = self._put(f"fadd {_NUMBERS} {self._number(node)}, {_ZERO}")
            self._store(("output", address), unsigned)

    def keep(self, node: Node) -> None:
        """Only after the last step, since its buffer may be one that the loop reads."""
        self._store(("buffer", self._buffers[node]), self._number(node))

    def finished(self, name: str) -> Stage:
        for mark, flags in self._marks.items():
            at = self._at(("mark", mark), "i8")
            old = self._put(f"load {_BYTES}, ptr {at}, align 1")
            new = self._put(f"zext {_FLAGS} {flags} to {_BYTES}")
            both = self._put(f"or {_BYTES} {old}, {new}")
            self._lines.append(f"  store {_BYTES} {both}, ptr {at}, align 1")
        starts = "\n".join(
            f"  %slot{i} = getelementptr ptr, ptr %places, i64 {i}\n"
            f"  %place{i} = load ptr, ptr %slot{i}"
            for i in self._places.values()
        )
        text = _FUNCTION.format(name=name, starts=starts, body="\n".join(self._lines), lanes=LANES)
        return Stage(name, tuple(self._places), text)

    def _calculate(self, node: Node) -> str:
        operator, operands = node.operator, node.operands
        if operator in ("input", "entered"):
            return self._read(node)
        if operator == "not":
            return self._put(f"icmp eq {_FLAGS} {self._flag(operands[0])}, {_ZERO}")
        if operator in ("and", "or"):
            return self._put(f"{operator} {_FLAGS} {', '.join(map(self._flag, operands))}")
        if operator == "if":
            kind, value = (_FLAGS, self._flag) if node.yes_no else (_NUMBERS, self._number)
            then, otherwise = map(value, operands[1:])
            return self._choose(self._flag(operands[0]), then, otherwise, kind)
        numbers = [self._number(operand) for operand in operands]
        if operator in _COMPARISONS:
            return self._compare(_COMPARISONS[operator], *numbers)
        if operator in _FUNCTIONS:
            return self._call(operator, *numbers)
        if operator in ("min", "max"):  # NaN on either side is the result, as in NumPy.
            first, second = numbers
            ahead = self._compare("olt" if operator == "min" else "ogt", first, second)
            chosen = self._choose(ahead, first, second)
            return self._choose(self._compare("ord", first, first), chosen, first)
        return self._put(f"{_ARITHMETIC[operator]} {_NUMBERS} {', '.join(numbers)}")

    def _read(self, node: Node) -> str:
        """A blank is zero, and too large an amount puts its row in doubt."""
        column = self._load(("column", str(node.value)))
        entered = self._compare("ord", column, column)
        if node.operator == "entered":
            return entered
        too_large = self._compare("ogt", self._call("abs", column), _constant(LARGEST))
        self._mark(self._program.doubts_of(node), too_large)
        return self._choose(entered, column, _ZERO)

    def _number(self, node: Node) -> str:
        if node.is_constant:
            return _constant(self._program.number(node))
        if node not in self._numbers:
            self._numbers[node] = (
                self._choose(self._flags[node], _constant(1), _ZERO)
                if node in self._flags
                else self._load(("buffer", self._buffers[node]))
            )
        return self._numbers[node]

    def _flag(self, node: Node) -> str:
        if node not in self._flags:
            self._flags[node] = self._compare("une", self._number(node), _ZERO)
        return self._flags[node]

    def _mark(self, mark: int, flags: str) -> None:
        earlier = self._marks.get(mark)
        self._marks[mark] = self._put(f"or {_FLAGS} {earlier}, {flags}") if earlier else flags

    def _compare(self, how: str, left: str, right: str) -> str:
        return self._put(f"fcmp {how} {_NUMBERS} {left}, {right}")

    def _choose(self, flags: str, then: str, otherwise: str, kind: str = _NUMBERS) -> str:
        return self._put(f"select {_FLAGS} {flags}, {kind} {then}, {kind} {otherwise}")

    def _call(self, function: str, numbers: str) -> str:
        return self._put(f"call {_NUMBERS} {_FUNCTIONS[function]}({_NUMBERS} {numbers})")

    def _load(self, place: Place) -> str:
        return self._put(f"load {_NUMBERS}, ptr {self._at(place)}, align 1")

    def _store(self, place: Place, numbers: str) -> None:
        self._lines.append(f"  store {_NUMBERS} {numbers}, ptr {self._at(place)}, align 1")

    def _at(self, place: Place, kind: str = "double") -> str:
        index = self._places.setdefault(place, len(self._places))
        return self._put(f"getelementptr {kind}, ptr %place{index}, i64 %row")

    def _put(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"  {name} = {instruction}")
        return name
