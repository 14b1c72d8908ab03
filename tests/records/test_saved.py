"""A saved result that is given newer records."""

import pytest
from support import edition


@pytest.mark.parametrize("recalculate", [False, True])
def test_an_amount_from_earlier_records_is_named(recalculate):
    def book(*grades):
        return {"holdings": [{"issuer": "A", "designation": each, "value": 100} for each in grades]}

    def left_over(records):
        result = life.evaluate(saved, records=records, recalculate=recalculate)
        return [each for each in result.warnings if "have no rows for" in each]

    life = edition("life-2026")
    saved = life.evaluate({}, records=book("1.A", "2.B")).inputs
    assert left_over(book("1.A", "2.B")) == []
    (warning,) = left_over(book("1.A", "1.A"))
    assert life.address("bonds.2b") in warning
