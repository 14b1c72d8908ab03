"""The mortality model that regenerates the C-2 factors. docs/simulation.md is the guide."""

from .inputs.assumptions import Assumptions
from .inputs.loading import ASSUMPTIONS_FILE, load_assumptions
from .studies.attribution_table import Attribution, attribution
from .studies.charts import chart, write_chart
from .studies.factor_table import FactorTable, factors
from .studies.proposals import proposal
from .studies.sensitivity_table import Sensitivities, sensitivities
from .studies.single_run import Run, run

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
