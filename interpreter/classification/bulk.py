"""Sorting a large table by columns. It needs pyarrow, and gives what Sorter gives.

No rule is stated here. Sorter judges the first row with each set of traits, and the rest take its
verdict, with their own amounts done as arrays. Sorter also takes each odd or faulty row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from functools import cached_property, partial
from itertools import repeat

import numpy as np

from ..backends.arrays.buffers import Array
from ..errors import InputError
from ..reading.tables import Row
from . import audit
from .arrays import Texts, content, filled, pa, taken, texts
from .assessment import Verdict
from .blocks import Block, blocks
from .cohorts import SIZING, Cohort
from .decisions import Decision
from .facts import FactReader, Facts, folded
from .leads import KINDS, Leads, lead_of
from .margins import Margins, MarginTest
from .netting import Netted, Netting
from .patterns import Once, Pattern, Sorted, is_negated
from .scheme import Total
from .screens import BASES, Repeats, TotalScreen
from .sorting import Progress, Sorter, totalled


class BulkSorter(Sorter):
    @cached_property
    def _facts(self) -> FactReader:
        return FactReader(self._source, self._scheme, self._reader, self.remarks)

    def run(self, write: audit.Write | None, progress: Progress) -> dict[str, Netted]:
        netting, repeats, screen = Netting(self._scheme), Repeats(), TotalScreen(self.totals)
        once, count = Once(lambda row: self._pattern(row, self._judge)), 0
        # One block's lines are put together and written while the next is sorted.
        with ThreadPoolExecutor(1) as writer:
            written: Future[object] = writer.submit(object)
            for block in blocks(self._source.table):
                facts, ids, follows = self._read(block)
                leads = self._leads_of(follows, facts)
                like, margins = self._sort(block, facts, once)
                odd = [(row, self._decide(row)) for row in block.rows(facts.odd)]
                decisions = [decision for _, decision in odd if decision]
                like.net(netting)
                for decision in decisions:
                    netting.add(decision)
                like.remark(self.remarks)
                _note_ids(repeats, like, taken(ids, like.rows), decisions)
                labels = [taken(block.column(i), like.rows) for i in self._labels]
                seen = [self._seen(row, decision) for row, decision in odd if decision]
                screen.see(like.positions, labels, like.at_risk.floats(), seen)
                if write:
                    with self.remarks.held():
                        lines = partial(like.lines, ids, follows, leads, margins.texts())
                    written.result()
                    written = writer.submit(_write, write, lines, like.positions, decisions)
                count += int((~facts.odd).sum()) + len(odd)
                progress(count)
            written.result()
        for positions in repeats.positions():
            self.remarks.rows["repeated"].extend(positions)
        self._finish(count, sum(each.rows for each in netting.categories.values()))
        return netting.categories

    def _read(self, block: Block) -> tuple[Facts, Texts, Texts]:
        facts = self._facts.read(block, self._source.columns)
        (ids, odd_ids), (follows, odd) = (self._facts.names(block, n) for n in ("id", "follows"))
        facts.odd |= odd_ids | odd
        facts.traits.append(filled(follows))
        return facts, ids, follows

    def _leads_of(self, follows: Texts, facts: Facts) -> Array:
        """The row that each one follows, or 0. What that row passes on becomes a trait."""
        following, marks = filled(follows), np.zeros(len(follows), np.int64)
        if following.any():
            leads, names = self._leads, folded(taken(follows, following))
            marks[following] = list(map(leads.marks.get, names, repeat(0)))
            if leads.seconds:
                marks[following] *= np.array([name not in leads.seconds for name in names])
        facts.traits.append(marks % KINDS)
        return marks // KINDS

    def _sort(self, block: Block, facts: Facts, once: Once[Pattern]) -> tuple[Sorted, Margins]:
        """The first round finds the rows that reach step 3, and the second has its outcome."""
        outcomes = np.zeros(len(facts.odd), int)
        patterns, which = once(block, [*facts.traits, outcomes], facts.odd)
        with self.remarks.held():
            margins = Margins(
                facts, [p.test if p else None for p in patterns], which, self.assessor
            )
            if margins.tested.any():
                outcomes += margins.tested * (1 + margins.passes())
                patterns, which = once(block, [*facts.traits, outcomes], facts.odd)
        return Sorted(block, facts, patterns, which), margins

    def _pattern(
        self, row: Row, judge: Callable[[Row], tuple[Cohort, Verdict] | None]
    ) -> Pattern | None:
        with self.remarks.held() as remarks, suppress(InputError):
            if judged := judge(row):
                cohort, verdict = judged
                rule, test = cohort.rule, None
                if verdict.minimum is not None and rule and rule.years is not None:
                    test = MarginTest(cohort, rule.years, self._gap(rule))
                return Pattern.of(cohort, verdict, remarks, test)
        return None

    def _blocks_ahead(self) -> Iterator[Block]:
        """Up to any fault in the file itself. The main pass meets that and reports it."""
        with suppress(InputError):
            yield from blocks(self._source.table)

    @cached_property
    def _survey(self) -> tuple[list[tuple[Total, Decimal]], Leads]:
        """One pass for what the rows add to each total, and for the ids that are followed."""
        nets: list[tuple[Total, Decimal]] = []
        leads, once = Leads(), Once(self._reader.sized)
        for block in self._blocks_ahead():
            facts = self._facts.read(block, SIZING)
            follows, odd = self._facts.names(block, "follows")
            odd = odd | facts.odd
            kinds, which = once(block, facts.traits, odd)
            for kind, amount in zip(kinds, facts.at_risk.sums(which, len(kinds)), strict=True):
                if kind:
                    nets.append((kind[0], amount.copy_negate() if is_negated(kind[1]) else amount))
            rows = list(block.rows(odd))
            nets = list(totalled([*nets, *self._nets_of(rows)]).items())
            if "follows" in self._source.columns:
                leads.expect(
                    [*folded(taken(follows, filled(follows) & ~odd)), *self._followed(rows)]
                )
        return nets, leads

    def _nets(self) -> Iterator[tuple[Total, Decimal]]:
        return iter(self._survey[0])

    def _find_leads(self) -> Leads:
        leads, once = self._survey[1], Once(lambda row: self._pattern(row, self._judge_lead))
        for whole in self._blocks_ahead():
            ids, odd = self._facts.names(whole, "id")
            followed = np.fromiter(map(leads.marks.__contains__, folded(ids)), bool, len(ids))
            block = whole.only(followed | odd)
            facts, ids, _ = self._read(block)
            like, _ = self._sort(block, facts, once)
            kinds = like.each(lambda pattern: leads.kind(lead_of(pattern.cohort, pattern.verdict)))
            marks = (like.positions * KINDS + kinds).tolist()
            for name, mark in zip(folded(taken(ids, like.rows)), marks, strict=True):
                leads.add(name, mark)
            self._note_leads(block.rows(facts.odd), leads)
        return leads


def _note_ids(repeats: Repeats, like: Sorted, ids: Texts, decisions: list[Decision]) -> None:
    named, bases = filled(ids), like.each(lambda pattern: BASES.index(pattern.cohort.basis))
    repeats.add(taken(ids, named).to_pylist(), bases[named], like.positions[named])
    if others := [each for each in decisions if each.id]:
        bases = np.array([BASES.index(each.basis) for each in others])
        repeats.add([each.id for each in others], bases, np.array([each.row for each in others]))


def _write(
    write: audit.Write, compose: Callable[[], Texts], positions: Array, decisions: list[Decision]
) -> None:
    lines = compose()
    if decisions:
        lines = pa.concat_arrays([lines, texts([audit.line(each).decode() for each in decisions])])
        lines = taken(lines, np.argsort(np.append(positions, [each.row for each in decisions])))
    write(content(lines))
