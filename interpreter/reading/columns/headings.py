"""Finding a table's header, and which of its columns is which field."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ...errors import InputError, Problem, suggest
from ...model.columns import NUMBER_TYPES, Field
from ..headers import Columns, key
from ..layouts import Layout
from ..numbers import quoted

PERCENT = re.compile(r"(?:in)?\W*(?:%|pct|percent)\W*$|^%")
_PUNCTUATION = re.compile(r"[^\w%#]")


@lru_cache(maxsize=10_000)
def heading_key(heading: str) -> str:
    """`Book/Adj. Value ($)` as `bookadjvalue`."""
    return _PUNCTUATION.sub("", key(heading))


@dataclass(frozen=True)
class Wanted:
    """The fields of a table called `name`, and the user's `own` heading for any of them."""

    fields: Sequence[Field]
    name: str
    own: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = [each.name for each in self.fields]
        for name in self.own.keys() - set(names):
            hint = f"{suggest(name, names)} The fields are {', '.join(names)}.".strip()
            raise InputError(Problem(f"{self.name} has no field {quoted(name)}", hint=hint))

    @cached_property
    def _ranks(self) -> dict[str, list[set[str]]]:
        """Each field's headings, in groups from the best down."""
        taken = set(map(heading_key, self.own.values()))
        ranks = {}
        for each in self.fields:
            usual = ((each.name,), each.headings, each.fallbacks)
            own = {heading_key(self.own[each.name])} if each.name in self.own else set()
            ranks[each.name] = [own, *(set(map(heading_key, group)) - taken for group in usual)]
        return ranks

    def candidates(self, headings: Sequence[str]) -> dict[str, list[list[int]]]:
        """The positions that could be each field, in groups from the best down."""
        keys = [heading_key(text) if text else "" for text in headings]
        # "Rate (%)" is a rate and "Loan #" an identifier, but such marks change any other meaning.
        bare = {"rate": [PERCENT.sub("", each) for each in keys]}
        bare["identifier"] = [each.strip("#") for each in keys]
        found = {}
        for each in self.fields:
            spelt = list(enumerate(zip(keys, bare.get(each.type, keys), strict=True)))
            groups = (
                [i for i, both in spelt if both[0] and not rank.isdisjoint(both)]
                for rank in self._ranks[each.name]
            )
            if ranked := [group for group in groups if group]:
                found[each.name] = ranked
        return found

    def header_test(self, fewest: int) -> Columns:
        """A header has the required fields, and at least `fewest` in all."""
        required = [each.name for each in self.fields if each.required]

        def matches(headings: Sequence[str]) -> bool:
            found = self.candidates(headings)
            return len(found) >= fewest and all(name in found for name in required)

        names = ", ".join(required or [each.name for each in self.fields])
        return Columns(
            matches=matches, description=f"{'the' if required else 'any of the'} columns {names}"
        )

    def positions(self, layout: Layout) -> dict[str, int]:
        """Raises InputError where a required field has no column, or any field has two."""
        header, problems = layout.header, []
        found = self.candidates(header.headings)
        for each in self.fields:
            best = found.get(each.name, [[]])[0]
            written = [quoted(header.headings[i]) for i in best]
            if len(best) > 1:
                message = f"{' and '.join(written)} could each be the {each.name}"
                hint = self._choose(each.name)
                if len({heading_key(header.headings[i]) for i in best}) == 1:
                    message, hint = f"the header has the column {written[1]} twice", ""
                place = layout.place(header.row, header.headings, best[1])
                problems.append(Problem(message, place, hint))
            elif each.required and not best:
                has = ", ".join(quoted(text) for text in header.headings[:20] if text)
                message = f"the header has no column {each.name}; it has {has}"
                hints = [*self._refused(each, header.headings), self._choose(each.name)]
                problems.append(Problem(message, layout.place(header.row), " ".join(hints)))
        if problems:
            raise InputError(*problems)
        return {name: ranked[0][0] for name, ranked in found.items()}

    def _choose(self, name: str) -> str:
        if not self.name:
            return f"Name the right column {name}."
        return f'Name the right column {name}, or give --field {self.name}.{name}="HEADING".'

    @staticmethod
    def _refused(wanted: Field, headings: Sequence[str]) -> Iterator[str]:
        never = set(map(heading_key, wanted.never))
        for text in headings:
            if heading_key(text) in never:
                yield f"{quoted(text)} does not hold the {wanted.name}."

    def warnings(self, headings: Sequence[str], positions: Mapping[str, int]) -> Iterator[str]:
        """Of a column that may have been taken, or left unread, by mistake."""
        found = self.candidates(headings)
        unread = {
            heading_key(text): text
            for i, text in enumerate(headings)
            if i not in positions.values()
        }
        for each in self.fields:
            if each.name not in positions:
                near = set(unread) - set(map(heading_key, each.never))
                for known in sorted(set().union(*self._ranks[each.name])):
                    if close := difflib.get_close_matches(known, near, 1, 0.88):
                        said = f"The column {quoted(unread[close[0]])} was not read."
                        yield f"{said} If it is the {each.name}, name it so."
                        break
                continue
            read = headings[positions[each.name]]
            for refusal in self._refused(each, [read]):
                yield f"{refusal} It was read as you asked."
            rivals = [headings[i] for group in found[each.name][1:] for i in group]
            usual = set(map(heading_key, each.headings))
            if each.type in NUMBER_TYPES and each.name not in self.own:
                for rival in (text for text in rivals if heading_key(text) in usual):
                    both = f"{quoted(read)}, and not from {quoted(rival)}"
                    yield f"The {each.name} was read from {both}."
