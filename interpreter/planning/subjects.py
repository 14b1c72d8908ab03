"""What a name in a plan stands for, in whichever edition is in force."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatchcase

from ..analysis.recalculation import titled
from ..edition import Edition
from ..errors import InputError, suggest
from ..model.addresses import resolve, split_address
from ..model.graph import Cell, Graph, identity
from .steps import Name


@dataclass(frozen=True, slots=True)
class Subject:
    """Addresses of inputs, or names of factors. A group is a page, a family or a table."""

    keys: tuple[str, ...]
    is_group: bool = False
    is_factor: bool = False


class Subjects:
    """An address is read in the edition in force at its first use, and then follows its line."""

    def __init__(self, filed: Edition) -> None:
        self._filed = filed
        self._lines: dict[Name, Cell] = {}
        self._known: dict[tuple[Name, Edition], Subject] = {}
        self.notes: list[str] = []

    def of(self, name: Name, edition: Edition) -> Subject:
        if (name, edition) not in self._known:
            found = _group(name, edition.graph) or Subject((self._input(name, edition),))
            self._known[name, edition] = found
        return self._known[name, edition]

    def _input(self, name: Name, edition: Edition) -> str:
        graph = edition.graph
        if first := self._lines.get(name):
            same = (a for a in graph.inputs if identity(graph.cells[a]) == identity(first))
            if address := next(same, None):
                return address
            hint = "End this step with to_year, and write another for the later edition."
            raise name.error(f"{titled(first)} is not an input in {edition.label}", hint)
        cell = graph.cells[cell_named(name, graph)]
        if not cell.is_input:
            feeding = [graph.cells[a].line.name or a for a in graph.inputs_of(cell.address)]
            named = sorted(feeding, key=lambda text: ":" in text)[:6]
            hint = f"Change an input that feeds it, such as {', '.join(named)}." if named else ""
            raise name.error(f"{titled(cell)} is calculated, not an input", hint)
        if split_address(name.text):
            self._lines[name] = cell
            was = self._filed.graph.cells.get(cell.address)
            if was and identity(was) != identity(cell):
                read = f"{titled(cell)} is read as {edition.label} numbers it"
                self.notes.append(f"{name.place}: {read}. In the filing it is another line.")
        return cell.address


def cell_named(name: Name, graph: Graph) -> str:
    try:
        return resolve(graph, name.text, entering=True)
    except InputError as error:
        problem = error.problems[0]
        families = (each.partition(".")[0] for each in (*graph.line_names, *graph.factors))
        words = [*graph.line_names, *graph.factors, *families, *graph.book.pages]
        near = "" if split_address(name.text) else suggest(name.text, words)
        raise name.error(problem.message, near or problem.hint) from None


def _group(name: Name, graph: Graph) -> Subject | None:
    """None where the name is that of one cell, or of nothing."""
    text = name.text.strip().casefold()
    if text in graph.factors:
        return Subject((text,), is_factor=True)
    if text in graph.line_names or text in graph.names:
        return None
    pattern = text if "*" in text else f"{text}.*"
    if text.upper() in graph.book.pages:
        members = [a for a in graph.inputs if graph.cells[a].line.page == text.upper()]
    elif not (members := _matching(pattern, graph)):
        factors = tuple(each for each in graph.factors if fnmatchcase(each, pattern))
        if factors and "*" not in text:  # `bond` is more often a slip for `bonds`.
            families = {each.partition(".")[0] for each in graph.line_names}
            hint = f'{suggest(text, families)} To change all its factors, write "{pattern}".'
            raise name.error(f"{text} is a table of factors, not a family of inputs", hint.strip())
        return Subject(factors, is_group=True, is_factor=True) if factors else None
    # Counts, rates, past years' figures and the filing's rounding do not grow with the business.
    fixed = {*graph.recalls, graph.book.rounding}
    cells = (graph.cells[a] for a in dict.fromkeys(members) if a not in fixed)
    if amounts := tuple(cell.address for cell in cells if cell.is_input and cell.unit == "money"):
        return Subject(amounts, is_group=True)
    raise name.error(f"{name.text} has no amounts that a plan can change")


def _matching(pattern: str, graph: Graph) -> list[str]:
    """The cells that a pattern names. It keeps the meaning that it had before a release's names."""
    added = {topic[:2] for layer in graph.book.layers for topic in layer.added}
    named = {each: f"{line.address}:{line.named_column}" for each, line in graph.line_names.items()}
    named |= {each: address for each, address in graph.names.items() if address in graph.inputs}
    found = {each: graph.cells[a] for each, a in named.items() if fnmatchcase(each, pattern)}
    kept = [cell for each, cell in found.items() if cell.box.added or ("line", each) not in added]
    if not all(cell.box.added for cell in kept):
        return [cell.address for cell in kept]
    factors = (each.partition(".")[0] for each in graph.factors if fnmatchcase(each, pattern))
    if any(("name", each) not in added for each in factors):
        return []
    return [cell.address for cell in found.values()]
