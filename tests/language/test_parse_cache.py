import hashlib
import os
import pickle

import pytest
from support import block

import rbcspec
from rbcspec.language import amend, layers, library, parser, spec_reader
from rbcspec.language.parse_cache import parse_packaged


def texts(rate):
    return (("t.md", block(f'page T1 "T" column 1 "A"\nfactor f = {rate}')),)


def rate(given):
    (file,) = parse_packaged.__wrapped__(given)
    return file.body.items[-1].statement.get("value").text


@pytest.fixture
def cache(tmp_path, monkeypatch):
    parser.may_follow("")  # The grammar's tables are kept once, and so elsewhere.
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("RBCSPEC_NO_CACHE", raising=False)
    assert rate(texts("0.25")) == "0.25"
    (file,) = (tmp_path / "rbcspec").iterdir()
    return file


def test_a_second_load_does_not_parse(cache, monkeypatch):
    monkeypatch.delattr(spec_reader, "read_spec")
    assert rate(texts("0.25")) == "0.25"


def test_an_edit_is_never_masked(cache):
    assert rate(texts("0.26")) == "0.26"


def test_a_damaged_cache_is_ignored(cache):
    damaged = cache.read_bytes().replace(b"0.25", b"0.99")
    assert damaged != cache.read_bytes()
    cache.write_bytes(damaged)
    assert rate(texts("0.25")) == "0.25"


def test_a_cache_cannot_run_code(cache, tmp_path):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    data = pickle.dumps(Maker())
    cache.write_bytes(hashlib.sha256(data).digest() + data)
    assert rate(texts("0.25")) == "0.25"
    assert not (tmp_path / "made").exists()


def test_no_place_to_write_is_no_error(cache, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    assert rate(texts("0.27")) == "0.27"


@pytest.fixture
def from_disk(cache, monkeypatch):
    monkeypatch.setattr(layers, "_cached", layers._cached.__wrapped__)


@pytest.mark.slow
def test_stored_books_are_those_that_applying_the_spec_gives(from_disk, monkeypatch):
    shelf = library.open_library()
    recipes = [shelf.recipe((name,)) for name in shelf.editions]
    monkeypatch.setenv("RBCSPEC_NO_CACHE", "1")
    applied = [layers.apply_layers(shelf, recipe)[0] for recipe in recipes]
    monkeypatch.delenv("RBCSPEC_NO_CACHE")
    rbcspec.load("life-2020")
    monkeypatch.delattr(amend, "amend")
    for recipe, books in zip(recipes, applied, strict=True):
        for one, other in zip(books, layers.apply_layers(shelf, recipe)[0], strict=True):
            assert (one.known_sound, other.known_sound) == (False, True)
            assert one.layers == other.layers
            for part in ("pages", "lines", "definitions", "struck", "declared"):
                assert list(getattr(one, part).items()) == list(getattr(other, part).items())


def test_a_users_page_is_neither_stored_nor_masked_by_a_stored_book(from_disk, cache, tmp_path):
    title = rbcspec.load("life-2022").book.pages["LR034"].title
    text = (library.packaged_folder() / "life/pages/LR034.md").read_text("utf-8")
    (tmp_path / "LR034.md").write_text(text.replace(title, "Our own title"), "utf-8")
    assert rbcspec.load("life-2022", (), tmp_path).book.pages["LR034"].title == "Our own title"
    assert not any(b"Our own title" in file.read_bytes() for file in cache.parent.iterdir())


@pytest.mark.slow
def test_the_grammar_is_not_built_twice(cache, monkeypatch):
    built = parser._lark.__wrapped__()
    monkeypatch.delattr(parser.Lark, "__init__")
    text = "factor f = 0.25"
    assert parser._lark.__wrapped__().parse(text, "statement") == built.parse(text, "statement")
