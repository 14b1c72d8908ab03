"""Rolling past years' figures forward, by the spec's rule for each line that recalls one."""

from __future__ import annotations

from collections.abc import Mapping

from ..model.graph import Graph, Identity, identity
from ..model.values import Value
from ..result import Result

# A figure, by its cell and its year.
History = Mapping[tuple[Identity, int], Value]


def remembered(result: Result, year: int) -> History:
    """What one year's filing tells later ones: its own figures, and the past ones that it holds."""
    graph, known = result.edition.graph, {}
    for address, (source, ago) in graph.recalls.items():
        figure = identity(graph.cells[source])
        if address in result.entries.inputs:
            known[figure, year - ago] = result.entries.inputs[address]
        if result.has_input(source) and result[source] is not None:
            known[figure, year] = result[source]
    return known


def rolled(
    graph: Graph, inputs: Mapping[str, Value], history: History, year: int
) -> dict[str, Value]:
    """The inputs with each past figure as `year` needs it. One that is not known is left blank."""
    past = {
        a: history.get((identity(graph.cells[source]), year - ago))
        for a, (source, ago) in graph.recalls.items()
    }
    return {address: value for address, value in {**inputs, **past}.items() if value is not None}
