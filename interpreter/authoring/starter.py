"""The first draft of a proposal file."""

from __future__ import annotations

import re

from ..edition import Edition
from ..errors import InputError, Problem
from ..model.book import Bands, Factor

_STARTER = """\
# {number} {title}

Say here what the proposal changes, and why.

```rbc
proposal {number} "{title}"
  amends {amends}
  status draft
  cite "Proposal {number}" unconfirmed

# Write the changes below. A line that starts with # is a comment: remove the # to use it.
{ideas}
```

<!--
To add or rewrite instructions, use a heading that starts with the page, as in

    ## {page}: Title of the passage

and put the prose and its rbc block under it. In prose, [[L({line})]] names a line.
When you have read the figures in the NAIC's own document, change `unconfirmed` to `primary`.
`rbc check` tests this file, and `rbc show {page} --edition {edition}` lists what it can amend.
-->
"""


def new_proposal(number: str, edition: Edition, title: str = "Title of the proposal") -> str:
    """The text of a proposal that amends `edition`, changes nothing yet, and passes `check`."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}", number):
        hint = "Use letters, digits and hyphens, as in 2026-04-L."
        raise InputError(Problem(f"{number!r} cannot be a proposal's number", hint=hint))
    for layer in edition.book.layers:
        if layer.name.casefold() == number.casefold():
            raise InputError(f"{layer.name} is already part of {edition.label}")
    line = next(iter(edition.book.lines.values()), None)
    return _STARTER.format(
        number=number,
        title=" ".join(title.replace('"', "'").split()),
        amends=edition.as_base,
        ideas="\n".join(f"# {idea}".rstrip() for idea in _ideas(edition)),
        edition=edition.name,
        page=line.page if line else "PAGE",
        line=line.number if line else 1,
    )


def _ideas(edition: Edition) -> list[str]:
    """Statements that would be sound as they stand, taken from the edition itself."""
    ideas = []
    for factor in list(edition.book.defined(Factor).values())[:1]:
        ideas += ["", f"change factor {factor.name} = {factor.number.text}"]
    for bands in list(edition.book.defined(Bands).values())[:1]:
        ideas += ["", f"change bands {bands.name}"]
        for position, band in enumerate(bands.bands):
            reach = f"{'next' if position else 'first'} {band.width.text}" if band.width else "over"
            ideas.append(f"  {reach} at {band.rate.number.text}")
    for line in list(edition.book.lines.values())[:1]:
        ideas += ["", f"page {line.page}", f'change line {line.number} source "The new source"']
    return ideas
