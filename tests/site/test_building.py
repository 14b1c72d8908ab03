"""What goes on a site, and what building does to a folder."""

from functools import partial
from pathlib import Path

import pytest

import rbcspec
from rbcspec import simulation
from rbcspec.site import build_site
from rbcspec.site.pages.catalogue import open_catalogue
from rbcspec.site.pages.folders import MANIFEST, publish

SPEC = Path(__file__).parent / "spec"


def tree(folder, files=None):
    for name, text in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in found}


@pytest.mark.parametrize(
    ("names", "proposals", "spec_dir", "last"),
    [
        ([], [], None, "pc-2024-extended"),
        ([], [SPEC / "proposal.md"], None, "pc-2024 + 2030-01-L"),
        ([], [], SPEC, "pc-2024 + 2030-01-L"),
        (["life-2022"], [], SPEC, "life-2022"),
        (["life-2021"], ["2022-03-L", "2022-06-L"], None, "life-2021 + 2022-03-L + 2022-06-L"),
    ],
)
def test_own_proposals_become_editions(names, proposals, spec_dir, last):
    assert open_catalogue(names, proposals, spec_dir).editions[-1].edition.label == last


@pytest.mark.parametrize("flag", ["--output", "--markdown"])
def test_a_folder_of_other_files_is_left_alone(rbc, tmp_path, monkeypatch, flag):
    monkeypatch.chdir(tmp_path)
    before = tree(tmp_path, {"mine/index.html": "mine"})
    for target in ("mine", "mine/index.html", "."):
        run = rbc("site", "build", flag, target)
        assert run.code == 2
        assert "new or empty folder" in run.err
    assert tree(tmp_path) == before


def test_the_command_builds_the_site_and_keeps_its_markdown(rbc, tmp_path, monkeypatch):
    for name in ("factors", "sensitivities", "attribution"):
        monkeypatch.setattr(simulation, name, partial(getattr(simulation, name), scenarios=200))
    monkeypatch.chdir(tmp_path)
    run = rbc("site", "build", "-e", "pc-2024")
    assert "Wrote" in run.err and "warning" not in run.err
    assert "PR030" in (tmp_path / "build" / "html" / "index.html").read_text("utf-8")
    assert (tmp_path / "build" / "docs" / ".mkdocs.yml").is_file()


def test_markdown_is_kept_apart(tmp_path):
    with pytest.raises(rbcspec.InputError, match="apart"):
        build_site(tmp_path / "a", markdown=tmp_path / "a" / "docs")
    with pytest.raises(rbcspec.InputError, match="read as spec files"):
        build_site(tmp_path / "a", markdown=tmp_path / "docs", spec_dir=tmp_path)


def test_a_rebuild_removes_only_its_own_files(tmp_path):
    first, second, out = (tmp_path / name for name in ("first", "second", "out"))
    tree(first, {"index.html": "1", "old/deep/a.html": "1", "shared/b.html": "1"})
    tree(second, {"index.html": "2"})
    publish(first, out)
    tree(out, {"CNAME": "mine", "shared/notes.txt": "mine"})
    publish(second, out)
    assert tree(out) == {"index.html": "2", "CNAME": "mine", "shared/notes.txt": "mine"}
    assert not (out / "old").exists()
    tree(second, {"CNAME": "theirs", "index.html": "3"})
    with pytest.raises(rbcspec.InputError, match="CNAME: rbcspec did not build this"):
        publish(second, out)
    assert tree(out)["index.html"] == "2"


def test_an_edited_list_cannot_remove_files_elsewhere(tmp_path):
    tree(tmp_path, {"built/index.html": "1", "precious.txt": "mine"})
    tree(tmp_path / "out", {MANIFEST: f"../precious.txt\n{tmp_path / 'precious.txt'}\n\n.\n"})
    publish(tmp_path / "built", tmp_path / "out")
    assert tree(tmp_path)["precious.txt"] == "mine"
