"""What goes on a site, and what building does to a folder."""

import os
import zipfile
from pathlib import Path

import pytest
from support import ROOT

import rbcspec
from rbcspec import simulation
from rbcspec.reading.filings.formats import read_filing
from rbcspec.site import build_site
from rbcspec.site.pages import cache
from rbcspec.site.pages.cache import Cache
from rbcspec.site.pages.catalogue import open_catalogue
from rbcspec.site.pages.conversion import Project
from rbcspec.site.pages.folders import MANIFEST, publish, read_tree, write_tree

pytestmark = pytest.mark.slow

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


def test_the_command_builds_the_site_and_keeps_its_markdown(rbc, tmp_path, monkeypatch, model):
    monkeypatch.chdir(tmp_path)
    run = rbc("site", "build", "-e", "pc-2024")
    assert "Wrote" in run.err and "warning" not in run.err
    assert "PR030" in (tmp_path / "build" / "html" / "index.html").read_text("utf-8")
    assert (tmp_path / "build" / "docs" / ".mkdocs.yml").is_file()
    # Built again, anywhere, it needs neither MkDocs nor the simulation.
    monkeypatch.setattr(Project, "convert", None)
    monkeypatch.setattr(simulation, "factors", None)
    assert build_site("again", editions=["pc-2024"]) == ()
    assert read_tree(tmp_path / "again") == read_tree(tmp_path / "build" / "html")


def test_ones_own_site_is_reused_only_from_its_folder_and_only_while_it_holds(
    tmp_path, monkeypatch, model
):
    runs = []

    def convert(project):
        runs.append(project)
        write_tree(project.html, read_tree(project.docs / "proposals"))
        return []

    def build():
        build_site(tmp_path / "out", editions=["pc-2024"], proposals=[tmp_path / "own.md"])
        return len(runs), (tmp_path / "out" / "2030-01-l.md").read_text("utf-8")

    monkeypatch.setattr(Project, "convert", convert)
    text = (SPEC / "proposal.md").read_text("utf-8")
    tree(tmp_path, {"own.md": text})
    first = build()
    assert build() == first
    tree(tmp_path, {"out/2030-01-l.md": "damaged"})
    assert build() == (2, first[1])
    tree(tmp_path, {"own.md": text.replace("0.100", "0.175")})
    count, redline = build()
    assert count == 3 and "<ins>0.175</ins>" in redline
    for path in Path(os.environ["XDG_CACHE_HOME"]).rglob("*.zip"):
        with zipfile.ZipFile(path) as stored:
            assert not any(b"2030-01-L" in stored.read(name) for name in stored.namelist())
            if "xlsx" in stored.namelist():
                assert "2030-01-L" not in str(read_filing(stored.extract("xlsx", tmp_path)))
    monkeypatch.setenv("RBCSPEC_NO_CACHE", "1")
    assert Cache.open() == Cache()


def test_the_cache_is_never_stale_and_damage_only_costs_time(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    numbers = (str(number).encode() for number in range(9))

    def fetch(store, key="key"):
        return int(store.files(key, lambda: {"file": next(numbers)})["file"])

    store = Cache.open()
    assert [fetch(store), fetch(store), fetch(Cache()), fetch(Cache("other"))] == [0, 0, 1, 2]
    (path,) = (tmp_path / "cache").glob(f"*{store.name}/*")
    path.write_bytes(path.read_bytes()[:-40])
    assert [fetch(store), fetch(store), fetch(store, "another")] == [3, 3, 4]
    covered = {Path(name).resolve() for name, _ in cache._package()}
    for name in ("interpreter/errors.py", "spec/editions.md", "site/templates/model.md"):
        assert (ROOT / name).resolve() in covered
    monkeypatch.setattr(cache, "_package", lambda: [("changed.py", b"")])
    assert Cache.open() == Cache()


def test_an_edition_built_on_a_redefined_one_is_not_cached(tmp_path):
    tree(tmp_path, {"own.md": '```rbc\nedition pc-2024-draft "Mine"\n  pages PR008, PR030\n```'})
    assert cache.is_packaged(rbcspec.load("pc-2024"))
    assert not cache.is_packaged(rbcspec.load("pc-2024", spec_dir=tmp_path))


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
