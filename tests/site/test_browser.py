"""The built site, used in a real browser."""

import re
import threading
from decimal import Decimal
from pathlib import Path

import pytest

import rbcspec
from rbcspec.site.pages.preview import Preview
from rbcspec.site.pages.serving import site_server

pytestmark = pytest.mark.slow

LIFE = "editions/life-2022"
SEARCH = "**/search_index.js*"
NO_PAGES = {"config": {"lang": ["en"], "separator": " ", "pipeline": [], "fields": {}}, "docs": []}


@pytest.fixture(scope="module")
def page(browser, address):
    page = browser.new_page(base_url=address)
    page.set_default_timeout(60_000)
    page.on("dialog", lambda dialog: dialog.accept())
    return page


@pytest.fixture
def tab(page, address):
    """Fails the test on a script error, or on any request but a plain one for the site's files."""
    faults = []

    def watch(request):
        plain = request.method == "GET" and "?" not in request.url
        if not (plain and request.url.removeprefix("blob:").startswith(address)):
            faults.append(request.url)

    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: message.type == "error" and faults.append(message.text),
    }
    page.set_viewport_size({"width": 1400, "height": 900})
    # Every page would otherwise index the whole site, which takes seconds.
    page.context.route(SEARCH, lambda route: route.fulfill(json=NO_PAGES))
    page.context.on("request", watch)
    for event, listener in listeners.items():
        page.on(event, listener)
    yield page
    page.evaluate("sessionStorage.clear()")
    page.context.remove_listener("request", watch)
    page.context.unroute(SEARCH)
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    page.goto("about:blank")
    assert faults == []


def figure(tab, name):
    return tab.inner_text(f'[data-figure="{name}"] b')


def box(tab, address):
    return tab.locator(f'[data-input="{address}"]')


def test_type_see_the_acl_follow_a_line_and_search(tab):
    tab.goto(f"{LIFE}/LR025/index.html")
    assert (figure(tab, "acl"), figure(tab, "ratio")) == ("0", "n/a")
    box(tab, "LR025:1:1").press_sequentially("1,000,000,000")
    # (2,000,000 + 875,000), less 21% tax, plus 3% operational risk, halved: 1,169,693.75.
    assert figure(tab, "acl") == "1,169,694"
    assert "1 unconfirmed factor" in tab.inner_text(".rbc-bar summary")

    tab.goto(f"{LIFE}/LR033/index.html")
    box(tab, "LR033:1:1").fill("2339387.50")
    assert (figure(tab, "ratio"), figure(tab, "action_level")) == ("200.000%", "Cannot be decided")
    assert "The trend test applies" in tab.inner_text(".rbc-bar summary")
    tab.go_back()
    assert figure(tab, "ratio") == "200.000%"

    tab.click("#line-13 .rbc-caption a")
    tab.wait_for_url("**/instructions.html#*")
    assert tab.inner_text("h2:target").startswith("Policies with pricing flexibility")
    tab.click('h2:target ~ .rbc-back a:text-is("(13)")')
    tab.wait_for_url("**/index.html#line-13")
    tab.click("#line-13 .rbc-number a")
    tab.context.unroute(SEARCH)
    tab.locator("h2:target ~ .rbc-details").first.get_by_text("life-2023 (2)").click()
    tab.wait_for_url("**/life-2023/LR025/lines.html#line-2")

    for query, place in (
        ("LR025 line 13", r"/LR025/lines\.html.*#line-13$"),
        ("pricing flexibility", r"life-2026/LR025/lines\.html.*#line-2$"),
        ("LR030 bonds", r"life-2026/WS030/lines\.html.*#line-1$"),
        ("LR004", r"life-2026/WS004/index\.html"),
        ("LR008 collateral", r"life-2026/WS008/lines\.html.*#line-6$"),
        ("LR031 mortgages", r"life-2026/LR031/lines\.html.*#line-23$"),
        ("bonds.2b", r"life-2026/LR002/lines\.html.*#line-3\.2$"),
        ("LR013", r"/LR031/lines\.html"),
        ("stock.public", r"life-2026/WS005/lines\.html.*#line-11$"),
    ):
        tab.click(".md-search__input")
        tab.fill(".md-search__input", query)
        tab.keyboard.press("End")
        tab.wait_for_function(
            """(place) => [...document.querySelectorAll(".md-search-result__item:first-child > a")]
              .some((link) => new RegExp(place).test(link.href))""",
            arg=place,
        )


def test_columns_are_pasted_on_the_page_of_inputs_and_reach_the_blanks(tab):
    def paste(address, text):
        tab.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        box(tab, address).press("ControlOrMeta+V")
        return tab.inner_text('[data-part="pasted"]')

    def mortgages():
        every = "(boxes) => boxes.map((box) => box.value)"
        return tab.eval_on_selector_all('[data-input^="WS004:"][data-input$=":1"]', every)[6:]

    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.goto("editions/life-2026/inputs.html")
    box(tab, "WS004:9:1").fill("77")
    said = paste("WS004:7:1", " $-   \r\n $100,000,000 \r\n\r\n(0.00)\r\n")
    assert "add up to 100,000,000" in said and "emptied 1" in said
    assert mortgages() == (pasted := ["0", "100,000,000", "", "0", "", "", ""])
    # 1,750,000, less tax at 0.1575, plus 3% operational risk, halved.
    assert figure(tab, "acl") == "759,303"
    assert "3 rows, and room for only 2" in paste("WS004:12:1", "1\r\n2\r\n3\r\n")
    assert '"<b>n/a</b>" is not a number' in paste("WS004:7:1", "1\r\n<b>n/a</b>\r\n3\r\n")
    assert mortgages() == pasted
    paste("WS004:7:1", "surplus\t1,518,606.25\r\nmortgages.cm1\t\r\n")
    assert figure(tab, "ratio") == "200.000%"
    tab.click('[data-part="undo"]')
    assert (figure(tab, "ratio"), mortgages()) == ("n/a", pasted)

    tab.fill('[data-part="find"]', "WS004 cm2")
    assert tab.locator("[data-input]:visible").count() == 1
    assert "out of view" in paste("WS004:8:1", "1\r\n2\r\n")
    tab.goto("editions/life-2026/WS004/index.html")
    assert (figure(tab, "acl"), mortgages()) == ("759,303", pasted)
    assert "Inputs page" in paste("WS004:7:1", "1\r\n2\r\n")
    paste("WS004:8:1", "5\r\n")
    assert mortgages()[1] == "5"


def test_text_is_flagged_and_cannot_be_saved(tab):
    tab.goto(f"{LIFE}/LR025/index.html")
    box(tab, "LR025:1:1").fill("12 million")
    assert figure(tab, "acl") == "error"
    assert box(tab, "LR025:1:1").get_attribute("aria-invalid") == "true"
    tab.click("text=Save CSV")
    assert "Nothing was saved" in tab.inner_text(".rbc-message")
    box(tab, "LR025:1:1").fill("")
    assert figure(tab, "acl") == "0"


def test_a_filing_goes_to_the_command_and_back(tab, examples, tmp_path):
    original = rbcspec.evaluate(examples / "large-mutual.csv")
    tab.goto(f"{LIFE}/LR025/index.html")
    tab.set_input_files('[data-part="file"]', examples / "large-mutual.csv")
    tab.wait_for_selector("text=Loaded large-mutual.csv")
    assert figure(tab, "acl") == f"{original['acl']:,.0f}"
    name = '=Łódź, "Life" <b>'
    tab.fill('[data-detail="company"]', name)
    tab.check('[data-kind="fraternal"]')
    box(tab, "LR025:25:1").fill("(1,234.56)")
    with tab.expect_download() as download:
        tab.click("text=Save CSV")
    download.value.save_as(tmp_path / "saved.csv")
    saved = rbcspec.evaluate(tmp_path / "saved.csv")
    assert saved.entries.inputs == original.entries.inputs | {"LR025:25:1": Decimal("-1234.56")}
    assert (saved.company, saved.entries.kinds) == (name, {"fraternal"})
    assert "\"'=Łódź" in (tmp_path / "saved.csv").read_text("utf-8")

    tab.set_input_files('[data-part="file"]', examples / "health-plan.csv")
    tab.wait_for_selector("text=This filing is for health-2024")
    assert figure(tab, "acl") == f"{saved['acl']:,.0f}"
    tab.click("text=Clear")
    assert (figure(tab, "acl"), box(tab, "LR025:1:1").input_value()) == ("0", "")


def test_examples_load_in_their_own_edition_and_in_others(tab, examples):
    tab.goto(f"{LIFE}/index.html")
    tab.select_option('[data-part="example"]', label="Example Term Life")
    assert figure(tab, "acl") == f"{rbcspec.evaluate(examples / 'term-writer.csv')['acl']:,.0f}"
    tab.goto("editions/life-2025/index.html")
    assert figure(tab, "acl") == "0"
    tab.select_option('[data-part="example"]', label="Example Term Life")
    carried = rbcspec.carry(
        examples / "term-writer.csv", *map(rbcspec.load, ["life-2022", "life-2025"])
    )
    assert figure(tab, "acl") == f"{carried.after['acl']:,.0f}"
    assert "written for life-2022" in tab.inner_text(".rbc-message")


def test_the_front_page_opens_its_company_and_a_total_takes_either(tab, statement):
    tab.goto("index.html")
    acl = f"{statement['acl']:,.0f}"
    assert acl in tab.inner_text(".rbc-featured")
    tab.click("text=Open it in the live blanks")
    tab.wait_for_url("**/life-2026/index.html#your-filing")
    assert figure(tab, "acl") == acl
    tab.goto("editions/life-2026/LR031/index.html")
    box(tab, "LR031:23:1").fill("1000")
    assert tab.inner_text('.rbc-form [data-cell="LR031:23:1"]') == "1,000"
    assert "was entered as 1,000, but its detail gives" in tab.text_content(".rbc-bar")
    box(tab, "LR031:23:1").fill("")
    assert figure(tab, "acl") == acl


def test_ones_own_proposal_is_live(tab):
    tab.goto("editions/pc-2024-2030-01-l/PR008/index.html")
    box(tab, "PR008:8:1").fill("1000")
    assert tab.inner_text('.rbc-form [data-cell="PR008:8:2"]') == "100"


def test_markup_in_a_spec_stays_text(tab, odd):
    """Were any of it to run, hacked() would be an error, and a picture would be a request."""
    parts = ["index", "inputs", "factors", "ZZ001/lines", "ZZ001/instructions", "ZZ001/index"]
    for path in ["index", "proposals/2030-01-l", *(f"editions/odd-2030/{part}" for part in parts)]:
        tab.goto(f"{path}.html")
        assert "<script>hacked()</script>" in tab.inner_text("article")
    assert tab.inner_text("#line-1 .rbc-caption") == odd.book.numbered["ZZ001"]["1"].caption
    box(tab, "ZZ001:3:1").fill("60%")
    box(tab, "ZZ001:4:1").fill("yes")
    assert "A rate of 60.000% is <script>" in tab.inner_text(".rbc-bar summary")


def test_nothing_overflows_a_phone(tab):
    tab.set_viewport_size({"width": 375, "height": 700})
    parts = ["index", "inputs", "factors", "LR025/index", "LR025/instructions", "LR031/lines"]
    for path in ["index", "model/index", "proposals/2022-03-l", *(f"{LIFE}/{p}" for p in parts)]:
        tab.goto(f"{path}.html")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 375, path


def test_a_blank_works_from_a_disk(browser, checkout):
    page = browser.new_page()
    page.route(SEARCH, lambda route: route.abort())
    page.goto((checkout / "build" / "html" / LIFE / "LR031" / "index.html").as_uri())
    box(page, "LR031:71:1").fill("2000")
    page.click('[data-figure="tac"]')
    page.wait_for_url(re.compile("LR033"))
    assert figure(page, "acl") == "1,000"
    page.close()


def test_the_preview_follows_edits_and_keeps_the_last_good_build(browser, tmp_path, model):
    folder, said = tmp_path / "spec", []
    folder.mkdir()
    text = (Path(__file__).parent / "spec" / "proposal.md").read_text("utf-8")
    (file := folder / "own.md").write_text(text)
    (tmp_path / "site").mkdir()
    preview = Preview(tmp_path / "site", ["pc-2024"], (), folder, lambda *each: said.append(each))
    preview.start()
    with site_server(preview, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page(base_url=f"http://127.0.0.1:{server.server_port}/")
        page.route(SEARCH, lambda route: route.fulfill(json=NO_PAGES))
        try:
            page.goto("proposals/2030-01-l.html")
            assert page.inner_text(".rbc-redline ins") == "0.100"
            file.write_text(text.replace("0.100", "0.125"))
            page.wait_for_selector("ins:text-is('0.125')")

            file.write_text(text.replace("factor mortgages", "factor mortgage"))
            page.wait_for_selector("#rbc-error:has-text('own.md:10')")
            page.reload()
            assert "Did you mean mortgages" in page.inner_text("#rbc-error")
            assert page.inner_text(".rbc-redline ins") == "0.125"
            assert said[-1][0] == "error"

            # A new title changes the navigation of every page, and a new file adds pages.
            file.write_text(text.replace("0.100", "0.150").replace("Own <", "Zebra <"))
            page.wait_for_selector("ins:text-is('0.150')")
            assert page.is_hidden("#rbc-error")
            search = page.request.get("search/search_index.json").text()
            assert "Zebra" in search and "PR008 line 8" in search
            (folder / "more.md").write_text(text.replace("2030-01", "2030-02"))
            page.click(".md-nav a:has-text('2030-02-L')")
            page.wait_for_selector("h1:has-text('2030-02-L')")
            page.goto("editions/pc-2024-2030-01-l/PR008/index.html")
            box(page, "PR008:8:1").fill("1000")
            assert page.inner_text('.rbc-form [data-cell="PR008:8:2"]') == "150"
            (folder / "more.md").unlink()
            assert page.request.get("proposals/2030-02-l.html").status == 404
        finally:
            page.close()
            server.shutdown()
