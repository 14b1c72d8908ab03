"""Random tables give what release 0.2 gave, whose rules were written separately, in Python."""

import hashlib
import json

import pytest
from classification.random_tables import outcome

# By seed and number of faults: the start of the SHA-256 of `outcome` as JSON, under that release.
RECORDED = {
    (0, 0): "75f13552a497",
    (1, 0): "1185d1205240",
    (2, 0): "167469b85d3c",
    (3, 0): "1d5f53b4c81a",
    (4, 0): "85ad992ba358",
    (5, 0): "eff9ad5378d2",
    (6, 0): "264c4b761d50",
    (7, 0): "85258427461c",
    (8, 0): "5df956443fb8",
    (9, 0): "6bd7aba5c2cb",
    (1000, 12): "343bf6181175",
    (1001, 12): "dc4c2e4e4854",
    (1002, 12): "250cd24709cf",
    (1003, 12): "b90722dc13ba",
    (1004, 12): "f52e4989a3f1",
    (1005, 12): "510155f4b39b",
}


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "faults"), RECORDED)
def test_figures_audit_trail_and_refused_rows(seed, faults, tmp_path):
    found = json.dumps(outcome(seed, faults, tmp_path))
    assert hashlib.sha256(found.encode()).hexdigest()[:12] == RECORDED[seed, faults]
