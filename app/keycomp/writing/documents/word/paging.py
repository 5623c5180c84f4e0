"""On which page each chapter will begin, so that the list of contents is right from the start.

Word fills in page numbers only when it is asked to. But every height is fixed by a style, so its
pages can be counted ahead. A chapter that would begin near the foot of a page is given a new one,
which also keeps a slip of a line or two from adding up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from keycomp.presenting.blocks import Text
from keycomp.writing import lettering
from keycomp.writing.documents.equations import Equation
from keycomp.writing.documents.grids import INSET, SIZE, Grid
from keycomp.writing.documents.parts import Chapter, Document, Figure, Part
from keycomp.writing.documents.word import styles
from keycomp.writing.documents.word.styles import Style
from keycomp.writing.figures.canvas import WIDTH

_HEIGHT = styles.PAGE_HEIGHT - 2 * styles.TOP
# A chapter needs this much of a page to begin on it, and more after one of several pages.
_ROOM, _ROOM_AFTER_LONG = 100, _HEIGHT / 2


@dataclass(frozen=True)
class Start:
    page: int
    breaks: bool


@dataclass(frozen=True)
class _Slice:
    """What cannot be parted: a row of a table, or a line of text."""

    height: float
    after: float = 0
    keep_with_next: bool = False
    # The height of the headings that are repeated above it, if it begins a page.
    repeated: float = 0
    chapter: Chapter | None = None


def starts(document: Document, parts: Sequence[Part], listed: int) -> dict[Chapter, Start]:
    """`listed` is the number of lines in the list of contents."""
    found = {}
    page, filled, last_began = 1, 0.0, 1
    slices = [*_front(document, listed), *(each for part in parts for each in _slices(part))]
    for run in _runs(slices):
        need = sum(each.height + each.after for each in run) - run[-1].after
        chapter, breaks = run[0].chapter, False
        if chapter and chapter.level == 1:
            room = _ROOM_AFTER_LONG if page > last_began + 1 else _ROOM
            breaks = filled + max(room, need + styles.NORMAL.line) > _HEIGHT
        breaks = breaks or bool(chapter and chapter.new_page)
        if breaks or (filled + need > _HEIGHT >= need):
            page, filled = page + 1, run[0].repeated
        for each in run:
            if filled + each.height > _HEIGHT:
                page, filled = page + 1, each.repeated
            filled += each.height + each.after
            if each.chapter:
                found[each.chapter] = Start(page, breaks and each is run[0])
                last_began = page if each.chapter.level == 1 else last_began
    return found


def _runs(slices: Sequence[_Slice]) -> Iterator[list[_Slice]]:
    """Those that stay on one page."""
    run: list[_Slice] = []
    for each in slices:
        run.append(each)
        if not each.keep_with_next or each is slices[-1]:
            yield run
            run = []


def _front(document: Document, listed: int) -> Iterator[_Slice]:
    yield from _paragraph(document.title, styles.TITLE)
    if document.subtitle:
        yield from _paragraph(document.subtitle, styles.SUBTITLE)
    for notice in document.notices:
        yield from _paragraph(notice, styles.WARNING)
    if listed:
        yield from _paragraph("", styles.CONTENTS)
        yield from (_Slice(styles.ENTRY.line) for _ in range(listed))


def _height(text: str, style: Style) -> float:
    return style.line * lettering.lines(text, style.size, WIDTH - style.indent, bold=style.bold)


def _paragraph(text: str, style: Style) -> Iterator[_Slice]:
    """Neither its first line nor its last stands alone on a page."""
    count = round(_height(text, style) / style.line)
    for line in range(1, count):
        yield _Slice(style.line, keep_with_next=line in (1, count - 1))
    yield _Slice(style.line, style.after)


def _slices(part: Part) -> Iterator[_Slice]:
    match part:
        case Chapter():
            style = styles.HEADINGS[part.level]
            yield _Slice(_height(part.title, style), style.after, True, chapter=part)
        case Text():
            yield from _paragraph(part.text, styles.OF_TEXT[part.style])
        case Equation():
            yield _Slice(styles.FORMULA.line, styles.FORMULA.after)
        case Figure():
            caption = _height(f"Figure {part.number}. {part.caption}", styles.CAPTION)
            yield _Slice(part.drawing.height + styles.FIGURE.after + caption, styles.CAPTION.after)
        case Grid():
            yield from _table(part)


def _table(grid: Grid) -> Iterator[_Slice]:
    def height(cells: Sequence[str], rooms: Sequence[float]) -> float:
        each = zip(cells, rooms, strict=True)
        return styles.CELL.line * max(lettering.lines(c, SIZE, room, bold=True) for c, room in each)

    head = 0.0
    if grid.number:
        head = height([each.text for each in grid.headings], grid.rooms) + 2 * styles.RULE
        if overs := grid.overs:
            spans = [width - 2 * INSET for _, _, width in overs]
            head += height([over for over, _, _ in overs], spans) + styles.HAIRLINE
        caption = f"Table {grid.number}{' (continued)' * grid.continued}. {grid.caption}"
        yield _Slice(_height(caption, styles.CAPTION) + styles.CAPTION.after + head, 0, True)
    for n, row in enumerate(grid.rows, 1):
        keep = grid.is_short and n < len(grid.rows)
        pieces = grid.lines(row) if grid.has_tall_rows else 1
        whole = styles.CELL.line * grid.lines(row) + grid.ruled * styles.HAIRLINE
        yield from (_Slice(whole / pieces, 0, keep, head) for _ in range(pieces))
    yield from _paragraph(grid.note, styles.NOTE)
