"""Every call and every flag that a release accepted is still accepted."""

import inspect
from operator import attrgetter

import pytest

import rbcspec
import rbcspec.errors
import rbcspec.simulation
import rbcspec.site

SPEC = "proposals=(), spec_dir=None"
FILING = "*, strict=False, overrides=None, options=None, recalculate=False"
CARRY = "filing, before, after, *, supply=None, options=None"
PLANNING = f"edition=None, {SPEC}, options=None, recalculate=False"
INFORCE = "inforce=None, valuation_date=None, day_first=None, mapping=None"
SIGNATURES = {
    "load": f"name, {SPEC}",
    "evaluate": f"filing, edition=None, {SPEC}, {FILING}",
    "editions": "spec_dir=None",
    "new_proposal": "number, edition, title='Title of the proposal'",
    "check": f"*targets, {SPEC}",
    "diff": "before, after",
    "carry": f"{CARRY}, next_year=False",
    "compare": f"before, after, cell='ratio', *, supply=None, {PLANNING}",
    "plan": f"source, *, target=None, {PLANNING}",
    "impact": CARRY,
    "batch": f"table, output, edition=None, {SPEC}, *, outputs=None, keep=(), workers=None, "
    "options=None, progress=None, recalculate=False, checks=False, check_column=False, "
    "executor=None",
    "classify": f"cohorts, edition=None, {SPEC}, *, filing=None, size=None, group_size=None, "
    "discount_rate=None, tolerance=None, output=None, audit=None, options=None, progress=None",
    "cohort_template": f"edition, {SPEC}",
    "ReadOptions": "encoding=None, delimiter=None, decimal=None, sheet=None, scale=None",
    "Edition.evaluate": f"self, filing, {FILING}",
    "Edition.evaluate_many": "self, columns, outputs=None, *, workers=None, recalculate=False, "
    "checks=False",
    "Edition.closed_form": "self, cell, *, stop=(), factor_symbols=False",
    "Edition.address": "self, cell",
    "Edition.show": "self, subject",
    "Edition.template": "self, format='csv'",
    "Result.has_input": "self, cell",
    "Result.unconfirmed": "self, cell=None",
    "Result.explain": "self, cell, depth=2",
    "Result.reconcile": "self, tolerance=None",
    "Result.render": "self, format='table'",
    "Result.marginals": "self, cell='acl', *, factors=False",
    "Result.sensitivity": "self, cell='acl'",
    "Result.solve": "self, cell, target, *, vary, between=None",
    "simulation.run": "block=None, *, years=5, size=None, policies=None, retention=None, "
    f"{INFORCE}, filing=None",
    "simulation.sensitivities": "only=None",
    "simulation.attribution": f"block=None, *, years=5, retention=None, {INFORCE}",
    "simulation.factors": "",
    "simulation.load_assumptions": "source=None, changes=None",
    "simulation.proposal": "table, edition='life-2022'",
    "simulation.chart": "result",
    "simulation.write_chart": "result, path",
    "site.render_blank": "source, format='html'",
    "site.build_site": f"output, *, editions=(), {SPEC}, markdown=None, progress=None",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments(name):
    then = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    now = inspect.signature(attrgetter(name)(rbcspec)).parameters
    for position, old in enumerate(then.values()):
        assert old.name in now
        new = now[old.name]
        if old.kind is old.KEYWORD_ONLY:
            assert new.kind in (new.KEYWORD_ONLY, new.POSITIONAL_OR_KEYWORD), old.name
        else:
            assert (new.kind, list(now).index(old.name)) == (old.kind, position), old.name
        assert old.default is old.empty or new.default == old.default, old.name
    for new in now.values():
        optional = new.default is not new.empty or new.kind in (new.VAR_KEYWORD, new.VAR_POSITIONAL)
        assert new.name in then or optional, new.name


@pytest.mark.parametrize("name", ["RbcError", "InputError", "SpecError", "CalculationError"])
def test_error_classes(name):
    assert getattr(rbcspec, name) is getattr(rbcspec.errors, name)
    assert issubclass(getattr(rbcspec, name), rbcspec.RbcError)


# A flag that ends in = takes a value.
OWN = "--with= --spec-dir="
EDITION = f"--edition= -e= {OWN}"
READ = "--encoding= --delimiter= --decimal= --sheet= --scale="
WHAT_IF = f"--override= --recalculate {EDITION} {READ}"
BLOCK = "--inforce= --valuation-date= --day-first --month-first --mapping="
OUTPUT = "--output= -o="
MODEL = (
    "--assumptions= --set= --mortality= --seed= --scenarios= --engine= --workers= --format= "
    f"--chart= {OUTPUT} {READ}"
)
FLAGS = {
    "editions": "--format= --spec-dir=",
    "show": EDITION,
    "template": f"--format= {OUTPUT} {EDITION}",
    "evaluate": f"--format= --summary --page= --strict {OUTPUT} {WHAT_IF}",
    "explain": f"--depth= {WHAT_IF}",
    "reconcile": f"--tolerance= --format= {EDITION} {READ}",
    "classify": "--filing= --audit= --tolerance= --template --size= --group-size= "
    f"--discount-rate= --format= {OUTPUT} {EDITION} {READ}",
    "blank": f"--format= --force {OUTPUT} {EDITION}",
    "sensitivity": f"--format= {WHAT_IF}",
    "solve": f"--target= --vary= --min= --max= --format= {WHAT_IF}",
    "formula": f"--stop= --factor-symbols --format= {OUTPUT} {EDITION}",
    "batch": "--cell= --keep= --workers= --recalculate --checks --no-checks --check-column "
    f"{OUTPUT} {EDITION} {READ}",
    "new": f"--title= {OUTPUT} {EDITION}",
    "check": f"--format= {OWN}",
    "diff": f"--format= {OWN}",
    "impact": f"--to= --supply= --format= {EDITION} {READ}",
    "carry": f"--to= --supply= --format= --next-year {OUTPUT} {EDITION} {READ}",
    "lsp": "--spec-dir= --stdio",
    "compare": f"--cell= --supply= --format= --chart= --by= --recalculate {OUTPUT} {EDITION} "
    f"{READ}",
    "plan": f"--target= --format= --chart= --recalculate {OUTPUT} {EDITION} {READ}",
    "simulate run": "--block= --years= --size= --policies= --retention= --filing= "
    f"{BLOCK} {EDITION} {MODEL}",
    "simulate factors": f"--proposal= --edition= -e= --spec-dir= {MODEL}",
    "simulate sensitivities": f"--only= {MODEL}",
    "simulate attribution": f"--block= --years= --retention= {BLOCK} {MODEL}",
    "simulate assumptions": OUTPUT,
    "site build": f"--markdown= {OUTPUT} {EDITION}",
    "site serve": f"--port= {EDITION}",
}


@pytest.mark.slow
@pytest.mark.parametrize("command", FLAGS)
def test_flags(rbc, command):
    """With --help, the flags are parsed and nothing is run."""
    flags = [
        flag.replace("=", "=1" if flag.startswith("--") else "1") for flag in FLAGS[command].split()
    ]
    run = rbc(*command.split(), "--help", *flags)
    assert run.code == 0, run.err
    for switch in (flag for flag in FLAGS[command].split() if not flag.endswith("=")):
        assert rbc(*command.split(), "--help", switch).code == 0, switch


def test_help_does_not_excuse_a_wrong_flag(rbc):
    for flag in ("--no-such-flag", "--summary=1", "--page"):
        assert rbc("evaluate", "--help", flag).code == 2


def test_site_defaults(rbc):
    assert "8000" in rbc("site", "serve", "--help").out
    build = rbc("site", "build", "--help").out
    assert "build/html" in build
    assert "build/docs" in build
