"""Running scenarios in pieces, on this thread, on every core or on any executor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from rbcspec.errors import InputError, Problem

from ..inputs.assumptions import Assumptions
from ..inputs.terms import MAX_EXACT_STEPS, Floats, Singles
from . import fast, reference, scenarios
from .block import Block
from .estimates import ranks
from .scenarios import CHUNK

ENGINES = ("fast", "reference")
Progress = Callable[[int, int], object]

_CELLS = 2**17  # scenarios × cohorts that the reference engine holds at once
_DIVISORS = [n for n in range(CHUNK, 0, -1) if CHUNK % n == 0]
_CHUNKS_A_TASK = 16
_QUEUED = 512


@dataclass(frozen=True)
class Plan:
    """All that a worker needs for one block: arrays and numbers, so it can be sent anywhere."""

    drivers: scenarios.Drivers
    summary: fast.Summary | None
    exact: Block | None
    volatility: bool
    load: float
    weight: Floats  # by year: from a loss in dollars to its present value as a pre-tax factor
    periods: tuple[int, ...]
    seed: int
    scenarios: int

    @property
    def piece(self) -> int:
        """Scenarios simulated together. It divides CHUNK, and depends on the block alone."""
        if self.exact is None:
            return CHUNK
        return next((n for n in _DIVISORS if n * len(self.exact.path) <= _CELLS), 1)


@dataclass(frozen=True)
class Outcome:
    """By period, in the order of the plan."""

    deficiencies: Singles  # [period, scenario]
    covered: Floats  # the share of scenarios that end the period with no accumulated loss


def present_values(block: Block, a: Assumptions) -> Floats:
    """Tax is taken off each loss and the factor is grossed up again, so it only moves the rate."""
    at_risk = block.net_amount_at_risk
    if not (at_risk > 0 and block.expected_deaths > 0):
        raise InputError("the block has no net amount at risk or no expected deaths in year 1")
    discount: Floats = (1 + a.discount_rate * (1 - a.tax_rate)) ** -np.arange(1.0, block.years + 1)
    return discount * 1000 / at_risk


def plan(block: Block, a: Assumptions, periods: Sequence[int], engine: str) -> Plan:
    ranks(a.scenarios, a.percentile)  # Refuses too few scenarios before any are run.
    weight = present_values(block, a)
    volatility = "volatility" in a.risks
    smooth, exact = fast.split(block, volatility) if engine == "fast" else (None, block)
    if exact and (steps := a.scenarios * exact.years * len(exact.path)) > MAX_EXACT_STEPS:
        message = (
            f"{len(exact.path):,} cohorts simulated one by one, over {exact.years} years and "
            f"{a.scenarios:,} scenarios, are past the limit of {MAX_EXACT_STEPS:,} steps"
        )
        most = a.scenarios * MAX_EXACT_STEPS // steps
        raise InputError(Problem(message, hint=f"Run at most {most:,} scenarios."))
    summary = fast.summarise(smooth, a.load, volatility) if smooth else None
    drivers = scenarios.drivers(block, a)
    return Plan(
        drivers, summary, exact, volatility, a.load, weight, tuple(periods), a.seed, a.scenarios
    )


def _pieces(plan: Plan, start: int, stop: int) -> Iterator[Singles]:
    """Yearly losses. Whole pieces are always drawn, so that more scenarios only extend a run."""
    scratch = scenarios.Scratch()
    for first in range(start, stop, plan.piece):
        chunk, offset = divmod(first, CHUNK)
        if first == start or offset == 0:
            shocks = scenarios.draw(plan.drivers, plan.seed, chunk, scratch)
            summary = plan.summary
            smooth = fast.yearly_losses(summary, shocks, scratch) if summary else 0 * shocks.extra
        losses = smooth[:, offset : offset + plan.piece]
        if plan.exact:
            random = scenarios.stream(plan.seed, chunk, offset) if plan.volatility else None
            some = shocks.part(offset, offset + plan.piece)
            losses += reference.yearly_losses(plan.exact, some, plan.load, random)
        yield losses[:, : stop - first]


def simulate(plan: Plan, start: int, stop: int) -> tuple[Singles, Floats]:
    """Each scenario's greatest present value of accumulated deficiencies, for each period.

    Also counts the scenarios that end each period with no deficiency.
    """
    greatest, covered = [], np.zeros(len(plan.periods))
    for accumulated in _pieces(plan, start, stop):
        accumulated *= plan.weight[:, None].astype(np.float32)
        for year in range(1, len(accumulated)):
            accumulated[year] += accumulated[year - 1]
        greatest.append([accumulated[:years].max(axis=0, initial=0) for years in plan.periods])
        covered += [np.count_nonzero(accumulated[years - 1] <= 0) for years in plan.periods]
    return np.concatenate(greatest, axis=1), covered


def execute(
    plans: Sequence[Plan],
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[Outcome]:
    """One outcome for each plan, in turn, so that only one need be in memory."""
    total, done = sum(plan.scenarios for plan in plans), 0
    with ExitStack() as stack:
        if executor is None and workers > 1:
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        for plan in plans:
            deficiencies = np.empty((len(plan.periods), plan.scenarios), np.float32)
            covered = np.zeros(len(plan.periods))
            tasks = _tasks(plan, workers)
            results = _results(plan, tasks, executor, stack)
            for (start, stop), (greatest, clear) in zip(tasks, results, strict=True):
                deficiencies[:, start:stop] = greatest
                covered += clear
                done += stop - start
                if progress:
                    progress(done, total)
            yield Outcome(deficiencies, covered / plan.scenarios)


def _tasks(plan: Plan, workers: int) -> list[tuple[int, int]]:
    pieces = min(_CHUNKS_A_TASK, max(1, plan.scenarios // (plan.piece * 2 * workers)))
    step = plan.piece * (min(pieces, 2) if plan.exact else pieces)
    return [(at, min(at + step, plan.scenarios)) for at in range(0, plan.scenarios, step)]


def _results(
    plan: Plan, tasks: list[tuple[int, int]], executor: Executor | None, stack: ExitStack
) -> Iterator[tuple[Singles, Floats]]:
    if executor is None:
        yield from (simulate(plan, *task) for task in tasks)
        return
    queue: deque[Future[tuple[Singles, Floats]]] = deque()
    stack.callback(lambda: [future.cancel() for future in queue])  # on Ctrl+C or an error
    for task in tasks:
        queue.append(executor.submit(simulate, plan, *task))
        if len(queue) >= _QUEUED:
            yield queue.popleft().result()
    while queue:
        yield queue.popleft().result()
