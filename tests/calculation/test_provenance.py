"""A result names the release, the formula and the files that made it."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from support import EDITIONS, EXAMPLES, ROOT, edition, proposal

import rbcspec
from rbcspec.support.provenance import VERSION, today

FILING = EXAMPLES / "statement-2026.csv"


def named(path):
    return {"name": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


def stated(*arguments):
    return json.loads(rbcspec.evaluate(*arguments).render("json"))["provenance"]


def test_the_version_is_the_package_s():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == VERSION


def test_a_result_names_the_bytes_that_were_read_and_reads_back(tmp_path):
    filing = shutil.copyfile(FILING, tmp_path / "filing.csv")
    result, then = rbcspec.evaluate(filing), named(filing)
    filing.write_text(result.render("json"), "utf-8")
    made = json.loads(result.render("json"))["provenance"]
    assert made == {"version": VERSION, "spec": made["spec"], "files": [then]}
    assert len(bytes.fromhex(made["spec"])) == 32
    again = rbcspec.evaluate(filing)
    assert (again.summary, again.warnings) == (result.summary, result.warnings)


def test_editions_made_of_other_proposals_have_other_digests():
    made_of = {(each.base, each.proposals) for each in rbcspec.editions()}
    assert len({edition(name).provenance.as_json()["spec"] for name in EDITIONS}) == len(made_of)


@pytest.mark.slow
def test_the_digest_follows_a_proposal_s_text_and_not_its_folder_or_line_ends(tmp_path):
    found = []
    for name, factor, end in [("a", 2, b"\n"), ("b", 2, b"\r\n"), ("c", 3, b"\n")]:
        (folder := tmp_path / name).mkdir()
        file = proposal(folder, "mine", "life-2026", f"change factor bond.2b = 0.0{factor}")
        file.write_bytes(file.read_bytes().replace(b"\r", b"").replace(b"\n", end))
        found.append(stated(FILING, None, [file]))
        assert found[-1]["files"] == [named(FILING), named(file)]
    first, same, other = (each["spec"] for each in found)
    assert first == same
    assert len({first, other, stated(FILING)["spec"]}) == 3


@pytest.mark.slow
def test_the_digest_is_the_same_without_the_cache():
    code = "import rbcspec; print(rbcspec.load('life-2026').provenance.as_json()['spec'])"
    fresh = os.environ | {"RBCSPEC_NO_CACHE": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=fresh, text=True)
    assert printed.strip() == stated(FILING)["spec"]


def test_the_date_can_be_fixed(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1772409600")
    assert today() == "2 March 2026"
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "March")
    with pytest.raises(rbcspec.InputError, match="SOURCE_DATE_EPOCH"):
        today()
