from weakref import WeakKeyDictionary

import pytest

from rbcspec.backends.arrays import chunks, kernels


@pytest.fixture
def compiled(monkeypatch):
    """Compile every program at once. Gives a list of the rows that machine code has taken."""
    pytest.importorskip("llvmlite")
    taken, run = [], kernels.KernelWorker.run

    def watched(worker, columns, rows, *rest):
        taken.append(rows)
        run(worker, columns, rows, *rest)

    monkeypatch.delenv("RBCSPEC_NO_COMPILE", raising=False)
    monkeypatch.setattr(kernels.KernelWorker, "run", watched)
    monkeypatch.setattr(chunks, "COMPILE_ROWS", 0)
    monkeypatch.setattr(chunks, "_rows_run", WeakKeyDictionary())
    monkeypatch.setattr(chunks, "_kernels", WeakKeyDictionary())
    return taken
