"""`rbc simulate`: the mortality model."""

from pathlib import Path
from typing import Annotated

import typer

from rbcspec.errors import InputError
from rbcspec.support.saving import refuse_overwrite

from ..flags import (
    FormulaFlags,
    Output,
    RecordFlags,
    SpecDir,
    with_flags,
)
from ..output import chosen_format, emit, emit_starter, files_read
from . import options as o

simulate = typer.Typer(
    no_args_is_help=True, help="Regenerate the C-2 mortality factors by simulation."
)


@simulate.command()
@with_flags
def run(
    flags: o.ModelFlags,
    own: o.InforceFlags,
    formula: FormulaFlags,
    rows: RecordFlags,
    block: o.Block = None,
    years: o.Years = 5,
    size: o.Size = None,
    policies: o.Policies = None,
    retention: o.Retention = None,
    filing: o.Filing = None,
) -> None:
    """Find the factor for one block: a model block, or your own."""
    from rbcspec import evaluate, simulation
    from rbcspec.simulation.inputs.inforce import for_other_file

    from .job import Job

    filed = None
    if filing:
        options = for_other_file(flags.reading.options)
        filed = evaluate(filing, *formula.arguments, options=options, **rows.keywords)
    elif any(formula.arguments):
        raise InputError("--edition, --with and --spec-dir go with --filing")
    elif rows.records or rows.field:
        raise InputError("--records and --field go with --filing")
    specs = () if filed is None else files_read(filed)
    with Job(flags, own.inforce, own.mapping, filing, *specs) as job:
        result = simulation.run(
            block,
            years=years,
            size=size,
            policies=o.amount("--policies", policies),
            retention=o.amount("--retention", retention),
            filing=filed,
            **vars(own),
            **job.options,
        )
    job.show(result)


@simulate.command()
@with_flags
def factors(
    flags: o.ModelFlags,
    proposal: Annotated[
        Path | None,
        typer.Option(metavar="FILE.md", help="Write the factors as a proposal, for `rbc impact`."),
    ] = None,
    edition: Annotated[
        str | None,
        typer.Option(
            "--edition", "-e", metavar="NAME", help="The edition it amends: life-2022 unless given."
        ),
    ] = None,
    spec_dir: SpecDir = None,
) -> None:
    """Regenerate the 15 factors, beside the Academy's."""
    from rbcspec import load, simulation
    from rbcspec.simulation.studies.proposals import DEFAULT_EDITION, NUMBER, band_tables

    from .job import Job

    if proposal is None and (edition or spec_dir):
        raise InputError("--edition and --spec-dir go with --proposal")
    with Job(flags, proposal=proposal) as job:
        if proposal:
            amended = load(edition or DEFAULT_EDITION, spec_dir=spec_dir)
            band_tables(amended, job.assumptions.categories)
            refuse_overwrite(proposal, amended.own_files)
            if proposal.is_file() and NUMBER.encode() not in proposal.read_bytes():
                raise InputError(f"--proposal writes a file, and will not replace {proposal}")
        table = simulation.factors(**job.options)
    job.show(table)
    if proposal:
        emit(simulation.proposal(table, amended), proposal, table.basis.files)


@simulate.command()
@with_flags
def sensitivities(
    flags: o.ModelFlags,
    only: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="Run just this sensitivity, 1 to 14. Repeat for more."),
    ] = None,
) -> None:
    """Repeat the Academy's 14 sensitivities and its table of equivalent mortality increases."""
    from rbcspec import simulation

    from .job import Job

    with Job(flags) as job:
        result = simulation.sensitivities(only or None, **job.options)
    job.show(result)


@simulate.command()
@with_flags
def attribution(
    flags: o.ModelFlags,
    own: o.InforceFlags,
    block: o.Block = None,
    years: o.Years = 5,
    retention: o.Retention = None,
) -> None:
    """Split the factors among volatility, level, trend and catastrophe, by size of block."""
    from rbcspec import simulation

    from .job import Job

    with Job(flags, own.inforce, own.mapping) as job:
        limit = o.amount("--retention", retention)
        result = simulation.attribution(
            block, years=years, retention=limit, **vars(own), **job.options
        )
    job.show(result)


@simulate.command("assumptions")
def show_assumptions(output: Output = None) -> None:
    """Print the file of assumptions, to copy and change."""
    from rbcspec.simulation import ASSUMPTIONS_FILE

    chosen_format(output, ["toml"])
    emit_starter(ASSUMPTIONS_FILE.read_text("utf-8"), output, [ASSUMPTIONS_FILE])
