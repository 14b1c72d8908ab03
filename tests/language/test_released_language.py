"""Spec files as release 0.2 wrote them, with every construct that it added."""

from support import ROOT

import rbcspec

FOLDER = ROOT / "tests" / "released" / "0.2"
FILING = {"cold.cod": 10_000, "cold.eel": 12_500, "warm.ray": 100, "keepers": 3, "retained": "50%"}


def test_they_check_clean():
    review = rbcspec.check("aquarium-2030", "2031-01-A", spec_dir=FOLDER)
    assert (len(review.checked), review.examples, review.findings) == (2, 1, ())


def test_they_give_the_same_figures():
    before = rbcspec.load("aquarium-2030", spec_dir=FOLDER)
    # 300 and 500 at one half make 700. The rays are 10, and keepers weigh 2 + 2 + 1.
    assert before.evaluate(FILING)["charge"] == (700 + 10 + 50) / 2
    assert before.evaluate(FILING | {"cold_charge": 39})["charge"] == (39 + 10 + 50 + 1) / 2
    assert before.evaluate(FILING | {"last_charge": -1}).warnings == (
        "Check the signs of WS900 line 8 and line 2.",
    )
    after = rbcspec.load("aquarium-2030", ["2031-01-A"], spec_dir=FOLDER)
    assert after.evaluate(FILING | {"warm.shark": 8})["charge"] == (800 + 20 + 4 + 50) / 2
