"""Reading a plan from TOML or a mapping, and refusing what cannot be meant in any edition."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError, Place, Problem
from ..model.values import plain
from ..reading.numbers import Percentage
from ..records.filled import each_source
from ..support.arithmetic import CONTEXT
from ..support.saving import FilePath
from .sections import Section, number, read_section
from .steps import (
    BASE,
    MAX_SCENARIOS,
    MAX_STEPS,
    MAX_YEARS,
    Dividends,
    Name,
    Step,
    Transfer,
    Written,
)

_KEYS = ("filing", "years", "edition", "proposals", "recalculate", "target", "capital", "prior")
_WHEN = ("scenario", "year", "from_year", "to_year")
_ACTIONS = ("edition", "proposals", "set", "grow", "add", "move")
_FACTORS = "A factor is changed with set, grow or add, like an input."
_KEEP = 'Under it, give a line such as keep = "400%".'
_PAYING = ("keep", "at_most")
_IN_DIVIDENDS = dict.fromkeys(_PAYING, "Put it under [dividends].")
_IN_STEP = dict.fromkeys((*_WHEN[:1], *_ACTIONS), "Put it under [[step]].")
_ON_TOP = dict.fromkeys(
    ("filing", "target", "capital", "recalculate"), "Move it above every table."
)
_HINTS = {
    **_ON_TOP,
    **_IN_DIVIDENDS,
    "dividends": "[dividends] is its own table. For a set amount, add its negative to surplus.",
    **dict.fromkeys(("factor", "factors", "override", "overrides"), _FACTORS),
    "years": "A step takes year. The plan's own years go above every table.",
    "with": "Did you mean proposals?",
}
# As a ratio this is 5,000%, and the lowest action level, written without its sign, is 70.
_PROBABLY_PERCENT = 50
# Above this, a bare rate of growth is as likely to be a multiplier: 0.98 for a fall of 2%.
_PROBABLY_MULTIPLIER = Decimal("0.6")
# Below this, a bare limit on dividends is as likely to be a percentage as dollars.
_PROBABLY_DOLLARS = 100


def read_plan(source: FilePath | Mapping[str, Any]) -> Written:
    """Paths in a file are relative to it. Every step at fault is reported at once."""
    read = None
    if isinstance(source, Mapping):
        top, folder = Section(source, Place("the plan")), Path()
    elif isinstance(source, str | os.PathLike):
        (top, read), folder = read_section(os.fspath(source)), Path(source).parent
    else:
        raise InputError(f"a plan is a mapping or a path, not {type(source).__name__}")
    top.allow((*_KEYS, "records", "fields", "dividends", "step"), _IN_STEP | _IN_DIVIDENDS)
    filing = top.one("filing", str | os.PathLike | Mapping, "the path of a filing")
    years = top.one("years", int, "a whole number")
    if not filing or years is None:
        hint = 'Start it with filing = "company.csv" and, on the next line, years = 4.'
        raise InputError(Problem("a plan needs a filing and a number of years", top.place, hint))
    if not 0 <= years <= MAX_YEARS:
        raise top.error("years", f"years is how many follow the filing: at most {MAX_YEARS}")
    aim = Name("target", top.at("target"))
    written = Written(
        place=top.place,
        filing=filing if isinstance(filing, Mapping) else folder / filing,
        years=years,
        edition=top.one("edition", str, "text in quotes"),
        proposals=_proposals(top, folder),
        recalculate=bool(top.one("recalculate", bool, "true or false")),
        target=target_ratio(aim, top.values["target"]) if "target" in top.values else None,
        capital=top.name("capital"),
        prior=_prior(top),
        steps=_steps(top, years, folder),
        dividends=_dividends(top),
        records=_records(top, folder),
        fields={name.text: heading for name, heading in top.named("fields").items()},
        read=(read,) if read else (),
    )
    _check_scenarios(written)
    return written


def target_ratio(name: Name, given: object, what: str = "a target") -> Decimal:
    ratio = number(name, given)
    if ratio >= _PROBABLY_PERCENT and not isinstance(ratio, Percentage):
        raise _without_sign(name, what, ratio)
    if ratio <= 0:
        raise name.error(f"{what} must be above zero")
    return Decimal(ratio)


def _without_sign(name: Name, what: str, given: Decimal) -> InputError:
    written, literal, meant = (plain(given.scaleb(shift, CONTEXT)) for shift in (0, 2, -2))
    hint = f'Write "{written}%" or {meant}. If you do mean {literal}%, write "{literal}%".'
    return name.error(f"{what} of {written} would mean {literal}%", hint)


def _fraction(name: Name, what: str, given: object) -> Decimal:
    """A bare 1 is more likely 1% than all of it, so that needs its decimal point."""
    rate = number(name, given)
    size = rate.copy_abs()
    if not isinstance(rate, Percentage) and (size > 1 or (size == 1 and "." not in str(given))):
        raise _without_sign(name, what, rate)
    return Decimal(rate)


def _growth(name: Name, given: object) -> Decimal:
    if (rate := _fraction(name, "growth", given)) < -1:
        raise name.error(f"{name.text} cannot fall by more than 100%")
    if rate > _PROBABLY_MULTIPLIER and not isinstance(number(name, given), Percentage):
        added, multiplied = (plain(each.scaleb(2, CONTEXT)) for each in (rate, rate - 1))
        hint = f'To multiply by it, write "{multiplied}%". If you do mean that, write "{added}%".'
        raise name.error(f"growth of {plain(rate)} is ambiguous: it would add {added}%", hint)
    return rate


def _proposals(section: Section, folder: Path) -> tuple[FilePath, ...]:
    given = section.listed("proposals", str | os.PathLike, "a list of numbers or paths, in quotes")
    return tuple(folder / p if str(p).lower().endswith(".md") else p for p in given)


def _prior(top: Section) -> dict[int, dict[Name, Any]]:
    table = top.inner("prior", top.values.get("prior", {}))
    for key in table.values:
        if str(key) not in map(str, range(1, MAX_YEARS + 1)):
            hint = "For the second prior year, write [prior.2] and list its figures below."
            raise top.error("prior", "prior years go by how many years back they are", hint)
    return {int(key): table.named(key) for key in table.values}


def _records(top: Section, folder: Path) -> dict[str, Any]:
    table, found = top.inner("records", top.values.get("records", {})), {}
    for kind, given in table.values.items():
        if isinstance(given, int | Decimal):
            raise table.error(kind, f"{kind} must be the path of a file, or a list of them")
        found[kind] = [folder / x if isinstance(x, str) else x for x in each_source(given)]
    return found


def _dividends(top: Section) -> Dividends | None:
    if "dividends" not in top.values:
        return None
    if not isinstance(top.values["dividends"], Mapping):
        raise top.error("dividends", "dividends is one table", f"Write [dividends]. {_KEEP}")
    table = top.inner("dividends", top.values["dividends"])
    always = dict.fromkeys(_WHEN, "[dividends] holds in every year of every scenario.")
    table.allow(_PAYING, _ON_TOP | _IN_STEP | always)
    if "keep" not in table.values:
        raise top.error("dividends", "dividends need the ratio to keep", _KEEP)
    kept, name = (Name(key, table.at(key)) for key in _PAYING)
    keep = target_ratio(kept, table.values["keep"], "a ratio to keep")
    if (given := table.values.get("at_most")) is None:
        return Dividends(table.place, keep)
    most = number(name, given)
    is_bare = not isinstance(most, Percentage) and "$" not in str(given)
    if is_bare and 1 <= most < _PROBABLY_DOLLARS:
        hint = f'Write "{plain(most)}%" for a share of last year\'s surplus, or "${plain(most)}".'
        raise name.error(f"at_most of {plain(most)} is ambiguous", hint)
    is_share = isinstance(most, Percentage) or (is_bare and 0 < most < 1)
    if most < 0 or (is_share and most > 1):
        raise name.error("at_most is an amount that is not negative, or a share up to 100%")
    return Dividends(table.place, keep, Decimal(most), is_share)


def _steps(top: Section, years: int, folder: Path) -> tuple[Step, ...]:
    if len(top.listed("step", Mapping, "a table under [[step]]")) > MAX_STEPS:
        raise InputError(Problem(f"a plan has at most {MAX_STEPS:,} steps", top.place))
    steps, problems = [], list[Problem]()
    for section in top.steps():
        try:
            steps.append(_step(section, years, folder))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return tuple(steps)


def _step(section: Section, years: int, folder: Path) -> Step:
    section.allow((*_WHEN, *_ACTIONS), _HINTS)
    if not section.values.keys() & _ACTIONS:
        hint = f"Give it one of {', '.join(_ACTIONS)}."
        raise InputError(Problem("this step does nothing", section.place, hint))
    names = list(map(_as_seen, section.listed("scenario", str, "a name, or a list of them")))
    if "scenario" in section.values and not (names and all(names)):
        raise section.error("scenario", "a scenario needs a name")
    moves = section.listed("move", Mapping, "{ from = NAME, to = NAME, amount = DOLLARS }")
    return Step(
        place=section.place,
        scenarios=tuple(names),
        years=_years(section, years),
        edition=section.name("edition"),
        proposals=_proposals(section, folder),
        set=section.named("set"),
        grow={name: _growth(name, value) for name, value in section.named("grow").items()},
        add={name: number(name, value) for name, value in section.named("add").items()},
        move=tuple(_transfer(section.inner("move", each)) for each in moves),
    )


def _as_seen(name: str) -> str:
    """Names that look alike are one name, whatever spaces and unseen marks were pasted in."""
    visible = "".join(each for each in name if unicodedata.category(each) != "Cf")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def _years(section: Section, last: int) -> tuple[int, ...]:
    listed = section.listed("year", int, "a whole number, or a list of them")
    ends = {key: section.one(key, int, "a whole number") for key in ("from_year", "to_year")}
    stated = [(key, year) for key, year in ends.items() if year is not None]
    if "year" in section.values and (stated or not listed):
        raise section.error("year", "give a step either its year, or from_year and to_year")
    for key, year in [*(("year", each) for each in listed), *stated]:
        if not 1 <= year <= last:
            where = "is past the plan's end" if year > last else "is not a year of the plan"
            hint = f"Year 0 is the filing, and steps apply in years 1 to {last}."
            raise section.error(key, f"year {year} {where}", hint)
    span = range(ends["from_year"] or 1, (ends["to_year"] or last) + 1)
    if stated and not span:
        raise section.error("to_year", "to_year is before from_year")
    return tuple(sorted(set(listed or span)))


def _transfer(section: Section) -> Transfer:
    section.allow(("from", "to", "amount", "share"), {})
    texts = [section.one(key, str, "a name in quotes") for key in ("from", "to")]
    sizes = [key for key in ("amount", "share") if key in section.values]
    if None in texts or len(sizes) != 1:
        raise section.error("move", "a move needs from, to, and either amount or share")
    source, target = (Name(text, section.at(text)) for text in texts)
    given, is_share = section.values[sizes[0]], sizes == ["share"]
    size = _fraction(source, "a share", given) if is_share else number(source, given)
    is_share = is_share or isinstance(size, Percentage)
    if size < 0 or (is_share and size > 1):
        raise source.error("a move is of an amount that is not negative, or a share up to 100%")
    return Transfer(source, target, Decimal(size), is_share)


def _check_scenarios(written: Written) -> None:
    seen = {BASE: BASE}
    for step in written.steps:
        place = replace(step.place, excerpt="")
        for name in step.scenarios:
            key = re.sub(r"[\u2010-\u2015\u2212]", "-", name.casefold().replace(" ", ""))
            if (first := seen.setdefault(key, name)) != name:
                both = f"the scenarios {first!r} and {name!r}"
                message = f"{both} differ only in their capitals, spaces or dashes"
                raise InputError(Problem(message, place, "Spell them alike."))
        if len(seen) > MAX_SCENARIOS + 1:
            raise InputError(Problem(f"a plan names at most {MAX_SCENARIOS} scenarios", place))
