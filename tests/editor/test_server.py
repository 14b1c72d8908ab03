"""`rbc lsp`, driven by a real client over standard input and output."""

import re

import pytest
import pytest_asyncio
from lsp_client import Buffer, connect, covered, disconnect, shown
from lsprotocol import types
from support import ROOT, TOY, block, proposal

import rbcspec

pytestmark = [pytest.mark.asyncio(loop_scope="module"), pytest.mark.slow]

# It moves LR025 line 20 to 20a, and adds a new line 20.
STOP_LOSS = """\
# 2099-01-L Term factors and stop-loss

Term experience has worsened, and stop-loss covers carry no charge.

```rbc
proposal 2099-01-L "Term factors and stop-loss"
  amends life-2022
  status exposed
  cite "Invented for the tutorial" unconfirmed

change bands term
  first    $500,000,000 at 0.00300
  next  $24,500,000,000 at 0.00140
  over  $25,000,000,000 at 0.00090
```

## LR025: Stop-loss reinsurance assumed

Enter on [[L(20)]] the most that the company could pay under stop-loss treaties. It is
charged [[stop_loss]], and is added into [[L(20a)]].

```rbc
renumber 20 to 20a

factor stop_loss "Stop-loss limits assumed" = 0.05

line 20 "Stop-Loss Limits Assumed"
  C(1) input from "Company records"
  C(2) = C(1) x stop_loss

change line 20a
  C(2) = greatest of [0, L(13) + L(16) + L(19)] + L(20)

example "Stop-loss alone"
  given  L(20) = $1,000,000
  expect LR031 L(43) = $50,000.00
```
"""
OLD_20, NEW_20 = "Total Individual & Industrial Life", "Stop-Loss Limits Assumed"
BROKEN = {
    "sound": STOP_LOSS,
    "formula": STOP_LOSS.replace("L(19)] + L(20)", "L(19)] + L(20) +"),
    "strike": STOP_LOSS.replace("renumber 20 to 20a\n", "renumber 20 to 20a\nstrike line\n"),
    "header": STOP_LOSS.replace("status exposed", "status"),
    "fence": STOP_LOSS.rstrip("`\n"),
    "windows": STOP_LOSS.replace("\n", "\r\n"),
}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def client():
    client = await connect()
    yield client
    await disconnect(client)


@pytest.fixture
def edit(client, tmp_path):
    """Open a file, whose text is never saved unless asked."""
    opened = []

    def open_file(text, name="a b.md", save=False):
        if save:
            (tmp_path / name).write_text(text, "utf-8")
        opened.append(Buffer(client, (tmp_path / name).as_uri(), text).open())
        return opened[-1]

    yield open_file
    for each in opened:
        client.text_document_did_close(types.DidCloseTextDocumentParams(each.id))


def amending(statements, base="life-2026", page="LR031"):
    return block(f'proposal p "P"\n  amends {base}\n  cite "x" primary\npage {page}\n{statements}')


async def test_errors_and_findings_follow_unsaved_text_and_are_those_of_check(edit, tmp_path):
    file = edit(STOP_LOSS)
    assert await file.diagnostics() == []
    file.replace("C(1) x stop_loss", "C(1) x stop_los")
    (error,) = await file.diagnostics()
    assert (error.severity, covered(file.text, error.range)) == (1, "stop_los")
    assert error.message == "there is no factor named stop_los\nDid you mean stop_loss?"
    file.replace("x stop_los", "x 0.06")
    (tmp_path / "copy.txt.md").write_text(file.text, "utf-8")
    checked = rbcspec.check(tmp_path / "copy.txt.md").findings
    found = await file.diagnostics()
    assert [(d.severity, d.range.start.line + 1, d.message.split("\n")[0]) for d in found] == [
        (2, finding.place.line, finding.message) for finding in checked
    ]
    assert len(found) == 2


@pytest.mark.parametrize("end", ["\n", "\r\n"])
async def test_positions_after_wide_characters(edit, end):
    row = 'line 41a "† 💰 \u2028\f" = 2 × L(23) × absent\n'
    row += 'check c warn if L(1) > 0 say "†💰"\n  "💰 [[L(999)]]"'
    file = edit(amending(row).replace("\n", end))
    assert [covered(file.text, d.range) for d in await file.diagnostics()] == ["absent", "L(999)"]
    assert "Mortgages" in await file.hover("× |L(23)")
    assert await file.hover("2 |× L(23)") is None
    assert await file.hint("L(23)|") == "Mortgages"
    file.replace("absent", "L(2323)")
    assert [covered(file.text, d.range) for d in await file.diagnostics()] == ["L(2323)", "L(999)"]


@pytest.mark.parametrize("state", BROKEN)
async def test_hover_uses_the_numbering_of_its_place_even_with_errors(edit, state):
    file = edit(BROKEN[state])
    assert bool(await file.diagnostics()) == (state not in ("sound", "windows"))
    assert OLD_20 in await file.hover("renumber 2|0")
    assert OLD_20 in await file.hover("to 2|0a")
    assert NEW_20 in await file.hover("[[L(2|0)]]")
    line = await file.hover("] + L(2|0)")
    assert all(part in line for part in (NEW_20, "C(2) = C(1) x stop_loss", "`stop_loss` = 0.05"))
    factor = await file.hover("[[stop_|loss]]")
    assert all(part in factor for part in ("Stop-loss limits assumed", "**0.05**", "unconfirmed"))
    assert len(await file.outline()) == 3
    assert "20a" in await file.complete("[0, L(|")


async def test_hover_gives_a_value_a_standing_and_a_citation(edit):
    file = edit(STOP_LOSS)
    text = await file.hover("LR031 L(4|3)")
    assert "C(1) = LR025 L(20a)C(2)" in text
    assert '"Stop-loss alone": C(1) = 50,000.00' in text
    assert "unconfirmed. Cites: Invented for the tutorial" in await file.hover("line 2|0 ")
    assert "0.00140 of the next $24,500,000,000" in await file.hover("bands te|rm")


async def test_hover_on_tables_names_matrices_and_carries(edit):
    statements = (
        "change table bond\n  row 2b 0.02\n"
        'matrix m "Both"\n  row a 1 0.25\n  row b 0.25 1\n'
        "strike line 40\nrenumber 41 to 40\n"
        'line 41 "<b>New</b> *" input or = [bonds.2b, L(40)] correlated by m\n'
        "carry L(41) from old L(41)"
    )
    file = edit(amending(statements))
    assert "**0.02**, and was 0.01523. It must be between 0 and 1" in await file.hover("row 2|b")
    assert "LR002 line 3.2" in await file.hover("bonds.2|b")
    assert "`m.a_b` = 0.25" in await file.hover("by |m")
    assert "strikes it" in await file.hover("strike line 4|0")
    assert r"\<b\>New\</b\> \*" in await file.hover("carry L(4|1)")
    assert "Reinsurance" in await file.hover("old L(4|1)")


async def test_definitions_lead_across_pages_and_proposals(edit):
    file = edit(STOP_LOSS, save=True)
    assert shown((await file.definition("[[L(2|0)]]"))[0]) == ("a b.md", f'line 20 "{NEW_20}"')
    assert shown((await file.definition("x stop_|loss"))[0])[1].startswith("factor stop_loss")
    added, restated = map(shown, await file.definition("LR031 L(4|3)"))
    assert (added[0], added[1][:8]) == ("LR031.md", "line 43 ")
    assert (restated[0], restated[1][:15]) == ("2022-03-L.md", "change line 43 ")
    assert shown((await file.definition("change bands te|rm"))[0])[0] == "2022-06-L.md"
    assert shown((await file.definition("amends life-|2022"))[0])[0] == "editions.md"
    assert shown((await file.definition("## LR|025"))[0])[1].startswith("page LR025")


async def test_references_follow_a_line_through_renumbering(edit, tmp_path):
    statements = 'line 1 "A" input\nline 2 "B" input\nline 3 "C" input\n'
    page = edit(
        TOY + "See [[L(2)]].\n" + block(statements + 'line 9 "T" = sum of L(1) through L(3)'),
        "toy.md",
        True,
    )
    proposal(tmp_path, "p", "toy", 'page T1\nrenumber 2 to 4\nline 2 "New" = 2 x L(4)')
    proposal(tmp_path, "q", "toy with p", 'page T1\nline 5 "E" = L(2) + L(04)', "On [[T1 L(4)]].")
    edit("Opening a file finds new ones.", "notes.md")
    found = sorted(map(shown, await page.references("line |2", declaration=True)))
    assert found == [
        *(("p.md", text) for text in ("2", "4", "L(4)")),
        *(("q.md", text) for text in ("L(04)", "T1 L(4)")),
        *(("toy.md", text) for text in ("2", "L(2)", "L(3)")),
    ]
    assert len(await page.references("line |2")) == len(found) - 1


async def test_references_reach_the_packaged_spec(edit):
    file = edit(STOP_LOSS, save=True)
    found = {shown(each) for each in await file.references("change line 2|0a")}
    assert {("a b.md", "L(20a)"), ("2022-06-L.md", "L(20)")} <= found
    assert ("a b.md", "L(20)") not in found
    assert [shown(each)[1] for each in await file.references("factor stop_|loss")] == [
        "stop_loss"
    ] * 2


@pytest.mark.parametrize(
    ("typed", "label", "detail", "absent"),
    [
        ('line 90 "X" = L(|', "23", "Mortgages", "bond.2b"),
        ('line 90 "X" = LR002 L(3.|', "3.2", "Long-Term Bonds, NAIC 2.B", "76"),
        ('line 90 "X" = LR002 |', "L(27)", "Total Bonds", "L(76)"),
        ('line 90 "X" = LR002 L(1)C(|', "2", "RBC Requirement", "3"),
        (
            'line 90 "X"\n  C(1) = 2 x clo_|',
            "clo_factor.6",
            "CLO factor: NAIC 6 = 0.9256",
            "strike",
        ),
        ('line 90 "X" = LR0|', "LR002", "Bonds", "strike"),
        ('line 90 "X" = bonds.|', "bonds.2b", "LR002:3.2 Long-Term Bonds, NAIC 2.B", "strike"),
        ('line 90 "X" = L(1) banded by |', "issuer_weight", "Weight of an issuer", "bond"),
        ('line 90 "X" inp|', "input", "", "bond"),
        ("renum|", "renumber", "", "input"),
        ("renumber 23 to 90\nstrike line |", "23", "Mortgages", "90"),
        ("renumber 23 to 90\nchange line |", "90", "Mortgages", "23"),
        ("change table bond\n  row |", "2b", "NAIC 2.B", "bond"),
        ("change factor |", "agency_bond", "Bond factor, US agency bonds = 0.00158", "bond"),
        ("page |", "LR002", "Bonds", "bond"),
        ('check c warn if yes say "See [[L(|', "23", "Mortgages", "bond"),
    ],
)
async def test_completion(edit, typed, label, detail, absent):
    file = edit(amending(typed.replace("|", "")).replace("line\n", "line \n"))
    file.replace("\n```\n", " \n```\n")
    items = await file.complete(f"LR031\n{typed}")
    assert (items[label].detail, absent in items) == (detail, False)


async def test_completion_in_prose_and_headers_and_what_it_types(edit):
    file = edit(STOP_LOSS.replace("Enter on", "This and (this). See [[L(1 and [[ter"))
    edit_ = (await file.complete("[[L(1|"))["16"].text_edit
    assert (covered(file.text, edit_.range), edit_.new_text) == ("1", "16)")
    assert (await file.complete("[0, L(1|3)"))["16"].text_edit.new_text == "16"
    assert "term" in await file.complete("[[ter|")
    assert await file.complete("and (|this") == await file.complete('"Company |records"') == {}
    edit_ = (await file.complete("amends life-20|22"))["life-2026"].text_edit
    assert covered(file.text, edit_.range) == "life-20"


async def test_outline(edit):
    *header, passage = await edit(STOP_LOSS).outline()
    assert header[1].name == "change bands term"
    assert passage.name == "LR025: Stop-loss reinsurance assumed"
    assert [child.name for child in passage.children] == [
        "renumber 20 to 20a",
        "factor stop_loss Stop-loss limits assumed",
        f"line 20 {NEW_20}",
        "change line 20a",
        "example Stop-loss alone",
    ]


@pytest.mark.parametrize(
    ("statement", "old", "new"),
    [
        ('line 90 "† ×" = L(23) × acl_shar', "acl_shar", "acl_share"),
        ("change factor acl_shar = 0.4", "acl_shar", "acl_share"),
        ("change table bond\n  strike row 2bb", "2bb", "2b"),
        ('lien 90 "X" input', "lien", "line"),
        ('line 90 "X" = LR002 L(28)C(2)', "28", "27"),
        ('line 90 "X" = LR020 L(27)', "LR020", "LR002"),
        ('line 90 "X" = L23', "L23", "L(23)"),
        ('line 90 "X" = LR002 L(17)', "L(17)", "L(17)C(1)"),
        ('line 90 "a = b" = L(22) / L(23)', "", "rate "),
        ("factor acl_share = 0.4", "", "change "),
        ('page LR002\nline 90 "X" C(1) = L(17)  C(2) = L(17)', "  ", "\n  "),
    ],
)
async def test_a_quick_fix_mends_its_error(edit, statement, old, new):
    file = edit(amending(statement))
    (error,) = await file.diagnostics()
    fix, *_ = await file.fixes(error)
    assert (covered(file.text, fix.range), fix.new_text) == (old, new)
    rows = file.text.split("\n")
    row, start, end = rows[fix.range.start.line], fix.range.start, fix.range.end
    file.replace(row, row[: start.character] + new + row[end.character :])
    assert error.message not in [each.message for each in await file.diagnostics()]


async def test_inlay_hints_give_captions_and_results(edit):
    file = edit(STOP_LOSS)
    assert await file.hint("] + L(20)|") == await file.hint("[[L(20)|]]") == NEW_20
    assert await file.hint("renumber 20|") == OLD_20
    assert await file.hint("$50,000.00|") == "✓ $50,000.00"
    assert await file.hint('alone"|') == "✓ passes"
    file.replace("= 0.05", "= 0.07")
    assert await file.hint("$50,000.00|") == "✗ $70,000.00"
    file.replace("= 0.07", "= = 0.07")
    assert await file.hint("$50,000.00|") is None
    assert await file.hint("renumber 20|") == OLD_20


async def test_markdown_with_no_block_is_left_alone(edit):
    file = edit('# Notes\n## LR031: x\nline 1 "A" [[L(1)]] [[\n````text\n```rbc\n````\n<!-- open')
    assert await file.diagnostics() == []
    assert await file.hover("L(|1)") is await file.definition("L(|1)") is None
    assert not (await file.complete("]] [[|") or await file.outline() or await file.hints())


async def test_a_proposal_sees_the_unsaved_text_of_its_base(edit):
    base = edit(amending('factor f "F" = 2\nchange line 23 = f x L(22)'), "base.md")
    later = amending("change factor f = 3", "life-2026 with p").replace("proposal p", "proposal q")
    file = edit(later, "later.md")
    assert [d for d in await file.diagnostics() if d.severity == 1] == []
    base.replace("x L(22)", "x L(2222)")
    (error,) = await file.diagnostics()
    assert ("base.md:7" in error.message, error.range.start.line) == (True, 1)
    assert error.related_information[0].location.uri == base.uri


async def test_an_error_caused_in_the_packaged_spec_is_shown_at_its_cause(edit):
    file = edit(amending("change line 23 rate = 0.5"))
    errors = await file.diagnostics()
    assert {covered(file.text, error.range) for error in errors} == {"change line 23 rate = 0.5"}
    assert "LR031 line 42" in errors[0].message


async def test_spec_dir_and_a_client_that_counts_bytes(tmp_path):
    (tmp_path / "spec").mkdir()
    (tmp_path / "spec/toy.md").write_text(TOY + block('line 1 "A" input'), "utf-16")
    general = types.GeneralClientCapabilities(position_encodings=["utf-8"])
    client = await connect(
        "--spec-dir", str(tmp_path / "spec"), capabilities=types.ClientCapabilities(general=general)
    )
    try:
        row = 'line 2 "†" = L(1) × absent'
        file = Buffer(client, "untitled:Untitled-1", amending(row, "toy", "T1")).open()
        (error,) = await file.diagnostics()
        assert row.encode()[error.range.start.character : error.range.end.character] == b"absent"
    finally:
        await disconnect(client)


async def test_the_tutorial_shows_the_hints_that_there_are(edit):
    manual = (ROOT / "docs/proposals.md").read_text("utf-8")
    (text,) = re.findall(r"(?ms)^````markdown\n(# 2099.*?)^````$", manual)
    rows = text.split("\n")
    for (row, column), label in sorted((await edit(text).hints()).items(), reverse=True):
        rows[row] = f"{rows[row][:column]} «{label}»{rows[row][column:]}"
    printed = re.findall(r"(?m)^.*«\S.*", manual)
    assert len(printed) == 4
    assert [row for row in printed if row not in rows] == []


@pytest.mark.parametrize("event", ["saved", "watched"])
async def test_a_file_that_appears_on_disk_is_seen(client, edit, tmp_path, event):
    file = edit(amending('line 2 "B" = L(1)', "toy", "T1"))
    assert "there is no edition" in (await file.diagnostics())[0].message
    (base := tmp_path / "toy.md").write_text(TOY + block('line 1 "A" input'), "utf-8")
    client.diagnostics.clear()
    if event == "saved":
        client.text_document_did_save(types.DidSaveTextDocumentParams(file.id))
    else:
        created = types.FileEvent(base.as_uri(), types.FileChangeType.Created)
        client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([created]))
    assert [d for d in await file.diagnostics() if d.severity == 1] == []
    assert client.messages == []


@pytest.mark.parametrize("name", ["C# spec", "50%25 done?"])
@pytest.mark.parametrize("later", [False, True])
async def test_a_second_workspace_folder(tmp_path, name, later):
    first, second = (types.WorkspaceFolder((tmp_path / n).as_uri(), n) for n in ("first", name))
    (tmp_path / name).mkdir()
    (tmp_path / name / "toy.md").write_text(TOY + block('line 1 "A" input'), "utf-8")
    client = await connect(
        root_uri=first.uri, workspace_folders=[first] if later else [first, second]
    )

    async def errors(added=(), removed=()):
        if added or removed:
            client.diagnostics.clear()
            event = types.WorkspaceFoldersChangeEvent(list(added), list(removed))
            client.workspace_did_change_workspace_folders(
                types.DidChangeWorkspaceFoldersParams(event)
            )
        return [each for each in await file.diagnostics() if each.severity == 1]

    try:
        uri = (tmp_path / name / "drafts" / "p.md").as_uri()
        file = Buffer(client, uri, amending('line 2 "B" = L(1)', "toy", "T1")).open()
        assert bool(await errors()) == later
        assert await errors(added=[second]) == []
        assert await errors(removed=[second])
        assert client.messages == []
    finally:
        await disconnect(client)


async def test_closing_a_file_clears_its_problems_and_drops_its_text(client, edit, tmp_path):
    base = Buffer(client, (tmp_path / "toy.md").as_uri(), TOY + block('line 1 "A" input')).open()
    file = edit(amending('line 2 "B" = L(1)', "toy", "T1"))
    assert [d for d in await file.diagnostics() if d.severity == 1] == []
    await base.diagnostics()
    client.diagnostics.clear()
    client.text_document_did_close(types.DidCloseTextDocumentParams(base.id))
    assert await base.diagnostics() == []
    assert "there is no edition" in (await file.diagnostics())[0].message
