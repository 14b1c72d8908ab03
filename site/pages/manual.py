"""The manual in docs/, as it appears on the site."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .examples import packaged_folder

_FOLDER = "manual"
_MODEL = "simulation"


@dataclass(frozen=True)
class Manual:
    """`titles` has each page's heading by its name, in the order that index.md links to them."""

    folder: Path
    titles: dict[str, str]

    @classmethod
    def packaged(cls) -> Manual:
        folder = packaged_folder("docs")
        texts = {path.stem: path.read_text("utf-8") for path in sorted(folder.glob("*.md"))}
        linked = re.findall(r"\]\((?:\./)?([\w.-]+)\.md[#)]", texts.get("index", ""))
        names = (name for name in dict.fromkeys(["index", *linked, *texts]) if name in texts)
        headings = {name: re.search(r"^# (.+)", texts[name], re.MULTILINE) for name in names}
        return cls(folder, {name: found[1] if found else name for name, found in headings.items()})

    def path(self, name: str, ending: str = "html") -> str:
        return f"{_FOLDER}/{name}.{ending}"

    def names(self, of_model: bool) -> list[str]:
        return [name for name in self.titles if name.startswith(_MODEL) == of_model]

    def paths(self, of_model: bool) -> list[str]:
        return [self.path(name, "md") for name in self.names(of_model)]

    def files(self) -> Iterator[tuple[str, bytes]]:
        pictures = (path for path in self.folder.rglob("*") if path.suffix in (".png", ".svg"))
        for path in sorted([*self.folder.glob("*.md"), *pictures]):
            yield f"{_FOLDER}/{path.relative_to(self.folder).as_posix()}", path.read_bytes()
