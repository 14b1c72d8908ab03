import shutil

import pytest
from compatibility.pinning import RELEASE, RELEASED, RELEASES


@pytest.fixture(autouse=True)
def released_examples(tmp_path, monkeypatch):
    """Work in a copy of the first release's examples. Each later release has a folder there."""
    folder = shutil.copytree(RELEASE / "examples", tmp_path / "examples")
    shutil.copy(RELEASE / "2099-01-L.md", folder)
    (folder / "own").mkdir()
    for name in ("pets.md", "rabbits.md"):
        shutil.copy(RELEASE / name, folder / "own")
    for release in RELEASES[1:]:
        ignore = shutil.ignore_patterns("recorded")
        shutil.copytree(RELEASED / release, folder / release, ignore=ignore)
    monkeypatch.chdir(folder)
