"""Finding where two proposals, each written without the other, cannot both be applied."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import Place, Problem
from ..model.book import Layer, Topic
from .draft import Draft


def conflicts(draft: Draft, others: Sequence[Layer]) -> list[Problem]:
    found: dict[tuple[Place, Place], Problem] = {}
    touched: dict[Topic, list[tuple[Topic, Place]]] = {}
    for ours, here in [*draft.changed.items(), *draft.assumed.items()] if others else ():
        touched.setdefault(_head(ours), []).append((ours, here))
    for other in others:
        hint = f"If it is meant to follow {other.name}, add `with {other.name}` to what it amends."
        for theirs, there in other.changed:
            near = touched if len(theirs) == 1 else (theirs[:1], _head(theirs))
            for ours, here in (
                each for start in dict.fromkeys(near) for each in touched.get(start, ())
            ):
                shared = min(len(ours), len(theirs))
                if ours[:shared] == theirs[:shared]:
                    subject = _subject(max(ours, theirs, key=len), draft)
                    message = f"{draft.layer} conflicts with {other.name} over {subject}"
                    related = ((f"{other.name} changes it here", there),)
                    found.setdefault((here, there), Problem(message, here, hint, related))
    return list(found.values())


def _subject(topic: Topic, draft: Draft) -> str:
    match topic:
        case ("name", name, *_):
            return name
        case (page, "number", number):
            return f"which line of {page} is number {number}"
        case (page, "line", line_id, *_):
            line = draft.lines.get(line_id) or draft.struck[line_id].line
            return f"{page} line {line.number}"
        case (page, kind, title):
            return f'{page} {kind} "{title}"'
    return f"page {topic[0]}"


def _head(topic: Topic) -> Topic:
    """Two topics can overlap only if these are the same, or one is a whole page."""
    return topic[: 2 if topic[0] == "name" else 3]
