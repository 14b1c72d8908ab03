"""The VS Code extension: its grammar in VS Code's own tokenizer, and what it starts."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, block, lacking

from rbcspec.language.parser import may_follow

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
EXTENSION = ROOT / "editors" / "vscode"


def node(script, argument, text="", package=""):
    if not shutil.which("node"):
        lacking("Node.js is not on the PATH")
    if package and not (EXTENSION / "node_modules" / package).exists():
        lacking(f"{package} is missing: run `npm install` in editors/vscode")
    command = ["node", HERE / script, argument]
    run = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True)
    return json.loads(run.stdout)


def tokens(text):
    """Each piece of text that is not blank, with its innermost scope."""
    rows = node("tokenize.js", EXTENSION, text, "vscode-textmate")
    return [(piece.strip(), scopes[-1]) for row in rows for piece, scopes in row if piece.strip()]


def test_each_kind_of_token_has_its_scope():
    statements = """
        proposal 2099-01-L "Title # not a comment"  # a comment
        change line 44b  C(2) input or = LR025-A L(2.1)C(1) × line_rate + $1,000.50
        lines 1 through 2 from bond named bonds.2b
        table bond
          row 2b "NAIC" 1.5%  cite "x" secondary
        check c warn if [a, b] correlated by m > 0 say "See [[L(3)]]."
        """
    found = dict(tokens(block(statements)))
    expected = {
        "2099-01-L": "entity.name.type",
        "Title # not a comment": "string",
        "# a comment": "comment",
        "change": "keyword.control",
        "44b": "constant.numeric",
        "input": "storage.type",
        "LR025-A": "entity.name.type.page",
        "L(2.1)": "variable.other.constant.cell",
        "C(1)": "variable.other.constant.cell",
        "×": "keyword.operator",
        "line_rate": "variable.other.rbc",
        "$1,000.50": "constant.numeric",
        "bonds.2b": "variable.other.rbc",
        "2b": "variable.other.rbc",
        "1.5%": "constant.numeric",
        "secondary": "constant.language",
        "correlated by": "support.function",
        "[[L(3)]]": "variable.other.constant.mention",
    }
    assert {text: found[text][: len(scope)] for text, scope in expected.items()} == expected


def test_only_rbc_blocks_are_highlighted_and_an_open_quote_ends_with_its_row():
    text = 'line before\n```text\nline shown\n```\n```rbc\nline 1 "Open\nfactor f\n```\nline after'
    found = dict(tokens(text))
    assert found["line before"] == found["line after"] == "text.html.markdown"
    assert found["line shown"] == "markup.fenced_code.block.markdown"
    assert found["factor"] == "keyword.control.rbc"


def test_every_keyword_of_the_parser_is_highlighted():
    _, keywords = may_follow("?")
    phrases = {"a": "as a share of", "banded": "banded by", "value": "no value"}
    phrases |= {"as": phrases["a"], "share": phrases["a"], "row": "row 1"}
    phrases |= {word: f"{word} 2099-01-L" for word in ("proposal", "edition")}
    # `amount` is a word only in a mention, which is highlighted whole.
    rows = [phrases.get(word, word) for word in keywords if word != "amount"]
    assert len(rows) > 80
    plain = ("variable.other.rbc", "meta.embedded.block.rbc")
    found = tokens(block("\n".join(rows)))
    assert [text for text, scope in found if scope in plain and text not in "()[],1"] == []


def test_nothing_in_the_spec_is_left_plain_but_brackets_and_commas():
    text = "\n".join(file.read_text("utf-8") for file in (ROOT / "spec").rglob("*.md"))
    plain = {piece for piece, scope in tokens(text) if scope == "meta.embedded.block.rbc"}
    assert plain
    assert [piece for piece in plain if not re.fullmatch(r"[()\[\], ]+", piece)] == []


def started(folder, text="```rbc\n", trusted=True, **settings):
    scene = {"extension": str(EXTENSION / "extension.js"), "folder": str(folder), "text": text}
    return node("activate.js", json.dumps(scene | {"settings": settings, "trusted": trusted}))


def test_the_server_starts_once_and_only_where_it_is_wanted(tmp_path):
    assert started(tmp_path) == [["rbc", "lsp"]]
    assert started(tmp_path, "# Notes") == started(tmp_path, trusted=False) == []
    local = tmp_path / (".venv/Scripts/rbc.exe" if os.name == "nt" else ".venv/bin/rbc")
    local.parent.mkdir(parents=True)
    local.touch()
    assert started(tmp_path) == [[str(local), "lsp"]]
    assert started(tmp_path, command="c", specDir="d") == [["c", "lsp", "--spec-dir", "d"]]
