"""Public statements, which are not part of the project. Figures are as they print them."""

import pytest
from support import ROOT

import rbcspec

pytestmark = pytest.mark.slow

DATA = ROOT.parent / "shared" / "data"


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return rbcspec.read_statement(DATA / name)


def test_forethought():
    estimate = real("forethought-2025.pdf")
    assert estimate["tac"] == estimate.filed["tac"] == 5_254_907_913
    assert (estimate.filed["acl"], estimate.inside, estimate.doubts) == (662_762_196, True, ())
    assert abs(estimate["acl"] / 662_762_196 - 1) < 0.15
    assert "Note 9A(2) disagrees with itself" in estimate.warnings[0]


def test_commonwealth_names_its_subsidiaries():
    estimate = real("commonwealth-2025.pdf")
    assert (estimate.filed["acl"], estimate.inside, estimate.doubts) == (992_282_777, True, ())
    assert [each.name for each in estimate.assumed[:2]] == ["subsidiary_avr", "affiliate_rbc.life"]
    assert estimate.assumed[1].high == 5_498_487_678


def test_an_earlier_year():
    with pytest.raises(rbcspec.InputError, match="is for 2024"):
        real("forethought-2024.pdf")
