import shutil

import pytest
from compatibility.pinning import RELEASE


@pytest.fixture(autouse=True)
def released_examples(tmp_path, monkeypatch):
    """Work in a copy of the release's examples, with its proposal and a spec folder."""
    folder = shutil.copytree(RELEASE / "examples", tmp_path / "examples")
    shutil.copy(RELEASE / "2099-01-L.md", folder)
    (folder / "own").mkdir()
    for name in ("pets.md", "rabbits.md"):
        shutil.copy(RELEASE / name, folder / "own")
    monkeypatch.chdir(folder)
