"""Flags that several commands share.

A parameter whose type is a dataclass stands for a flag for each of its fields.
"""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

import rbcspec
from rbcspec.loading import require_figure

FORMULA, RECORDS, _READING = "Formula", "Records", "Reading files (detected unless given)"


def flag(names: str, metavar: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=help, rich_help_panel=panel)


class TextOrJson(StrEnum):
    text = "text"
    json = "json"


FilingPath = Annotated[
    Path, typer.Argument(metavar="FILING", help="A filing: CSV, TOML, JSON or a workbook.")
]
CellName = Annotated[str, typer.Argument(metavar="CELL", help="An address, or a name such as acl.")]
Output = Annotated[Path | None, flag("--output -o", "FILE", "Write to this file.")]
Format = Annotated[TextOrJson, typer.Option("--format", help="How to print the result.")]
# For `Annotated[SomeFormat | None, BY_NAME]`, which goes with `output.chosen_format`.
BY_NAME = typer.Option("--format", help="By default as the name of --output says, or the first.")
ResultAs = Annotated[TextOrJson | None, BY_NAME]
Proposals = Annotated[
    list[str] | None,
    flag("--with", "PROPOSAL", "Apply a proposal, by file or by number. Repeat for more.", FORMULA),
]
SpecDir = Annotated[
    Path | None,
    flag("--spec-dir", "FOLDER", "A folder of your own proposals, editions or pages.", FORMULA),
]


Recalculate = Annotated[
    bool, flag("--recalculate", "", "Set aside each entered total whose detail was given.", FORMULA)
]


@dataclass(frozen=True)
class FormulaFlags:
    edition: Annotated[
        str | None,
        flag(
            "--edition -e",
            "NAME",
            "The edition, such as life-2022, where no filing names it.",
            FORMULA,
        ),
    ] = None
    proposals: Proposals = None
    spec_dir: SpecDir = None

    @property
    def arguments(self) -> tuple[str | None, list[str], Path | None]:
        return self.edition, self.proposals or [], self.spec_dir

    def name(self) -> str:
        if self.edition is None:
            names = ", ".join(each.name for each in rbcspec.editions(self.spec_dir))
            raise rbcspec.InputError(f"say which edition with --edition. The editions are {names}.")
        return self.edition

    def load(self) -> rbcspec.Edition:
        return rbcspec.load(self.name(), self.proposals or (), self.spec_dir)


@dataclass(frozen=True)
class ReadingFlags:
    encoding: Annotated[
        str | None, flag("--encoding", "NAME", "Text encoding, such as cp1250.", _READING)
    ] = None
    delimiter: Annotated[
        str | None,
        flag(
            "--delimiter",
            "NAME",
            "Field separator: comma, semicolon, tab or one character.",
            _READING,
        ),
    ] = None
    decimal: Annotated[
        str | None, flag("--decimal", "MARK", "Decimal mark: point or comma.", _READING)
    ] = None
    sheet: Annotated[
        str | None, flag("--sheet", "NAME", "Sheet of a workbook to read.", _READING)
    ] = None
    scale: Annotated[
        str | None,
        flag("--scale", "UNIT", "Money is in thousands or millions. Never detected.", _READING),
    ] = None

    @property
    def options(self) -> rbcspec.ReadOptions:
        return rbcspec.ReadOptions(**vars(self))


Overrides = Annotated[
    list[str] | None,
    flag(
        "--override",
        "NAME=VALUE",
        "What if a cell or a factor had this value? NAME+=X, NAME-=X and NAME*=X change it "
        "instead, as in surplus-=10%. Repeat for more.",
        FORMULA,
    ),
]


@dataclass(frozen=True)
class RecordFlags:
    records: Annotated[
        list[str] | None,
        flag("--records", "KIND=FILE", "Such as holdings=bonds.csv. Repeat to join.", RECORDS),
    ] = None
    field: Annotated[
        list[str] | None,
        flag("--field", "KIND.FIELD=HEADING", "Your own heading for a field.", RECORDS),
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        """`records` and `fields`, as the Python calls take them."""
        records = files_by_kind("--records", self.records)
        return {"records": records, "fields": assignments("--field", self.field)}


def files_by_kind(name: str, settings: list[str] | None) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for setting in settings or ():
        kind, _, file = (part.strip() for part in setting.partition("="))
        if not (kind and file):
            example = "KIND=FILE, such as holdings=bonds.csv"
            raise rbcspec.InputError(f"{name} takes {example}, not {setting!r}")
        found.setdefault(kind.casefold(), []).append(Path(file).expanduser())
    return found


@dataclass(frozen=True)
class WhatIfFlags:
    """All that it takes to calculate a filing."""

    formula: FormulaFlags
    reading: ReadingFlags
    rows: RecordFlags
    override: Overrides = None
    recalculate: Recalculate = False

    def evaluate(self, filing: Path, cell: str = "", strict: bool = False) -> rbcspec.Result:
        """`cell` is the one that the command asks about."""
        result = rbcspec.evaluate(
            filing,
            *self.formula.arguments,
            strict=strict,
            overrides=assignments("--override", self.override),
            options=self.reading.options,
            recalculate=self.recalculate,
            **self.rows.keywords,
        )
        if cell:
            require_figure(result.edition, cell, self.formula.spec_dir)
        return result


def assignments(
    name: str, settings: list[str] | None, read: Callable[[str, str], Any] = lambda _, text: text
) -> dict[str, Any]:
    """The values of a flag that takes NAME=VALUE, each passed through `read` with its name."""
    values: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise rbcspec.InputError(f"{name} takes NAME=VALUE, not {setting!r}")
        if values.setdefault(key, value := read(key, text)) != value:
            raise rbcspec.InputError(f"{name} gives {key} twice, with different values")
    return values


def _is_group(annotation: Any) -> bool:
    return is_dataclass(annotation)


def with_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command as Typer needs it, with each group spread out into its flags."""
    parameters = signature(command).parameters.values()
    groups = {p.name: with_flags(p.annotation) for p in parameters if _is_group(p.annotation)}
    members = {name: signature(group).parameters for name, group in groups.items()}
    spread = [each for p in parameters for each in members.get(p.name, {"": p}).values()]

    @wraps(command, assigned=("__name__", "__doc__"), updated=())
    def run(**given: Any) -> Any:
        made = {n: groups[n](**{each: given.pop(each) for each in members[n]}) for n in groups}
        return command(**given, **made)

    run.__annotations__ = {p.name: p.annotation for p in spread}
    vars(run)["__signature__"] = Signature([p.replace(kind=Parameter.KEYWORD_ONLY) for p in spread])
    return run
