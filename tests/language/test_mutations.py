"""However a spec file is damaged, the only errors are our own."""

import os
import random
import re
import shutil
from contextlib import suppress

import pytest
from support import ROOT

import rbcspec

pytestmark = pytest.mark.slow

FILES = {
    "life/pages/LR035.md": "life-2020",
    "life/pages/LR026.md": "life-2020",
    "life/proposals/2020-06-L.md": "life-2021",
    "life/proposals/2022-03-L.md": "life-2022",
    "life/proposals/2022-09-CA.md": "life-2023",
    "life/proposals/life-2023-layout.md": "life-2023",
    "health/pages/XR008.md": "health-2024",
    "health/proposals/2024-18-CA.md": "health-2024",
    "editions.md": "life-2021",
    "life/proposals/life-extension/WS030-tax-on-assets.md": "life-2025-extended",
    "life/proposals/2026-12-IRE.md": "life-2026",
    "health/proposals/health-extension.md": "health-2024-extended",
    "pc/proposals/pc-extension.md": "pc-2024-extended",
    "../tests/released/0.2/aquarium.md": "aquarium-2030",
}
INTRUDERS = ["strike", "change", "replace", "renumber", "page", "line", "input", "no value", "yes"]
INTRUDERS += [
    "0",
    "-",
    "$0",
    "C(9)",
    "L(0)",
    '"',
    "[[",
    "]]",
    "```",
    "\n",
    "\n  ",
    "/ 0",
    "label",
    "٣",
]
INTRUDERS += ["row", "strike row", "lines", "or =", "named", "between", "rows", "for information"]
ROUNDS = int(os.environ.get("RBCSPEC_MUTATIONS", "12"))


def mutate(text, chance):
    blocks = [match.span() for match in re.finditer(r"(?s)```rbc.*?```|\[\[.*?\]\]", text)]
    start, end = chance.choices(blocks, [end - start for start, end in blocks])[0]
    by_line = chance.random() < 0.4
    pieces = re.findall(r".*\n?" if by_line else r'"[^"\n]*"|[\w.$()-]+|\s+|.', text[start:end])
    at = chance.choice([i for i, piece in enumerate(pieces) if piece.strip()])
    other = chance.choice(pieces)
    renumbered = re.sub(r"\d+", lambda _: str(chance.randint(0, 45)), pieces[at], count=1)
    options = [
        "",
        other,
        pieces[at] * 2,
        renumbered,
        renumbered,
        f"{chance.choice(INTRUDERS)} {pieces[at]}",
    ]
    pieces[at] = chance.choice(options)
    return text[:start] + "".join(pieces) + text[end:]


@pytest.mark.parametrize(("file", "name"), FILES.items())
def test_a_damaged_spec_gives_only_our_errors(tmp_path, file, name):
    original = (ROOT / "spec" / file).read_text("utf-8")
    mutant = tmp_path / "mutant.md"
    if (folder := (ROOT / "spec" / file).parent).name == "life-extension":
        mutant = shutil.copytree(folder, tmp_path / folder.name) / file.rpartition("/")[2]
    mutant.write_text(original, "utf-8")
    packaged = rbcspec.load(name, spec_dir=tmp_path)
    refused = 0
    for seed in range(ROUNDS // 3 if name in ("life-2025-extended", "life-2026") else ROUNDS):
        chance = random.Random(f"{file} {seed}")
        text = original
        for _ in range(chance.randint(1, 2)):
            text = mutate(text, chance) if "```rbc" in text else text
        mutant.write_text(text, "utf-8")
        try:
            loaded = rbcspec.load(name, spec_dir=tmp_path)
        except rbcspec.RbcError as error:
            assert str(error)
            refused += 1
            continue
        with suppress(rbcspec.RbcError):
            result = loaded.evaluate(dict.fromkeys(loaded.inputs, 1))
            result.render("table")
            result.explain(loaded.addresses[-1], 50)
            for page in loaded.book.pages:
                loaded.show(page)
            str(rbcspec.impact(dict.fromkeys(packaged.inputs, 1), packaged, loaded))
            rbcspec.check(name, spec_dir=tmp_path)
    assert refused
