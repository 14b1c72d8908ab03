"""life-2022 through to the ACL, as an OpenFisca country package. Only the benchmark uses it."""

from pathlib import Path

from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem

from . import variables

YEAR = "2022"


class RbcSystem(TaxBenefitSystem):
    def __init__(self):
        super().__init__([variables.Insurer])
        self.add_variables(*variables.INPUTS, *variables.CALCULATED)
        self.load_parameters(str(Path(__file__).parent / "parameters"))


def variable_name(address):
    return address.lower().replace("-", "").replace(":", "_")


def acl(system, columns, rows):
    """`columns` has an array for each input, by variable name."""
    simulation = SimulationBuilder().build_default_simulation(system, count=rows)
    for name, column in columns.items():
        simulation.set_input(name, YEAR, column)
    return simulation.calculate("acl", YEAR)
