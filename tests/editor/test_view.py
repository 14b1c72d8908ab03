"""Half-written files, and long sessions, without the protocol in between."""

import gc
import os
import random

import pytest
from lsprotocol import types
from support import ROOT, TOY, block

from rbcspec.editor import completion, descriptions, diagnostics, navigation
from rbcspec.editor.document import Document
from rbcspec.editor.view import view_of
from rbcspec.editor.workspace import Workspace
from rbcspec.model.book import Book
from rbcspec.model.formula import Pointer, walk

WHOLE = types.Range(types.Position(0, 0), types.Position(9999, 0))
ROUNDS = int(os.environ.get("RBCSPEC_MUTATIONS", "12"))


def view(path, text):
    document = Document(str(path), text)
    workspace = Workspace(open={document.name: document})
    return workspace, view_of(workspace, document)


@pytest.mark.slow
def test_words_are_read_as_the_loader_binds_them():
    """The editor has its own reader, for broken text. On sound text it must agree."""
    seen = 0
    for path in (ROOT / "spec").resolve().glob("*/*/**/*.md"):
        _, opened = view(path, path.read_text("utf-8"))
        boxes = (box for line in opened.books[1].lines.values() for box in line.boxes)
        for node in (node for box in boxes if box.formula for node in walk(box.formula)):
            if isinstance(node, Pointer) and node.place.file == str(path):
                found = opened.occurrence_at(node.place.line, node.place.column - 1)
                in_a_run = node.place.excerpt[node.place.column - 1 :].startswith("C(")
                assert found.key == node.line if found else in_a_run, node.place
                seen += 1
    assert seen > 500


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "tests/released/0.2/aquarium.md",
        "tests/released/0.2/2031-01-A.md",
        "tests/released/0.1/rabbits.md",
        "spec/health/proposals/health-extension.md",
    ],
)
def test_every_request_is_answered_in_a_damaged_file(name):
    original = (ROOT / name).read_text("utf-8")
    refused = 0
    for seed in range(ROUNDS):
        chance = random.Random(f"{name} {seed}")
        cut = chance.randrange(original.index("```rbc") + 7, len(original))
        typed = chance.choice(["", "", "\n", '"', "L(", "[[", "\nstrike line 3\n", "\npage "])
        text = original[:cut] + typed + original[cut + chance.choice([0, 1, 9, 40, 9999]) :]
        workspace, opened = view(ROOT / name, text)
        somewhere = lambda place: types.Location("file:///", WHOLE)  # noqa: E731
        refused += bool(diagnostics.diagnostics(opened, somewhere))
        list(diagnostics.quick_fixes(opened, WHOLE, somewhere))
        descriptions.inlay_hints(opened, WHOLE)
        navigation.outline(opened)
        cursor = types.Position(text.count("\n", 0, cut), cut - text.rfind("\n", 0, cut) - 1)
        completion.completions(opened, cursor)
        for found in opened.occurrences:
            cursor = opened.document.range(found.extent).start
            descriptions.hover(opened, cursor)
            navigation.definitions(workspace, opened, cursor)
        list(navigation.references(workspace, opened, cursor, True))
    assert refused


@pytest.mark.slow
def test_a_long_session_keeps_no_more_than_a_shorter_one(tmp_path):
    def books_after(edits):
        for number in edits:
            statements = f'line 1 "A" = ${number}\nexample "E" expect L(1) = ${number}'
            _, opened = view(tmp_path / "toy.md", TOY + block(statements))
            assert (opened.verdict, len(opened.outcomes)) == (((), ()), 1)
        gc.collect()
        return sum(isinstance(each, Book) for each in gc.get_objects())

    assert books_after(range(130)) >= books_after(range(130, 160))


def test_a_file_of_a_proposals_folder_is_read_as_part_of_it(tmp_path):
    head = 'proposal mine "Mine"\n  amends life-2022\n  cite "The tests" primary'
    (tmp_path / "mine.md").write_text(block(head))
    text = block("change line 68 = operational_rsk x L(67)")
    _, opened = view(tmp_path / "LR031-acl.md", text)
    (error,) = opened.verdict[0]
    assert (error.place.file, error.place.line) == (opened.document.name, 2)
    ((title, _, _),) = diagnostics.quick_fixes(opened, WHOLE, lambda place: None)
    assert title == "Change to operational_risk"
    _, mended = view(tmp_path / "LR031-acl.md", text.replace("_rsk", "_risk"))
    assert mended.verdict == ((), ())
