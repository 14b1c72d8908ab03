"""The comparison allows additions, and nothing else."""

from decimal import Decimal

import pytest
from compatibility.pinning import differences, plain

THEN = {"acl": "2237675.01", "tac": Decimal(9), "code": "012", "rows": [1.5], "warnings": []}


def test_additions_and_wording_are_allowed():
    now = THEN | {"acl": "2237675.010", "warnings": ["New."], "more": 1}
    assert not list(differences(plain(THEN), plain(now)))


@pytest.mark.parametrize(
    "now",
    [
        {key: value for key, value in THEN.items() if key != "warnings"},
        THEN | {"acl": "2237675.02"},
        THEN | {"acl": 2237675.01},
        THEN | {"tac": "9"},
        THEN | {"code": "12"},
        THEN | {"rows": []},
        THEN | {"rows": [1.5001]},
        THEN | {"warnings": "None."},
    ],
)
def test_removals_and_changes_are_found(now):
    assert len(list(differences(plain(THEN), plain(now)))) == 1
