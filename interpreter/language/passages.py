"""Adding, replacing and striking a page's passages of instructions and its footnotes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..errors import Problem, suggest
from ..model.book import Passage
from .draft import Draft, write_verb
from .specfile import Item


def _find(passages: Sequence[Passage], title: str) -> int | None:
    folded = [passage.title.casefold() for passage in passages]
    return folded.index(title.casefold()) if title.casefold() in folded else None


def write_passages(draft: Draft, written: Sequence[tuple[str, Passage]]) -> None:
    """A heading already on the page replaces its prose. A new one follows the last written."""
    previous: dict[str, int] = {}
    for code, passage in written:
        if not (page := draft.page(code, passage.place)):
            continue
        passages = list(page.passages)
        index = _find(passages, passage.title)
        if index is None:
            index = previous.get(code, len(passages) - 1) + 1
            passages.insert(index, passage)
        elif passages[index].title != passage.title:
            hint = suggest(passage.title, [passages[index].title])
            draft.report(
                "this heading differs from another only in its capitals", passage.place, hint
            )
        elif passage.prose:
            passages[index] = passage
        if passage.prose:
            draft.change((code, "passage", passage.title), passage.place)
        previous[code] = index
        draft.pages[code] = replace(page, passages=tuple(passages))


def amend_text(draft: Draft, item: Item) -> None:
    """`strike passage`, and any statement about a footnote."""
    statement = item.statement
    if not (page := draft.page_of(item)):
        return
    texts = list(page.footnotes if statement.kind == "footnote" else page.passages)
    index = _find(texts, statement.key)
    what = f'{statement.kind} "{statement.key}"'
    new = Passage(statement.key, statement.get("text", ()), statement.place)
    if statement.verb == "add" and index is not None:
        hint = write_verb("amend it", "change", "footnote")
        draft.duplicate(what, statement.place, texts[index].place, hint)
        return
    draft.changed[page.code, statement.kind, statement.key] = statement.place
    if statement.verb == "add":
        texts.append(new)
    elif index is None:
        hint = suggest(statement.key, [text.title for text in texts])
        draft.report(f"{page.code} has no {what}", statement.place, hint)
    else:
        texts[index : index + 1] = [] if statement.verb == "strike" else [new]
    if statement.kind == "footnote":
        draft.pages[page.code] = replace(page, footnotes=tuple(texts))
    else:
        draft.pages[page.code] = replace(page, passages=tuple(texts))


def refuse_orphans(draft: Draft) -> None:
    titles = {(code, p.title) for code, page in draft.pages.items() for p in page.passages}
    for line in list(draft.lines.values()):
        if line.passage and (line.page, line.passage) not in titles:
            draft.lines[line.id] = replace(line, passage="")
            if struck := draft.changed.get((line.page, "passage", line.passage)):
                message = f"this passage still explains {line.page} line {line.number}"
                hint = f"Write `explains {line.number}` under another passage."
                draft.problems.append(Problem(message, struck, hint))
