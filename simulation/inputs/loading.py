"""Laying a user's file and changes over the shipped assumptions."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from rbcspec.errors import InputError, Place, Problem, suggest
from rbcspec.reading.fields import BadValue
from rbcspec.reading.sources import open_source
from rbcspec.reading.text import decode, detect_encoding
from rbcspec.support.saving import FilePath

from .assumptions import Assumptions
from .checks import file_names
from .mortality_tables import DATA, is_shipped
from .terms import choose

ASSUMPTIONS_FILE = DATA / "assumptions.toml"
STANDINGS = ("published", "stand-in", "estimate")
CELLS = ("gender", "class", "product", "age", "duration", "face")

_CHECKS: dict[str, Callable[[Any], Any]] = {
    name.rstrip("_"): hint.__metadata__[0]
    for name, hint in get_type_hints(Assumptions, include_extras=True).items()
    if hasattr(hint, "__metadata__")
}
_TABLES = [
    name for name in _CHECKS if name.endswith("mortality") and name != "post_level_mortality"
]
# How many levels of an entry are merged with a change. Below that, and for any other entry, the
# change takes the place of the whole value: half of one set of weights is no use with another's.
_MERGED = {
    **dict.fromkeys(("mortality", "term_reserve_mortality", "permanent_reserve_mortality"), 2),
    **dict.fromkeys(("sizes", "categories"), 2),
    **dict.fromkeys(("group_mortality", "improvement", "lapses", "duration_weights"), 1),
    **dict.fromkeys(("age_tilt", "face_tilt", "juvenile_mortality"), 1),
}
LARGEST_FILE = 200_000

Entry = tuple[str, Any, Place | None]


def load_assumptions(
    source: FilePath | Assumptions | None = None, changes: Mapping[str, Any] | None = None
) -> Assumptions:
    """The shipped assumptions, then those of a TOML file, then `changes`.

    A name in `changes` may reach inside an entry, as in `{"lapses.group": 0.04}`.
    """
    entries: list[Entry] = [
        (str(name), _with_files(str(name), value, Path.cwd()), None)
        for name, value in changes_in(changes).items()
    ]
    if source is None or isinstance(source, Assumptions):
        base = source or deepcopy(_shipped())
        return _changed(base, entries, base._file) if entries else base
    file_names(assumptions=source)
    return _changed(deepcopy(_shipped()), [*_read(Path(source)), *entries], os.fspath(source))


def changes_in(changes: Any) -> Mapping[str, Any]:
    try:
        return {} if changes is None else dict(changes.items())
    except AttributeError:
        raise InputError(f"changes are a mapping, not a {type(changes).__name__}") from None


@cache
def _shipped() -> Assumptions:
    sections = tomllib.loads(ASSUMPTIONS_FILE.read_text("utf-8"))
    written = {name: value for entries in sections.values() for name, value in entries.items()}
    standing = {name: section for section, entries in sections.items() for name in entries}
    values = {name: _CHECKS[name](value) for name, value in written.items()}
    return Assumptions(**values, standing=standing, _written=written)


def _changed(base: Assumptions, entries: list[Entry], file: str | None) -> Assumptions:
    written = dict(base._written)
    places: dict[str, Place | None] = {}
    problems = []
    for dotted, value, place in entries:
        name, *inside = dotted.split(".")
        name = name.strip().lower().replace("-", "_")
        if name not in _CHECKS or len(inside) > 3:
            hint = suggest(name, _CHECKS) or "`rbc simulate assumptions` lists them."
            problems.append(Problem(f"there is no assumption named {dotted[:60]!r}", place, hint))
            continue
        try:
            written[name] = _placed(written.get(name), inside, value, _MERGED.get(name, 0))
            places[name] = place
        except BadValue as fault:
            problems.append(Problem(f"{dotted}: {fault}", place, fault.hint))

    values = {name: getattr(base, _field(name)) for name in _CHECKS}
    standing = dict(base.standing)
    for name, place in places.items():
        try:
            values[name] = _CHECKS[name](written[name])
        except BadValue as fault:
            problems.append(Problem(f"{name}: {fault}", place, fault.hint))
        unchanged = values[name] == getattr(_shipped(), _field(name))
        standing[name] = _shipped().standing.get(name, "user") if unchanged else "user"
    if problems:
        raise InputError(*problems)
    fields = {_field(name): value for name, value in values.items()}
    return Assumptions(**fields, standing=standing, _written=deepcopy(written), _file=file)


def _field(name: str) -> str:
    return "class_" if name == "class" else name


def _placed(old: Any, inside: list[str], new: Any, merged: int) -> Any:
    """`old` with `new` put at the path `inside`. One value for a table is one for each entry."""
    if inside:
        if not isinstance(old, Mapping):
            raise BadValue("this assumption has no parts")
        key = _key(old, inside[0])
        return {**old, key: _placed(old.get(key), inside[1:], new, merged - 1)}
    if merged <= 0 or not isinstance(old, Mapping):
        return new
    for key, value in (new if isinstance(new, Mapping) else dict.fromkeys(old, new)).items():
        old = _placed(old, [str(key)], value, merged)
    return old


def _key(table: Mapping[Any, Any], written: str) -> Any:
    try:
        return {str(key): key for key in table}[choose(written, [str(key) for key in table])]
    except BadValue:
        return written


def _with_files(name: str, value: Any, folder: Path) -> Any:
    """Make the names of mortality files absolute, so that they hold wherever they are used."""
    if name.split(".")[0].strip().lower().replace("-", "_") not in _TABLES:
        return value
    if isinstance(value, Mapping):
        return {key: _with_files(name, entry, folder) for key, entry in value.items()}
    if isinstance(value, os.PathLike) or (isinstance(value, str) and not is_shipped(value)):
        return str(folder / value)
    return value


def _read(path: Path) -> Iterator[Entry]:
    source = open_source(path, LARGEST_FILE)
    try:
        text = decode(source, detect_encoding(source))
    except InputError as error:  # TOML is UTF-8, so --encoding is not the cure here.
        (problem,) = error.problems
        raise InputError(Problem(problem.message, problem.place, "Save it as UTF-8.")) from None
    if not text.strip():
        raise InputError(Problem("the file is empty", Place(str(path))))
    if re.search(r"(?m)^[^#=\n.]*+(?:\.[^=\n.]*+){100}", text):  # The parser would take minutes.
        raise InputError(Problem("a name here has too many parts", Place(str(path))))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"\s*\(at line (\d+), column (\d+)\)", str(error))
        place = Place(str(path))
        if found:
            line = int(found[1])
            place = Place(str(path), line, int(found[2]), text.split("\n")[line - 1])
        cause = str(error).replace(found[0], "") if found else str(error)
        hint = "Write a Windows path in single quotes." if "\\" in place.excerpt else ""
        raise InputError(Problem(f"not valid TOML: {cause[:200]}", place, hint)) from None

    sections = [document.pop(name) for name in STANDINGS if isinstance(document.get(name), dict)]
    seen: dict[str, Any] = {}
    for section in (*sections, document):
        for name, value in section.items():
            starts = list(re.finditer(rf"(?m)^[ \t\[\"]*{re.escape(name)}\b", text))
            lines = [text.count("\n", 0, start.start()) + 1 for start in starts] or [1]
            parts = set(value) if isinstance(value, dict) and name in _MERGED else None
            if name in seen and (parts is None or seen[name] is None or parts & seen[name]):
                raise InputError(Problem(f"{name} is given twice", Place(str(path), lines[-1])))
            seen[name] = parts and parts | seen.get(name, set())
            yield name, _with_files(name, value, path.resolve().parent), Place(str(path), lines[0])
