"""Reading an address however it is spelt, and saying what was probably meant when it is wrong."""

from __future__ import annotations

import re
from itertools import chain

from ..errors import InputError, Problem, suggest
from .book import Book, Company, Line
from .graph import Graph
from .records import filing_records
from .references import nearest_line

_LINE = r"\(?\s*0*([0-9]{1,9}(?:\.[0-9]{1,4}){0,3}?[a-z]?)(?:\.0)?\s*\)?"
_COLUMN = r"\(?\s*0*([0-9]{1,3})(?:\.0)?\s*\)?"
_PAGE = r"([a-z][a-z0-9]+(?:-[a-z0-9]+)?)"
_L, _C = rf"(?:line|l)\s*{_LINE}", rf"(?:column|col\.?|c)\s*{_COLUMN}"
# The blanks put the page's title after its code: "LR025 Life Insurance Column (2) Line (20)".
_TITLE = r"[\s,](?:[a-z\s,&/-]*?[\s,])??"
_SPELLINGS = (
    (re.compile(rf"{_PAGE}\s*:\s*{_LINE}(?:\s*:\s*(?:{_COLUMN})?)?"), (1, 2, 3)),
    (re.compile(rf"{_PAGE}{_TITLE}{_L}(?:[\s,]*{_C})?"), (1, 2, 3)),
    (re.compile(rf"{_PAGE}{_TITLE}{_C}[\s,]*{_L}"), (1, 3, 2)),
)
_LONGEST = 200


def split_address(text: str) -> tuple[str, str, int | None] | None:
    """The page, line and column that the text spells, if it spells any."""
    tidy = " ".join(text.casefold().replace("–", "-").replace("−", "-").split())
    for pattern, groups in _SPELLINGS if len(tidy) <= _LONGEST else ():
        if match := pattern.fullmatch(tidy):
            page, line, column = match.group(*groups)
            return page.upper(), line, int(column) if column else None
    return None


def resolve(graph: Graph, text: object, entering: bool = False, hints: bool = True) -> str:
    """The full address of a cell. When `entering`, a line's one input needs no column.

    Without `hints`, an error does not search for what was meant, which takes far longer.
    """
    if not isinstance(text, str):
        raise InputError(f"an address is text such as 'PAGE:13:2', not {text!r}")
    if text in graph.cells:
        return text
    found = find(graph, text, hints)
    if isinstance(found, str):
        return found
    boxes = [box for box in found.boxes if entering and box.is_input] or found.boxes
    if len(boxes) > 1:
        message = f"{found.address} has more than one column"
        raise InputError(Problem(message, hint=_choices(graph, found)))
    return f"{found.address}:{boxes[0].column}"


def find(graph: Graph, text: str, hints: bool = True) -> str | Line:
    """A cell's address or, where the text names no column, the line."""
    name = text.strip().casefold()
    if name in graph.names:
        return graph.names[name]
    parts = split_address(text)
    if name in graph.factors:
        hint = f"`rbc show {name}` describes it, and --override asks what if it were different."
        raise InputError(Problem(f"{name} is a factor, not a cell", hint=hint))
    if named := _named(graph, name):
        return named
    if parts is None:
        known = graph.names, graph.line_names, graph.book.defined(Company), graph.cells
        hint = suggest(name, chain(*known)) if hints else ""
        if name in filing_records(graph.book):
            hint = f"{hint} For their rows, name a file, as in {name}.csv.".strip()
            raise InputError(Problem(f"{name} are records, not an amount", hint=hint))
        message = f"{text[:_LONGEST]!r} is not an address"
        raise InputError(Problem(message, hint=hint or "Write it as PAGE:LINE:COLUMN."))
    page, number, column = parts
    if line := graph.book.numbered.get(page, {}).get(number):
        if column is None or line.box(column):
            return line if column is None else f"{line.address}:{column}"
        message = f"there is no {line.address}:{column}: that line has no column {column}"
        raise InputError(Problem(message, hint=_choices(graph, line)))
    wanted = f"{page}:{number}" if column is None else f"{page}:{number}:{column}"
    start = f"{wanted}:"
    carried = [a for cell, a in graph.outside.items() if cell == wanted or cell.startswith(start)]
    if len(carried) == 1:
        return carried[0]
    hint = _nearest(graph, page, number, wanted) if hints else ""
    raise InputError(Problem(f"there is no {wanted}", hint=hint))


def _named(graph: Graph, name: str) -> str | None:
    """A line's name, with any column after a colon. TOML reads `bonds.2b` as `bonds:2b`."""
    if line := graph.line_names.get(name.replace(":", ".")):
        return f"{line.address}:{line.named_column}"
    name, _, column = name.rpartition(":")
    if not (line := graph.line_names.get(name)):
        return None
    if (address := f"{line.address}:{column}") not in graph.cells:
        raise InputError(Problem(f"{name} has no column {column}", hint=_choices(graph, line)))
    return address


def _choices(graph: Graph, line: Line) -> str:
    headings = graph.book.pages[line.page].columns
    choices = (f"{line.address}:{box.column} ({headings[box.column]})" for box in line.boxes)
    return f"Did you mean {' or '.join(choices)}?"


def _nearest(graph: Graph, page: str, number: str, wanted: str) -> str:
    pages = graph.book.numbered
    if page in pages:
        line = nearest_line(number, list(pages[page].values()))
        if line is None:
            return f"{page} has no lines."
        same = wanted.replace(f":{number}", f":{line.number}", 1)
        address = same if same in graph.cells else f"{line.address}:{line.boxes[0].column}"
        return f'Did you mean {address}, "{line.caption}"?'
    instead = stand_in(graph.book, page)
    if carried := [outside for outside in graph.outside if outside.startswith(f"{page}:")]:
        listed = ", ".join(f"{outside} (as {graph.outside[outside]})" for outside in carried)
        entered = f"{page} is outside the spec. Of its cells, a filing can enter {listed}."
        return f"{entered} {instead}".strip()
    if instead:
        return instead
    if family := [name for name in graph.line_names if name.startswith(f"{page.lower()}.")]:
        return suggest(f"{page.lower()}.{number}", family)
    # A dropped or doubled zero, or the letter O for one, is the usual slip in a page's code.
    alike = [code for code in pages if _bare(code) == _bare(page)]
    near = [a for a, cell in graph.cells.items() if cell.line.page in (alike or pages)]
    meant = "" if is_left_out(graph.book, page) else suggest(wanted, near)
    if len(alike) == 1 and not meant:
        meant = f"Did you mean {alike[0]}?"
    return f"{meant} The pages are {', '.join(pages)}.".strip()


def is_left_out(book: Book, code: str) -> bool:
    """Whether a code falls in a gap among the pages, and so is more likely a page than a slip."""
    shape = re.sub(r"\d", "0", code := code.upper())
    return any(code < each and re.sub(r"\d", "0", each) == shape for each in book.pages)


def stand_in(book: Book, code: str) -> str:
    """A hint that names the worksheet that says it stands in for this page, if one does."""
    code = code.strip().upper()
    for page in book.pages.values():
        if code in re.findall(r"\b[A-Z]+\d[\w-]*", page.worksheet):
            return f'The worksheet {page.code}, "{page.title}", {page.worksheet}.'
    return ""


def _bare(code: str) -> str:
    return re.sub(r"(?<!\d)0+|-", "", code.replace("O", "0"))
