"""Compares what the public interface gives now with what each release gave.

A mapping may gain keys, and prose may change. Everything else must stay as it was recorded.
To record a release, run these tests with its Python and with RBCSPEC_RECORD set to its number.
"""

import json
import math
import os
import re
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path

import rbcspec

RELEASED = Path(__file__).parent.parent / "released"
RELEASES = sorted(folder.name for folder in RELEASED.glob("[0-9]*"))
RELEASE = RELEASED / "0.1"
# Recorded results that were wrong, by the start of their path in a failure, each with the reason.
CORRECTED = {}
FILINGS = [
    "falling-capital.csv",
    "fraternal.json",
    "health-plan.csv",
    "heavy-reinsurance.toml",
    "large-mutual.csv",
    "property-casualty.csv",
    "term-writer.csv",
]
PROSE = {
    *("caption", "case", "cause", "hint", "latex", "message", "note", "notes", "origin"),
    *("reason", "text", "title", "unconfirmed", "warnings", "new_warnings"),
    *("held_fixed", "method"),
}
# Lists of names, to which a later release may add.
GROWING = {"from_detail"}
NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(E[-+]?\d+)?")
# The simulation works in single precision, whose last digits depend on the processor.
SIMULATED = 1e-4


def plain(value, key=None):
    """The value as JSON data, in which prose is reduced to its shape."""
    if key in PROSE and isinstance(value, str):
        return "<text>"
    if key in PROSE and isinstance(value, list | tuple):
        return "<list>"
    if key in GROWING and isinstance(value, list | tuple):
        return dict.fromkeys(value)
    if isinstance(value, Mapping):
        return {name: plain(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Decimal):
        return f"Decimal {value}"
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def fields(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def keyed(rows, names):
    """Rows by what identifies them, so that a later release may add rows."""
    return {" ".join(str(row[name]) for name in names.split()): row for row in rows}


def same(then, now, tolerance):
    if isinstance(then, str) and isinstance(now, str):
        old, new = then.removeprefix("Decimal "), now.removeprefix("Decimal ")
        if NUMBER.fullmatch(old) and NUMBER.fullmatch(new) and (old == then) == (new == now):
            return math.isclose(float(old), float(new), rel_tol=1e-14, abs_tol=1e-18)
    if type(then) is float and type(now) in (int, float):
        both_missing = math.isnan(then) and math.isnan(now)
        return both_missing or math.isclose(then, now, rel_tol=tolerance, abs_tol=tolerance)
    return type(then) is type(now) and then == now


def differences(then, now, tolerance=1e-12, path=""):
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], tolerance, f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, (old, new) in enumerate(zip(then, now, strict=True)):
            yield from differences(old, new, tolerance, f"{path}/{index}")
    elif not same(then, now, tolerance):
        yield f"{path} was {then!r}, and is {now!r}"


@cache
def recorded(group, release="0.1"):
    file = RELEASED / release / "recorded" / f"{group}.json"
    return json.loads(file.read_text("utf-8")) if file.exists() else {}


def record(group, name, now, release):
    assert rbcspec.__file__ != str(RELEASED.parents[1] / "interpreter" / "__init__.py"), (
        "Record with the release's own Python, not with the code under test."
    )
    entries = recorded(group, release)
    entries.setdefault(name, now)
    rows = (f"{json.dumps(n)}:{json.dumps(v, separators=(',', ':'))}" for n, v in entries.items())
    file = RELEASED / release / "recorded" / f"{group}.json"
    file.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")


def changes(group, name, now, tolerance=1e-12):
    """How `now` departs from the entry `name` of each release's recorded/`group`.json."""
    now = plain(now)
    if release := os.environ.get("RBCSPEC_RECORD"):
        record(group, name, now, release)
    pins = {each: recorded(group, each)[name] for each in RELEASES if name in recorded(group, each)}
    assert pins, f"no release recorded {name}"
    found = (
        each
        for release, then in pins.items()
        for each in differences(then, now, tolerance, f"{release}/{group}/{name}")
    )
    return [each for each in found if not each.startswith(tuple(CORRECTED))]
