import os
import threading

import pytest

from rbcspec.errors import InputError
from rbcspec.reading.options import ReadOptions
from rbcspec.reading.text import read_text


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, end):
    path = tmp_path / "a.md"
    path.write_bytes(f"Société – Vie{end}line 2{end}".encode(encoding))
    assert read_text(path) == "Société – Vie\nline 2\n"


def test_a_named_encoding_is_used_unless_the_file_has_a_mark(tmp_path):
    path = tmp_path / "a.md"
    for encoding in ("cp1250", "utf-8-sig"):
        path.write_bytes("Łódź".encode(encoding))
        assert read_text(path, "cp1250") == "Łódź"


def test_windows_1252_is_noticed_late_in_a_file(tmp_path):
    path = tmp_path / "a.md"
    path.write_bytes(b"a" * 3_000_000 + b"\xe9")
    assert read_text(path).endswith("aé")


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (b"\xc3\xa9\r\nb\r\n\xe9", {}, r"a.md:3: .*encoding(?s:.*)--encoding"),
        (b"some words\nand \0 more words", {}, "a.md:2: this is not a text file"),
        (b"%PDF-1.7", {}, "PDF"),
        (b"\xff\xfea\0b", {}, "utf-16"),
        (b"abc", {"limit": 2}, "limit of 2 bytes"),
        (b"abc", {"encoding": "klingon"}, "not a text encoding"),
        (b"abc", {"encoding": "hex"}, "not a text encoding"),
    ],
)
def test_refusals(tmp_path, content, arguments, cause):
    path = tmp_path / "a.md"
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(path, **arguments)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=(b"caf\xe9",), daemon=True).start()
    assert read_text(path) == "café"


def test_options_take_names():
    assert ReadOptions(delimiter="tab", decimal="comma") == ReadOptions(None, "\t", ",")
    for bad in ({"delimiter": "ab"}, {"delimiter": '"'}, {"decimal": ";"}):
        with pytest.raises(InputError, match="Give --"):
            ReadOptions(**bad)
