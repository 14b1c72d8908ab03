import gc
import json
import os
import random
import re
import shutil
import threading
import time
from decimal import Decimal
from functools import cache, partial
from pathlib import Path

import pytest
from support import lacking, strict_build

import rbcspec
from rbcspec import simulation
from rbcspec.site import render_blank
from rbcspec.site.pages.cache import Cache
from rbcspec.site.pages.catalogue import Catalogue, open_catalogue
from rbcspec.site.pages.editions import empty_blank
from rbcspec.site.pages.folders import write_tree
from rbcspec.site.pages.serving import site_server
from rbcspec.site.pages.whole import site_files, site_plan

ROOT = Path(__file__).parents[2]
SPEC = Path(__file__).parent / "spec"
# The edition left out is large, and life-2026 has all of it.
EDITIONS = [each.name for each in rbcspec.editions(SPEC) if each.name != "life-2025-extended"]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-software-rasterizer",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@cache
def _load(name):
    return rbcspec.load(name, spec_dir=SPEC if name.startswith("odd") else None)


@pytest.fixture(params=EDITIONS)
def edition(request):
    """The packaged editions, and one that uses every construct and is full of markup."""
    return _load(request.param)


@pytest.fixture(params=[*EDITIONS, "life-2025 + academy-correlation", "odd-2030 + 2031-01-L"])
def formula(request):
    """The same, and proposals with a matrix and with an input that became a calculation."""
    return _load(request.param)


@pytest.fixture(scope="session")
def statement():
    return _load("life-2026").evaluate(ROOT / "examples" / "statement-2026.csv")


@pytest.fixture(
    params=[
        ("1750000.60", None, "275,625", "is near enough to take its detail's rates"),
        ("1767500", None, "278,381", "is near enough to take its detail's rates"),
        ("1767501", None, "0", "the detail has no effect, even on WS030"),
        ("2000000", 10**6, "315,000", None),
        ("3000000", 10**6, "0", "the detail has no effect, even on WS030"),
    ],
    ids=lambda case: case[0],
)
def near_total(request):
    """A total whose detail is 1,750,000: the result, tax at 0.1575, and the warning's words."""
    total, unit, tax, words = request.param
    life = _load("life-2026")
    inputs = {"mortgages.cm2": 10**8, "LR031:23:1": Decimal(total), "surplus": 5_000_000}
    inputs |= {"rounded_to": unit} if unit else {}
    return life.evaluate(inputs), tax, words


@pytest.fixture(scope="session")
def without_cost():
    """A warning less its cost in points of ratio, which only Python works out."""
    return partial(re.compile(r" Unless entered there, .* points of ratio\.$").sub, "")


@pytest.fixture
def odd():
    return _load("odd-2030")


@pytest.fixture
def life():
    return _load("life-2022")


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def random_inputs():
    def make(edition, seed, largest):
        """Some blank, some negative, with cents, and of every size up to 10 ** largest."""
        chance = random.Random(f"{edition.name} {seed}")
        filled = chance.choice([0.15, 0.6, 1])
        draws = {
            "money": lambda: Decimal(
                chance.randrange(10 ** chance.randint(largest - 2, largest + 2))
                * chance.choice([1, 1, 1, 1, 0, -1])
            ).scaleb(-2),
            "rate": lambda: Decimal(chance.randrange(1000)).scaleb(-3),
            "count": lambda: Decimal(chance.randrange(10 ** chance.randint(0, 3))),
            "yes/no": lambda: chance.choice(["yes", "no"]),
        }
        cells = (edition.graph.cells[a] for a in edition.inputs if chance.random() < filled)
        cells = (cell for cell in cells if not cell.is_total or chance.random() < 0.4)
        return {cell.address: draws[cell.unit]() for cell in cells}

    return make


@pytest.fixture(scope="session")
def filled(random_inputs):
    """One random filing for each edition: its inputs, its result and its workbook."""

    @cache
    def make(edition):
        inputs = random_inputs(edition, "back", 11)
        result = edition.evaluate(inputs | {"company": "=Société", "code": "01234"})
        return inputs, result, render_blank(result, "xlsx")

    return make


@pytest.fixture(scope="module", autouse=True)
def fewer_collections():
    """Workbooks and PDFs are made of very many small objects."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    yield
    gc.set_threshold(*usual)


@pytest.fixture(scope="session")
def model(private_cache):
    """The model's pages in the cache, with few scenarios for the studies that no test reads."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("sensitivities", "attribution"):
            patch.setattr(simulation, name, partial(getattr(simulation, name), scenarios=200))
        site_plan(open_catalogue("pc-2024", (), None), print, Cache.open())["model/index.md"]()


@pytest.fixture(scope="session")
def download(private_cache):
    """An edition's empty workbook or PDF, made once for the tests and for the site."""

    return partial(empty_blank, store=Cache.open())


@pytest.fixture(scope="session")
def checkout(tmp_path_factory, model):
    """A folder in which the site was built, once, however many processes run the tests."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "checkout"
    log = folder / "log"
    try:
        folder.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + 900
        while not log.exists() and time.monotonic() < deadline:
            time.sleep(0.2)
    else:
        shutil.copy(ROOT / "mkdocs.yml", folder)
        lines = []
        listed = open_catalogue((), (), SPEC).editions
        catalogue = Catalogue(tuple(each for each in listed if each.edition.name in EDITIONS))
        files = site_files(catalogue, lines.append, lambda _: None)
        write_tree(folder / "build" / "docs", dict(files))
        done = strict_build(folder)
        report = {"warnings": lines, "code": done.returncode, "mkdocs": done.stderr}
        (folder / "partial").write_text(json.dumps(report))
        (folder / "partial").rename(log)
    return folder


@pytest.fixture(scope="session")
def address(checkout):
    with site_server(checkout / "build" / "html", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        lacking("Chromium is not on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("Playwright is not installed; it comes with the extra dev")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)
