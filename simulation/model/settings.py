"""The options that every simulation takes, checked and gathered in one place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict, TypeVar

from rbcspec.errors import InputError, Problem, suggest
from rbcspec.reading.digests import input_file
from rbcspec.reading.fields import BadValue
from rbcspec.reading.options import ReadOptions
from rbcspec.support.machine import cores
from rbcspec.support.provenance import Provenance, digest
from rbcspec.support.saving import FilePath

from ..inputs import checks
from ..inputs.assumptions import Assumptions, Size
from ..inputs.loading import ASSUMPTIONS_FILE, changes_in, load_assumptions
from ..inputs.mortality_files import MortalityFile, read_mortality
from ..inputs.mortality_tables import MortalityTable, is_shipped, shipped_mortality
from ..inputs.terms import MAX_WORKERS, Caution
from . import runner
from .block import Block, model_block

T = TypeVar("T")

# The assumptions that only one kind of block uses, by how their names start or end.
_GROUP_ONLY = ("group_",)
_INDIVIDUAL_ONLY = ("term_", "permanent_", "post_level_")
_MODEL_BLOCK_ONLY = ("_weights", "_tilt")


class Options(TypedDict, total=False):
    """Keyword arguments of `run`, `factors`, `sensitivities` and `attribution`."""

    assumptions: Assumptions | FilePath | None  # a TOML file, laid over the shipped one
    changes: Mapping[str, Any] | None  # single assumptions, laid over both
    seed: int | None
    scenarios: int | None
    mortality: FilePath | None  # an XTbML, CSV or workbook table for every life
    engine: str  # "fast" or "reference"
    workers: int | None  # threads; every core unless given
    executor: Executor | None  # runs the chunks in place of those threads
    progress: runner.Progress | None  # called with the scenarios done and their total
    options: ReadOptions | None  # for a table that is ambiguous
    rows_read: Callable[[int], object] | None  # called now and then while an in-force file is read


def argument(name: str, check: checks.Check[T], value: object) -> T:
    try:
        return check(value)
    except BadValue as fault:
        raise InputError(Problem(f"{name}: {fault}", hint=fault.hint)) from None


@dataclass(frozen=True)
class Basis:
    """What a result rests on. `files` are the user's files that it read."""

    assumptions: Assumptions
    engine: str
    files: tuple[str, ...]
    notes: tuple[str, ...]
    provenance: Provenance = field(default_factory=Provenance)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes which say that the result may be wrong."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    @property
    def other_notes(self) -> tuple[str, ...]:
        return tuple(note for note in self.notes if not isinstance(note, Caution))

    def as_dict(self) -> dict[str, Any]:
        a = self.assumptions
        changes = {name: v for name, v in a.changes.items() if name not in ("seed", "scenarios")}
        return {
            "seed": a.seed,
            "scenarios": a.scenarios,
            "engine": self.engine,
            "changes": _plain(changes),
            "files": list(self.files),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "provenance": self.provenance.as_json(),
        }


def _plain(value: Any) -> Any:
    """In JSON's own types."""
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, str | int):
        return value
    return [_plain(entry) for entry in value] if hasattr(value, "__len__") else float(value)


def assumptions_from(given: Options) -> Assumptions:
    changes: dict[str, Any] = {}
    if (file := given.get("mortality")) is not None:
        checks.file_names(mortality=file)
        file = file if isinstance(file, str) else Path(file)
        changes = {"mortality": file, "group_mortality": file}
    for name, value in changes_in(given.get("changes")).items():
        if name in changes:
            raise InputError(f"{name} is given twice: as an option and as a change")
        changes[name] = value
    for name, value in (("seed", given.get("seed")), ("scenarios", given.get("scenarios"))):
        if value is not None and changes.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice: as an option and as a change")
    return load_assumptions(given.get("assumptions"), changes)


@dataclass
class Model:
    assumptions: Assumptions
    engine: str
    given: Options
    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Of the in-force file and the filing.
    read: Provenance = field(default_factory=Provenance)
    # Which of "individual", "group" and "model" the blocks built so far have been.
    kinds: set[str] = field(default_factory=set)
    _tables: dict[str, MortalityFile] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Options) -> Model:
        for name in given.keys() - Options.__optional_keys__:
            hint = suggest(name, Options.__optional_keys__) or "Assumptions go in `changes`."
            raise TypeError(f"unexpected keyword argument {name!r}. {hint}")
        engine = argument("engine", checks.one_of(runner.ENGINES), given.get("engine", "fast"))
        if given.get("workers") is not None:
            argument("workers", checks.whole(1, MAX_WORKERS), given["workers"])
        assumptions = assumptions_from(given)
        return cls(assumptions, engine, given, list(assumptions.files))

    def table(self, name: str, gender: str, class_: str) -> MortalityTable:
        if is_shipped(name):
            return shipped_mortality(name)
        if name not in self._tables:
            self._tables[name] = read_mortality(name, self.given.get("options"))
            self.notes += self._tables[name].notes
        return self._tables[name].table(gender, class_)

    def block(self, block: str, size: Size, years: int, a: Assumptions | None = None) -> Block:
        a = a or self.assumptions
        self.kinds |= {block, "model"}
        return model_block(block, size.policies, size.retention, years, a, self.table)

    def plan(
        self, block: Block, periods: Sequence[int], a: Assumptions | None = None
    ) -> runner.Plan:
        return runner.plan(block, a or self.assumptions, periods, self.engine)

    def execute(self, plans: Sequence[runner.Plan]) -> Iterator[runner.Outcome]:
        given = self.given
        workers = int(given.get("workers") or cores())
        return runner.execute(plans, workers, given.get("executor"), given.get("progress"))

    def basis(self) -> Basis:
        notes = (*self.notes, *self._unused())
        known = {file.path for file in self.read.files}
        others = (input_file(f) for f in self.files if f not in known and Path(f).is_file())
        model = ("mortality model", digest(ASSUMPTIONS_FILE.read_text("utf-8")))
        made = self.read + Provenance((model,), tuple(others))
        return Basis(self.assumptions, self.engine, tuple(self.files), notes, made)

    def _unused(self) -> Iterator[str]:
        changes = self.assumptions.changes
        both = {"mortality", "group_mortality"} <= changes.keys()
        for name in changes:
            if name.endswith(_MODEL_BLOCK_ONLY) and "model" not in self.kinds:
                yield f"The change to {name} had no effect: an in-force file gives the policies."
                continue
            individual = (
                name == "mortality"
                or name.startswith(_INDIVIDUAL_ONLY)
                or name.endswith(_MODEL_BLOCK_ONLY)
            )
            kind = "group" if name.startswith(_GROUP_ONLY) else "individual" if individual else ""
            if (
                kind
                and kind not in self.kinds
                and not (both and name in ("mortality", "group_mortality"))
            ):
                yield f"The change to {name} had no effect: it applies only to {kind} business."
