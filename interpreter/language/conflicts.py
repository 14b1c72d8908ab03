"""Finding where two proposals, each written without the other, cannot both be applied."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import Place, Problem
from ..model.book import Layer, Topic
from .draft import Draft


def conflicts(draft: Draft, others: Sequence[Layer]) -> list[Problem]:
    found: dict[tuple[Place, Place], Problem] = {}
    for other in others:
        hint = f"If it is meant to follow {other.name}, add `with {other.name}` to what it amends."
        for theirs, there in other.changed:
            for ours, here in [*draft.changed.items(), *draft.assumed.items()]:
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
