"""The lines of life-2022. Lines that only carry a figure over have no variable of their own."""

import numpy as np
from openfisca_core.entities import build_entity
from openfisca_core.model_api import YEAR, Variable, max_, min_, where

Insurer = build_entity(key="insurer", plural="insurers", label="An insurer", is_person=True)


def line(name, **formula):
    """What a class statement would make, without repeating these three attributes."""
    attributes = {"value_type": float, "entity": Insurer, "definition_period": YEAR}
    return type(name, (Variable,), attributes | formula)


def lines(page, numbers, column=1):
    return [f"{page}_{number}_{column}" for number in numbers]


INPUTS = [
    line(name)
    for name in (
        *lines("lr025", [1, 2, 4, 5, 6, 7, 8, 11, 12, 14, 15, *range(21, 27), *range(28, 33)]),
        *lines("lr025", [35, 36, 41]),
        *lines("lr025a", range(1, 5)),
        *lines("lr026", range(1, 6)),
        *lines("lr026", [8], column=2),
        *lines("lr030", [109, 120, 132], column=2),
        *lines("lr030", [133, 134, 137]),
        *lines("lr031", [*range(1, 9), *range(12, 18), *range(21, 40)]),
        *lines("lr031", [45, 50, 53, 56, 59, 60, 64, 69, 71]),
    )
]
CALCULATED = []


def calculated(formula):
    CALCULATED.append(line(formula.__name__, formula=formula))
    return formula


def total(insurer, period, names):
    first, *rest = (insurer(name, period) for name in names)
    return sum(rest, first)


def banded(scale, amount):
    return scale.calc(amount)


def share(scale, amount, whole):
    positive = whole > 0
    average = banded(scale, whole) / where(positive, whole, 1)
    return amount * where(positive, average, scale.rates[0])


def correlated(mortality, longevity, factors):
    cross = 2 * factors.correlation * mortality * longevity
    guardrail = max_(factors.guardrail * mortality, factors.guardrail * longevity)
    return max_(guardrail, np.sqrt(mortality**2 + longevity**2 + cross))


@calculated
def individual_in_force(insurer, period):
    return insurer("lr025_1_1", period) + insurer("lr025_2_1", period)


@calculated
def individual_reserves(insurer, period):
    return total(insurer, period, lines("lr025", range(4, 8))) - insurer("lr025_8_1", period)


@calculated
def individual_at_risk(insurer, period):
    return insurer("individual_in_force", period) - insurer("individual_reserves", period)


@calculated
def flexible_at_risk(insurer, period):
    return insurer("lr025_11_1", period) - insurer("lr025_12_1", period)


@calculated
def term_at_risk(insurer, period):
    return insurer("lr025_14_1", period) - insurer("lr025_15_1", period)


@calculated
def permanent_in_force(insurer, period):
    return insurer("individual_in_force", period) - total(insurer, period, lines("lr025", [11, 14]))


@calculated
def permanent_reserves(insurer, period):
    return insurer("individual_reserves", period) - total(insurer, period, lines("lr025", [12, 15]))


@calculated
def permanent_at_risk(insurer, period):
    return insurer("permanent_in_force", period) - insurer("permanent_reserves", period)


@calculated
def flexible_charge(insurer, period, parameters):
    amount, whole = insurer("flexible_at_risk", period), insurer("individual_at_risk", period)
    return share(parameters(period).rbc.flexible, amount, whole)


@calculated
def term_charge(insurer, period, parameters):
    amount, whole = insurer("term_at_risk", period), insurer("individual_at_risk", period)
    return share(parameters(period).rbc.term, amount, whole)


@calculated
def permanent_charge(insurer, period, parameters):
    amount, whole = insurer("permanent_at_risk", period), insurer("individual_at_risk", period)
    return share(parameters(period).rbc.permanent, amount, whole)


@calculated
def individual_charge(insurer, period):
    charges = ["flexible_charge", "term_charge", "permanent_charge"]
    return max_(0, total(insurer, period, charges))


@calculated
def group_in_force(insurer, period):
    gross = total(insurer, period, lines("lr025", [21, 22]))
    return gross - total(insurer, period, lines("lr025", range(23, 27)))


@calculated
def group_reserves(insurer, period):
    return total(insurer, period, lines("lr025", range(28, 32))) - insurer("lr025_32_1", period)


@calculated
def group_at_risk(insurer, period):
    return insurer("group_in_force", period) - insurer("group_reserves", period)


@calculated
def group_short_at_risk(insurer, period):
    return insurer("lr025_35_1", period) - insurer("lr025_36_1", period)


@calculated
def group_long_in_force(insurer, period):
    return insurer("group_in_force", period) - insurer("lr025_35_1", period)


@calculated
def group_long_reserves(insurer, period):
    return insurer("group_reserves", period) - insurer("lr025_36_1", period)


@calculated
def group_long_at_risk(insurer, period):
    return insurer("group_long_in_force", period) - insurer("group_long_reserves", period)


@calculated
def group_short_charge(insurer, period, parameters):
    amount, whole = insurer("group_short_at_risk", period), insurer("group_at_risk", period)
    return share(parameters(period).rbc.group_short, amount, whole)


@calculated
def group_long_charge(insurer, period, parameters):
    amount, whole = insurer("group_long_at_risk", period), insurer("group_at_risk", period)
    return share(parameters(period).rbc.group_long, amount, whole)


@calculated
def group_charge(insurer, period, parameters):
    federal = insurer("lr025_41_1", period) * parameters(period).rbc.fegli_sgli
    return max_(
        0, insurer("group_short_charge", period) + insurer("group_long_charge", period) + federal
    )


@calculated
def longevity_charge(insurer, period, parameters):
    return banded(
        parameters(period).rbc.longevity, total(insurer, period, lines("lr025a", range(1, 5)))
    )


@calculated
def stabilization_credit(insurer, period, parameters):
    reserves = total(insurer, period, lines("lr026", range(1, 6)))
    limit = insurer("group_charge", period) + insurer("lr026_8_2", period)
    return -min_(reserves * parameters(period).rbc.stabilization_credit, limit)


@calculated
def c2(insurer, period, parameters):
    mortality = insurer("individual_charge", period) + insurer("group_charge", period)
    life = correlated(mortality, insurer("longevity_charge", period), parameters(period).rbc)
    return insurer("lr031_45_1", period) + insurer("stabilization_credit", period) + life


@calculated
def c2_tax(insurer, period, parameters):
    factors = parameters(period).rbc
    individual = insurer("individual_charge", period) * factors.tax_individual_life
    group = insurer("group_charge", period) * factors.tax_group_life
    longevity = insurer("longevity_charge", period) * factors.tax_longevity
    return (
        insurer("lr030_133_1", period) * factors.tax_disability_premium
        + insurer("lr030_134_1", period) * factors.tax_long_term_care
        + insurer("lr030_137_1", period) * factors.tax_claim_reserves
        + insurer("stabilization_credit", period) * factors.tax_stabilization
        + correlated(individual + group, longevity, factors)
    )


@calculated
def c0_net(insurer, period):
    return total(insurer, period, lines("lr031", range(1, 9))) - insurer("lr030_120_2", period)


@calculated
def c1cs_net(insurer, period):
    return total(insurer, period, lines("lr031", range(12, 18))) - insurer("lr030_132_2", period)


@calculated
def c1o_net(insurer, period):
    return total(insurer, period, lines("lr031", range(21, 40))) - insurer("lr030_109_2", period)


@calculated
def c2_net(insurer, period):
    return insurer("c2", period) - insurer("c2_tax", period)


@calculated
def c3a_net(insurer, period, parameters):
    return insurer("lr031_50_1", period) * (1 - parameters(period).rbc.tax_interest_rate)


@calculated
def c3b_net(insurer, period, parameters):
    return insurer("lr031_53_1", period) * (1 - parameters(period).rbc.tax_health_credit)


@calculated
def c3c_net(insurer, period, parameters):
    return insurer("lr031_56_1", period) * (1 - parameters(period).rbc.tax_market)


@calculated
def c4a_net(insurer, period, parameters):
    return total(insurer, period, lines("lr031", [59, 60])) * (
        1 - parameters(period).rbc.tax_business
    )


@calculated
def c4b_net(insurer, period, parameters):
    return insurer("lr031_64_1", period) * (1 - parameters(period).rbc.tax_health_administration)


@calculated
def covariance(insurer, period):
    squares = (
        (insurer("c1o_net", period) + insurer("c3a_net", period)) ** 2
        + (insurer("c1cs_net", period) + insurer("c3c_net", period)) ** 2
        + insurer("c2_net", period) ** 2
        + insurer("c3b_net", period) ** 2
        + insurer("c4b_net", period) ** 2
    )
    return insurer("c0_net", period) + insurer("c4a_net", period) + np.sqrt(squares)


@calculated
def operational(insurer, period, parameters):
    gross = parameters(period).rbc.operational_risk * insurer("covariance", period)
    return max_(0, gross - insurer("c4a_net", period) - insurer("lr031_69_1", period))


@calculated
def acl(insurer, period, parameters):
    after = total(insurer, period, ["covariance", "operational", "lr031_71_1"])
    return parameters(period).rbc.acl_share * after
