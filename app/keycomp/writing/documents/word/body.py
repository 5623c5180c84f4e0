"""The paragraphs, tables and pictures of the main text."""

from collections.abc import Iterator, Mapping, Sequence

from keycomp.presenting.blocks import Text
from keycomp.writing.documents.equations import Equation
from keycomp.writing.documents.grids import CLEARANCE, Grid
from keycomp.writing.documents.parts import Chapter, Document, Figure, Part, contents
from keycomp.writing.documents.word import mathematics, paging, styles
from keycomp.writing.documents.word.styles import Style, twips
from keycomp.writing.figures.canvas import WIDTH
from keycomp.writing.lettering import in_xml

TAB = "<w:r><w:tab/></w:r>"
_STRONG = '<w:rStyle w:val="Strong"/>'
_KEEP = "<w:keepNext/>"
_WHOLE = "<w:cantSplit/>"
_EMU_PER_POINT = 12_700
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"


def run(text: str, look: str = "") -> str:
    lines = in_xml(text).replace("\n", '</w:t><w:br/><w:t xml:space="preserve">')
    properties = f"<w:rPr>{look}</w:rPr>" if look else ""
    return f'<w:r>{properties}<w:t xml:space="preserve">{lines}</w:t></w:r>' if text else ""


def paragraph(style: Style, content: str, properties: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style.id}"/>{properties}</w:pPr>{content}</w:p>'


def _field_ends(instruction: str, look: str = "") -> tuple[str, str]:
    start = f"<w:r><w:rPr>{look}</w:rPr>"
    begin, separate, end = (
        f'{start}<w:fldChar w:fldCharType="{kind}"/></w:r>' for kind in ("begin", "separate", "end")
    )
    told = f'{start}<w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return begin + told + separate, end


def field(instruction: str, value: object, look: str = "") -> str:
    """Word can bring a field up to date: a page's number, or a caption's."""
    return run(str(value), look).join(_field_ends(instruction, look))


def _bookmark(kind: str, number: int) -> str:
    return {"chapter": "_Toc9", "table": "_Ref9"}[kind] + f"{number:08}"


def _marked(kind: str, number: int, content: str) -> str:
    key = f'w:id="{2 * number + (kind == "table")}"'
    name = _bookmark(kind, number)
    return f'<w:bookmarkStart {key} w:name="{name}"/>{content}<w:bookmarkEnd {key}/>'


def body(document: Document, parts: Sequence[Part]) -> Iterator[str]:
    listed = contents(parts)
    starts = paging.starts(document, parts, len(listed))
    yield paragraph(styles.TITLE, run(document.title))
    if document.subtitle:
        yield paragraph(styles.SUBTITLE, run(document.subtitle))
    yield from (paragraph(styles.WARNING, run(notice)) for notice in document.notices)
    if listed:
        yield from _contents(listed, starts)
    for part in parts:
        match part:
            case Chapter():
                title = run(part.title)
                yield paragraph(
                    styles.HEADINGS[part.level],
                    _marked("chapter", int(part.number), title) if part.level == 1 else title,
                    "<w:pageBreakBefore/>" if starts[part].breaks else "",
                )
            case Text():
                yield paragraph(styles.OF_TEXT[part.style], run(part.text))
            case Equation():
                yield paragraph(styles.FORMULA, mathematics.equation(part))
            case Figure():
                yield paragraph(styles.FIGURE, _picture(part))
                caption = _label("Figure", part.number) + run(f". {part.caption}")
                yield paragraph(styles.CAPTION, caption)
            case Grid():
                yield from _table(part)


def _contents(chapters: Sequence[Chapter], starts: Mapping[Chapter, paging.Start]) -> Iterator[str]:
    gallery = '<w:docPartGallery w:val="Table of Contents"/><w:docPartUnique/>'
    yield f"<w:sdt><w:sdtPr><w:docPartObj>{gallery}</w:docPartObj></w:sdtPr><w:sdtContent>"
    yield paragraph(styles.CONTENTS, run("Contents"))
    begin, end = _field_ends(r'TOC \o "1-1" \h \z')
    for chapter in chapters:
        target = _bookmark("chapter", int(chapter.number))
        page = field(rf"PAGEREF {target} \h", starts[chapter].page)
        entry = TAB.join([run(chapter.number), run(chapter.title), page])
        link = f'<w:hyperlink w:anchor="{target}">{entry}</w:hyperlink>'
        first, last = chapter is chapters[0], chapter is chapters[-1]
        yield paragraph(styles.ENTRY, begin * first + link + end * last)
    yield "</w:sdtContent></w:sdt>"


def _label(kind: str, number: int) -> str:
    return run(f"{kind} ", _STRONG) + field(rf"SEQ {kind} \* ARABIC", number, _STRONG)


def _picture(figure: Figure) -> str:
    across, down = (round(_EMU_PER_POINT * each) for each in (WIDTH, figure.drawing.height))
    size = f'cx="{across}" cy="{down}"'
    name = f'id="{figure.number}" name="Figure {figure.number}"'
    return (
        '<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0">'
        f'<wp:extent {size}/><wp:docPr {name} descr="{in_xml(figure.caption)}"/>'
        f'<a:graphic xmlns:a="{_DRAWING}/main"><a:graphicData uri="{_DRAWING}/picture">'
        f'<pic:pic xmlns:pic="{_DRAWING}/picture"><pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/>'
        f'</pic:nvPicPr><pic:blipFill><a:blip r:embed="figure{figure.number}"/>'
        "<a:stretch><a:fillRect/></a:stretch></pic:blipFill><pic:spPr><a:xfrm>"
        f'<a:off x="0" y="0"/><a:ext {size}/></a:xfrm><a:prstGeom prst="rect"><a:avLst/>'
        "</a:prstGeom></pic:spPr></pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )


def _table(grid: Grid) -> Iterator[str]:
    if grid.continued:
        label = field(rf"REF {_bookmark('table', grid.number)} \h", f"Table {grid.number}", _STRONG)
        yield paragraph(styles.CAPTION, label + run(f" (continued). {grid.caption}"), _KEEP)
    elif grid.number:
        label = _marked("table", grid.number, _label("Table", grid.number))
        yield paragraph(styles.CAPTION, label + run(f". {grid.caption}"), _KEEP)
    style = "RuledTable" if grid.ruled else "ReportTable" if grid.number else "OpenTable"
    widths = list(map(twips, grid.widths))
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    yield (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{style}"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/></w:tblPr><w:tblGrid>{columns}</w:tblGrid>'
    )
    clear = f'<w:ind w:left="{twips(CLEARANCE)}"/>'
    indents = [clear if n and not each.numeric else "" for n, each in enumerate(grid.headings)]
    if grid.number:
        yield from _heading_rows(grid, indents)
    kinds = [styles.NUMBER if each.numeric else styles.CELL for each in grid.headings]
    for i, row in enumerate(grid.rows):
        keep = _KEEP if grid.is_short and i + 1 < len(grid.rows) else ""
        texts = (run(text, _STRONG if (i, j) in grid.bold else "") for j, text in enumerate(row))
        paragraphs = map(paragraph, kinds, texts, (keep + indent for indent in indents))
        yield _row(
            "".join(map(_cell, grid.widths, paragraphs)), "" if grid.has_tall_rows else _WHOLE
        )
    yield "</w:tbl>" + paragraph(styles.NOTE, run(grid.note))


def _heading_rows(grid: Grid, indents: Sequence[str]) -> Iterator[str]:
    def under(width: float) -> str:
        return f"<w:tcBorders>{styles.border('bottom', width)}</w:tcBorders>"

    at_foot = '<w:vAlign w:val="bottom"/>'
    upper = "".join(
        _cell(
            width,
            paragraph(styles.CELL_HEADING, run(over), styles.CENTRED),
            f'<w:gridSpan w:val="{span}"/>{under(styles.HAIRLINE) if over else ""}{at_foot}',
        )
        for over, span, width in grid.overs
    )
    lower = "".join(
        _cell(
            width,
            paragraph(
                styles.CELL_HEADING, run(each.text), styles.RIGHT if each.numeric else indent
            ),
            under(styles.RULE) + at_foot,
        )
        for each, width, indent in zip(grid.headings, grid.widths, indents, strict=True)
    )
    return (_row(cells, f"{_WHOLE}<w:tblHeader/>") for cells in (upper, lower) if cells)


def _row(cells: str, properties: str) -> str:
    return f"<w:tr><w:trPr>{properties}</w:trPr>{cells}</w:tr>"


def _cell(width: float, content: str, properties: str = "") -> str:
    size = f'<w:tcW w:w="{twips(width)}" w:type="dxa"/>'
    return f"<w:tc><w:tcPr>{size}{properties}</w:tcPr>{content}</w:tc>"
