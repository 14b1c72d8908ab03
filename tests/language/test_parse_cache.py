import hashlib
import os
import pickle

import pytest
from support import block

from rbcspec.language import spec_reader
from rbcspec.language.parse_cache import parse_packaged


def texts(rate):
    return (("t.md", block(f'page T1 "T" column 1 "A"\nfactor f = {rate}')),)


def rate(given):
    (file,) = parse_packaged.__wrapped__(given)
    return file.body.items[-1].statement.get("value").text


@pytest.fixture
def cache(tmp_path, monkeypatch):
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
