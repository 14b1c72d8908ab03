"""Timing contestants, and printing a row of the table."""

import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from rbcspec.backends.arrays import chunks

HERE = Path(__file__).resolve().parents[1]
RBC = [sys.executable, "-m", "rbcspec.cli"]
# OpenFisca holds float32, which has about seven digits, and subtracts large amounts in it.
AGREEMENT = 1e-5


def race(*contestants, rounds=7, calls=1):
    """The least time that each takes. They take turns, so that all meet the same load."""
    times = [[] for _ in contestants]
    for _ in range(rounds):
        for contestant, taken in zip(contestants, times, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                contestant()
            taken.append((time.perf_counter() - start) / calls)
    return [min(taken) for taken in times]


def uncompiled(call):
    """The call as it runs without llvmlite."""
    return patch.object(chunks, "_kernel_for", lambda *_: None)(call)


def report(what, figure, detail, least=None, most=None):
    target = f"at least {least}" if least else f"at most {most}" if most else ""
    if (least and figure < least) or (most and figure > most):
        target += ": **missed**"
    places = 0 if figure >= 100 else 1 if figure >= 10 else 2
    print(
        f"| {what} | {figure:.{places}f} | {target} | {detail} |",
        flush=True,
    )


def compare(what, top, bottom, **target):
    report(what, top / bottom, f"{top * 1e3:,.2f} ms / {bottom * 1e3:,.2f} ms", **target)


def agree(ours, theirs, within=AGREEMENT):
    worst = np.max(np.abs(np.asarray(theirs, float) / np.asarray(ours, float) - 1))
    if not worst <= within:
        sys.exit(f"The two sides disagree, by {worst:.1e} of the value.")
    return worst


def output_of(*command):
    return subprocess.run(command, cwd=HERE, check=True, capture_output=True, text=True).stdout
