from dataclasses import astuple
from importlib import import_module

import pytest

import rbcspec

Y2022 = rbcspec.load("life-2022")


@pytest.fixture
def both(monkeypatch, tmp_path):
    """Classifies by rows and by columns, which must agree.

    Gives all that was said, and how many rows the second way still read one by one.
    """
    api, blocks, bulk, frames = (
        import_module(f"rbcspec.classification.{name}")
        for name in ("classify", "blocks", "bulk", "frames")
    )
    singly, decide = [], bulk.BulkSorter._decide
    monkeypatch.setattr(
        bulk.BulkSorter, "_decide", lambda self, row: singly.append(row) or decide(self, row)
    )
    monkeypatch.setattr(blocks, "_BLOCK_CHARACTERS", 9_000)
    monkeypatch.setattr(frames, "_BATCH_ROWS", 90)

    def outcome(cohorts, large, arguments):
        monkeypatch.setattr(api, "_LARGE", large)
        try:
            found = rbcspec.classify(cohorts, audit=tmp_path / "audit.csv", **arguments)
        except rbcspec.InputError as error:
            return {"errors": [str(problem) for problem in error.problems]}
        return {
            "audit": (tmp_path / "audit.csv").read_bytes().split(b"\n"),
            "totals": [list(map(str, astuple(each))) for each in found.categories.values()],
            "sizes": [(name, str(size.amount)) for name, size in found.sizes.items()],
            "filing": found.render(),
            "warnings": found.warnings,
            "notes": found.notes,
        }

    def compare(cohorts, **arguments):
        if isinstance(cohorts, bytes):
            (tmp_path / "cohorts.csv").write_bytes(cohorts)
            cohorts = tmp_path / "cohorts.csv"
        arguments = {"edition": Y2022, **arguments}
        singly.clear()
        plain, fast = outcome(cohorts, 10**12, arguments), outcome(cohorts, 0, arguments)
        for part in {*plain, *fast}:
            assert fast.get(part) == plain.get(part), part
        return plain, len(singly)

    return compare
