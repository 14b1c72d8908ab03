"""`rbc show` and the editor know records."""

import pytest
from lsprotocol import types
from support import block, edition

from rbcspec import InputError
from rbcspec.editor import completion, descriptions, navigation
from rbcspec.editor.document import Document
from rbcspec.editor.view import view_of
from rbcspec.editor.workspace import Workspace


@pytest.mark.parametrize(
    ("subject", "said"),
    [
        ("holdings", ["field value", '"bacv"', "rule issuers", "first six characters"]),
        ("holdings.issuer", ["field issuer text", "first six characters"]),
        ("schedule_d_lines", ['row "109", "110"', '"clo"']),
        ("largest_exposures", ["largest 10"]),
        ("bonds.2b", ["holdings.long_term_bonds"]),
    ],
)
def test_show(subject, said):
    text = " ".join(edition("life-2026").show(subject).split())
    assert [words for words in said if words not in text] == []


def test_show_suggests_a_field():
    with pytest.raises(InputError, match=r"Did you mean holdings\.issuer\?"):
        edition("life-2026").show("holdings.isuer")


def test_the_editor_describes_finds_and_offers_fields(tmp_path):
    text = block("""
    proposal mine "Mine"
      amends life-2026
    change records holdings
      check large  warn if value > $5  say "Large."
    """)
    document = Document(str(tmp_path / "mine.md"), text)
    workspace = Workspace(open={document.name: document})
    view, at = view_of(workspace, document), types.Position(4, 24)
    assert "carrying value" in descriptions.hover(view, at).contents.value
    ((found, extent),) = navigation.definitions(workspace, view, at)
    assert found.row(extent.row).strip().startswith("field value")
    assert "cusip" in [item.label for item in completion.completions(view, at)]
