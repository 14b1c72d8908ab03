"""The mortality model that regenerates the C-2 factors. docs/simulation.md is the guide."""

from rbcspec.simulation.assumptions import Assumptions
from rbcspec.simulation.attribution_table import Attribution, attribution
from rbcspec.simulation.charts import chart, write_chart
from rbcspec.simulation.factor_table import FactorTable, factors
from rbcspec.simulation.loading import ASSUMPTIONS_FILE, load_assumptions
from rbcspec.simulation.proposals import proposal
from rbcspec.simulation.sensitivity_table import Sensitivities, sensitivities
from rbcspec.simulation.single_run import Run, run

__all__ = [
    "ASSUMPTIONS_FILE",
    "Assumptions",
    "Attribution",
    "FactorTable",
    "Run",
    "Sensitivities",
    "attribution",
    "chart",
    "factors",
    "load_assumptions",
    "proposal",
    "run",
    "sensitivities",
    "write_chart",
]
