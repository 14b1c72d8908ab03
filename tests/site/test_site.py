"""The built site's files."""

import html
import http.client
import json
import os
import posixpath
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from support import strict_build

import rbcspec
from rbcspec import simulation
from rbcspec.model.book import Bands
from rbcspec.site.pages.charts import curve, effective_factors
from rbcspec.site.pages.highlighting import highlighted
from rbcspec.site.pages.redline import marked_up
from rbcspec.support.provenance import VERSION

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def pages(checkout):
    top = checkout / "build" / "html"
    return {p.relative_to(top).as_posix(): p.read_text("utf-8") for p in top.rglob("*.html")}


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def section(page, anchor):
    return re.search(rf'<h2[^>]* id="{re.escape(anchor)}".*?(?=<h2|</article)', page, re.S)[0]


def test_mkdocs_build_strict_passes(checkout):
    report = json.loads((checkout / "log").read_text())
    assert report["warnings"] == []
    assert report["code"] == 0, report["mkdocs"]


def test_every_page_says_what_made_it(pages):
    assert all(f"Made with rbcspec {VERSION} on " in page for page in pages.values())
    spec = rbcspec.load("life-2022").provenance.as_json()["spec"]
    own = [page for name, page in pages.items() if name.startswith("editions/life-2022/")]
    assert own
    assert all(f"Formula life-2022: SHA-256 {spec}" in page for page in own)


def test_strict_would_catch_a_broken_anchor(checkout, tmp_path):
    docs = tmp_path / "build" / "docs"
    shutil.copytree(checkout / "build" / "docs" / ".theme", docs / ".theme")
    shutil.copy(checkout / "build" / "docs" / ".mkdocs.yml", docs)
    (tmp_path / "mkdocs.yml").write_text((ROOT / "mkdocs.yml").read_text() + "nav: [index.md]\n")
    (docs / "index.md").write_text("[Lost](index.md#nowhere)")
    done = strict_build(tmp_path)
    assert done.returncode == 1
    assert "no such anchor" in done.stderr


def test_every_link_leads_somewhere_and_nothing_is_fetched_from_outside(checkout, pages):
    top = checkout / "build" / "html"
    files = {path.relative_to(top).as_posix() for path in top.rglob("*")}
    anchors = {name: set(re.findall(r' id="([^"]*)"', page)) for name, page in pages.items()}
    assert len(pages) > 200
    for name, page in pages.items():
        for tag, link in set(re.findall(r'<(\w+)\b[^<>]*? (?:href|src)="([^"]*)"', page)):
            if tag == "a" and link.startswith(("https://", "http://")):
                continue
            path, _, anchor = link.partition("#")
            target = posixpath.normpath(posixpath.join("/", posixpath.dirname(name), path))
            target = (target.lstrip("/") or "index.html") if path else name
            assert target in files, (name, link)
            assert not anchor or anchor in anchors[target], (name, link)


def test_every_line_links_to_its_instructions_and_back(pages, edition):
    for line in edition.book.lines.values():
        blank, instructions, details = (
            pages[f"editions/{edition.name}/{line.page}/{part}.html"]
            for part in ("index", "instructions", "lines")
        )
        row = re.search(rf'<tr id="line-{re.escape(line.number)}".*?</tr>', blank, re.S)[0]
        (anchor,) = re.findall(r'href="instructions\.html#([^"]+)"', row)
        passage = section(instructions, anchor)
        assert words(passage).startswith(f"{line.passage}¶")
        assert f'href="index.html#line-{line.number}">({line.number})</a>' in passage
        assert f'href="instructions.html#{anchor}"' in section(details, f"line-{line.number}")
        cells = [edition.graph.cells[f"{line.address}:{box.column}"] for box in line.boxes]
        for used in {edition.graph.cells[a].line for cell in cells for a in cell.uses} - {line}:
            assert f'lines.html#line-{used.number}"' in section(details, f"line-{line.number}")


def test_references_in_formulas_and_prose_are_links(pages):
    blank = pages["editions/life-2022/LR030/index.html"]
    assert (
        '<a href="../LR025/index.html#line-20">LR025 Life Insurance Column (2) Line (20)</a>'
        in blank
    )
    prose = pages["editions/life-2022/LR031/instructions.html"]
    assert (
        '<a href="../factors.html#factor-operational_risk">0.03</a> of '
        '<a href="index.html#line-67">line 67</a>' in prose
    )
    assert '<a href="../LR026/index.html">LR026</a>' in prose


def test_a_line_has_its_formula_standing_and_history(pages):
    line = section(pages["editions/life-2022/LR025/lines.html"], "line-13")
    assert "C(1)=L(11)−L(12)" in words(line)
    for fact in ("Used by (20)", "primary NAIC proposal 2022-03-L", "life-2023 (2)"):
        assert fact in words(line)
    assert "2022-03-L added it; 2022-06-L changed its formula and factors." in words(line)
    covariance = section(pages["editions/life-2023/LR031/lines.html"], "line-69")
    assert covariance.count("<msqrt>") == 1
    assert covariance.count("<msup>") == 5
    assert "renumbered it from 67" in words(covariance)


def test_a_proposal_is_a_redline(pages):
    redline = pages["proposals/2022-03-l.html"]
    # As the NAIC exposed it: old line 4 becomes line 5, and "Less" becomes "Plus".
    assert (
        "<del>(4)</del> <ins>(5)</ins></td><td><del>Less</del><ins>Plus</ins> Industrial" in redline
    )
    assert "<ins>Total Individual &amp; Industrial Life In Force</ins>" in redline
    assert "LR025 instructions" in redline
    assert "<del>0.050</del> <ins>0.100</ins>" in pages["proposals/2030-01-l.html"]
    names = {name for each in rbcspec.editions() for name in each.proposals}
    assert {f"proposals/{name.lower()}.html" for name in names} <= set(pages)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("<p>a b c d</p>", "<p>a x y d e</p>"),
        ("<ul><li>a b</li><li>c d</li></ul>", "<ul><li>a b c</li><li>d</li></ul>"),
        ("<p>a <b>b</b> c d</p>", "<p>a b c d</p>"),
        ('see <a href="x">line 1</a> now', 'see <a href="x">line 2</a> now'),
        ("", "<p>new</p>"),
    ],
)
def test_a_redline_holds_both_texts(before, after):
    def without(tag):
        return re.sub(rf"<{tag}>.*?</{tag}>", "", marked_up(before, after))

    for text, original in ((without("ins"), before), (without("del"), after)):
        assert words(text).replace(" ", "") == words(original).replace(" ", "")


def test_the_diagram_shows_what_feeds_the_acl(pages):
    arrows = re.findall(r'role="img" aria-label="(LR.*?)"', pages["editions/life-2022/index.html"])
    for arrow in ("LR025 feeds LR031", "LR030 and LR031 feed each other", "LR033 feeds LR034"):
        assert arrow in arrows
    assert "LR033 feeds LR031" not in arrows


def test_worksheets_extensions_and_drafts_are_named_for_what_they_are(pages):
    for part in ("index", "instructions", "lines"):
        assert "Not an NAIC page" in pages[f"editions/life-2026/WS004/{part}.html"]
        assert "Not an NAIC page" not in pages[f"editions/life-2026/LR002/{part}.html"]
    theirs, ours = (section(pages["proposals/index.html"], a) for a in ("health", "extensions"))
    assert "health-extension" in ours and "health-extension" not in theirs
    assert "Not an NAIC proposal" in pages["proposals/life-extension.html"]
    assert "Not an NAIC proposal" not in pages["proposals/2026-12-ire.html"]
    factors = pages["editions/life-2025-academy-correlation/factors.html"]
    for page in (factors, pages["proposals/academy-correlation.html"]):
        assert "Credit10.500.2500 Equity0.5010.5000" in words(page)
    assert pages["proposals/2031-01-l.html"].count("<del>0.5</del> <ins>0.75</ins>") == 2


def test_a_line_has_its_name_and_says_if_it_can_be_entered(pages):
    assert "Name bonds.2b" in words(
        section(pages["editions/life-2026/LR002/lines.html"], "line-3.2")
    )
    total = section(pages["editions/life-2026/LR031/lines.html"], "line-23")
    assert "may be entered. An entry stands. With none: C(1)=WS004 L(15)C(2)" in words(total)


def test_a_named_formula_is_with_its_lines_the_factors_and_its_proposal(pages):
    line = section(pages["editions/life-2026/LR027/lines.html"], "line-2")
    assert 'href="../factors.html#factor-low_risk_factor">low_risk_factor<' in html.unescape(line)
    factors = words(section(pages["editions/life-2026/factors.html"], "named-formulas"))
    assert "low_risk_factor=0.0063if LR027 L(1.1)C(2)0.0095otherwise Used byLR027 (2)," in factors
    assert "the check interest_missing" in factors
    assert "<ins>low_risk_factor</ins>" in html.unescape(pages["proposals/life-extension.html"])
    changed = section(pages["proposals/2031-01-l.html"], "named-formulas")
    assert "ZZ001 L(16)C(1) / <del>2</del><ins>4</ins>" in changed
    assert "2031-01-L changed it from ZZ001 L(16)C(1) / 2." in words(
        pages["editions/odd-2030-2031-01-l/factors.html"]
    )


def test_the_page_of_inputs_has_each_once(pages, edition):
    page = pages[f"editions/{edition.name}/inputs.html"]
    assert sorted(re.findall(r'data-input="(.*?)"', page)) == sorted(edition.inputs)


def test_inputs_stand_under_the_part_of_the_statement_that_has_them(pages, statement):
    page = pages["editions/life-2026/inputs.html"]
    expected = {
        "cash": "assets",
        "surplus": "liabilities-and-surplus",
        "longevity_reserves.annuities": "exhibit-5",
        "bonds.2b": "avr-default-component",
        "concentration_mortgages.cm2": "schedule-b",
        "concentration.residuals": "schedule-ba",
        "ceded_bonds.2b": "schedule-s",
        "longevity_reserves.separate_accounts": "separate-accounts",
        "bond_hedging_credit": "company-records",
        "rounded_to": "other-sources",
        "charges.bonds": "totals-in-place-of-their-detail",
    }
    for name, anchor in expected.items():
        box = f'data-input="{statement.edition.address(name)}"'
        assert box in section(page, f"from-{anchor}"), name
    places = [page.index(f'id="from-{anchor}"') for anchor in expected.values()]
    assert places == sorted(places)


def test_effective_factors(life):
    term = curve(life.book.defined(Bands)["term"])
    # 30 billion is charged 1,400,000 + 29,400,000 + 4,250,000.
    expected = [0.0028, 0.002, 35_050_000 / 30e9]
    assert effective_factors(term, np.array([1e8, 1e9, 30e9])) == pytest.approx(expected)


def test_the_model_is_computed_and_set_beside_the_report(pages):
    row = simulation.factors()["permanent", "small"]
    low, high = row.interval
    text = f"Individual 20 small {row.factor:.2f} {low:.2f} to {high:.2f} 3.90"
    assert text in words(pages["model/index.html"])


def test_the_manual_is_there(pages):
    assert {f"manual/{path.stem}.html" for path in (ROOT / "docs").glob("*.md")} <= set(pages)


def test_the_manuals_rbc_blocks_are_coloured_and_keep_their_text(pages):
    code = 'factor low.rate "<b> # or" = 1.5%  # *note*\n\nline 2 "A" = L(1) x `rate`\n'
    for text in (f"```rbc\n{code}```", f"````markdown\n```rbc\n{code}```\n````"):
        markup = highlighted(text)
        assert code in html.unescape(re.sub(r"<[^>]*>", "", markup))
        spans = [
            (k, html.unescape(t)) for k, t in re.findall(r'<span class="(\w+)">(.*?)<', markup)
        ]
        assert spans[:4] == [
            ("k", "factor"),
            ("s", '"<b> # or"'),
            ("m", "1.5%"),
            ("c1", "# *note*"),
        ]
        assert ("nf", "L(1)") in spans
    assert highlighted("```sh\nrbc check\n```\n") == "```sh\nrbc check\n```\n"
    assert '<span class="k">factor</span>' in pages["manual/language.html"]


def test_no_markup_from_a_spec_survives(pages):
    for name, page in pages.items():
        assert not re.search(r"<script>hacked|<[^<>\"]*(\"[^\"]*\"[^<>\"]*)* on\w+=", page), name
    assert "[build-system]" not in pages["editions/odd-2030/ZZ001/instructions.html"]


def test_no_path_of_this_machine_is_in_the_output(checkout):
    for path in (path for path in (checkout / "build").rglob("*") if path.is_file()):
        content = path.read_bytes()
        for folder in (ROOT / "spec", ROOT / "tests", checkout, Path(sys.prefix) / "lib"):
            assert os.fsencode(folder) not in content, path


def test_the_server_answers_only_to_its_own_name(address):
    for host, status in (("localhost", 200), ("elsewhere.invalid", 403)):
        connection = http.client.HTTPConnection(urlsplit(address).netloc)
        connection.request("GET", "/", headers={"Host": host})
        assert connection.getresponse().status == status
        connection.close()


def test_serve_reports_a_port_in_use(rbc, address):
    run = rbc("site", "serve", "--port", urlsplit(address).port)
    assert run.code == 2
    assert "--port" in run.err


def test_records_have_a_page_and_lines_link_to_their_rules(pages):
    records = pages["editions/life-2026/records.html"]
    assert "count of distinct issuer" in words(records) and "from 105%" in words(records)
    assert 'id="rule-holdings-issuers"' in records
    assert "../records.html#rule-holdings-issuers" in pages["editions/life-2026/LR002/lines.html"]
    assert "holdings.thin_tranches" in words(pages["proposals/2026-12-ire.html"])
