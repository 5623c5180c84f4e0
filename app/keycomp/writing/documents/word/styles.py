"""The sheet and the styles, in points. `paging` counts with the same figures that Word gets."""

from dataclasses import dataclass

from keycomp.writing.documents.grids import INSET, SIZE
from keycomp.writing.figures.canvas import WIDTH

# A4, with margins of 22 mm and 24 mm.
PAGE_WIDTH, PAGE_HEIGHT, SIDE, TOP = 595.3, 841.9, 62.4, 68
RULE, HAIRLINE = 0.5, 0.25
_INK = "0B3C6B"


def twips(points: float) -> int:
    return round(20 * points)


@dataclass(frozen=True)
class Style:
    """None has space before it, which programs treat in different ways at the top of a page.

    A heading gets its room from the height of its line instead.
    """

    name: str
    size: float
    line: float
    after: float = 0
    indent: float = 0
    bold: bool = False
    colour: str = "auto"
    keep_with_next: bool = False
    # Of a paragraph's properties, those that the schema has before its spacing and after it.
    early: str = ""
    late: str = ""
    built_in: bool = False

    @property
    def id(self) -> str:
        return self.name.title().replace(" ", "").replace("Toc", "TOC")

    @property
    def xml(self) -> str:
        is_normal = self.name == "Normal"
        kind = 'w:default="1"' if is_normal else "" if self.built_in else 'w:customStyle="1"'
        based = "" if is_normal else '<w:basedOn w:val="Normal"/>'
        follows = '<w:next w:val="Normal"/>' if "outlineLvl" in self.late else ""
        keep = "<w:keepNext/>" if self.keep_with_next else ""
        spacing = f'w:after="{twips(self.after)}" w:line="{twips(self.line)}" w:lineRule="atLeast"'
        indent = f'<w:ind w:left="{twips(self.indent)}"/>' if self.indent else ""
        return (
            f'<w:style w:type="paragraph" {kind} w:styleId="{self.id}">'
            f'<w:name w:val="{self.name}"/>{based}{follows}<w:qFormat/>'
            f"<w:pPr>{keep}{self.early}<w:spacing {spacing}/>{indent}{self.late}</w:pPr>"
            f'<w:rPr>{"<w:b/>" if self.bold else ""}<w:color w:val="{self.colour}"/>'
            f'<w:sz w:val="{2 * self.size:g}"/><w:szCs w:val="{2 * self.size:g}"/>'
            "</w:rPr></w:style>"
        )


def _heading(level: int, size: float, line: float) -> Style:
    return Style(
        f"heading {level}", size, line, 5, bold=True, colour=_INK, keep_with_next=True,
        early=f'<w:numPr><w:ilvl w:val="{level - 1}"/><w:numId w:val="1"/></w:numPr>',
        late=f'<w:outlineLvl w:val="{level - 1}"/>', built_in=True,
    )  # fmt: skip


def _tabs(*stops: tuple[str, str, float]) -> str:
    tabs = (f'<w:tab w:val="{a}" w:leader="{b}" w:pos="{twips(at)}"/>' for a, b, at in stops)
    return f"<w:tabs>{''.join(tabs)}</w:tabs>"


def border(edge: str, width: float) -> str:
    return f'<w:{edge} w:val="single" w:sz="{8 * width:g}" w:space="0" w:color="808080"/>'


RIGHT, CENTRED = '<w:jc w:val="right"/>', '<w:jc w:val="center"/>'
_BAR = '<w:pBdr><w:left w:val="single" w:sz="12" w:space="6" w:color="C24700"/></w:pBdr>'
_TO_THE_RIGHT = _tabs(("right", "none", WIDTH))
_TO_THE_PAGE = _tabs(("left", "none", 20), ("right", "dot", WIDTH))

NORMAL = Style("Normal", 10.5, 13.5, 6, early="<w:widowControl/>", built_in=True)
TITLE = Style("Title", 19, 24, 6, bold=True, colour=_INK, built_in=True)
SUBTITLE = Style("Subtitle", 11, 14, 8, colour="464646", built_in=True)
HEADINGS = {1: _heading(1, 14, 27), 2: _heading(2, 12, 21)}
CONTENTS = Style("TOC Heading", 14, 27, 5, bold=True, colour=_INK, built_in=True)
ENTRY = Style("toc 1", 10.5, 13.5, early=_TO_THE_PAGE, built_in=True)
HEADER = Style("header", 9, 12, early=_TO_THE_RIGHT, built_in=True)
FOOTER = Style("footer", 9, 12, late=CENTRED, built_in=True)
CAPTION = Style("caption", 9.5, 12, 5, early="<w:keepLines/>", built_in=True)
FIGURE = Style("Figure", 2, 3, 2, keep_with_next=True)
WARNING = Style("Warning", 10, 13, 6, indent=8, early=_BAR)
SMALL = Style("Small Print", 9, 11.5, 6)
FORMULA = Style("Formula", 10.5, 20, 3, indent=22)
CELL = Style("Table Text", SIZE, 12)
NUMBER = Style("Table Number", SIZE, 12, late=RIGHT)
CELL_HEADING = Style("Table Heading", SIZE, 12, bold=True, keep_with_next=True)
NOTE = Style("Table Note", SIZE, 12, 6)
OF_TEXT = {"plain": NORMAL, "lead": NORMAL, "warning": WARNING, "small": SMALL}
_ALL = (
    NORMAL, TITLE, SUBTITLE, *HEADINGS.values(), CONTENTS, ENTRY, HEADER, FOOTER, CAPTION, FIGURE,
    WARNING, SMALL, FORMULA, CELL, NUMBER, CELL_HEADING, NOTE,
)  # fmt: skip


def _table_style(name: str, *borders: str) -> str:
    margin = f'w:w="{twips(INSET)}" w:type="dxa"'
    return (
        f'<w:style w:type="table" w:customStyle="1" w:styleId="{name.replace(" ", "")}">'
        f'<w:name w:val="{name}"/><w:tblPr><w:tblBorders>{"".join(borders)}</w:tblBorders>'
        f"<w:tblCellMar><w:left {margin}/><w:right {margin}/></w:tblCellMar></w:tblPr></w:style>"
    )


def definitions() -> str:
    font = "Times New Roman"
    edges = border("top", RULE), border("bottom", RULE)
    return "".join(
        [
            f'<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="{font}" w:hAnsi="{font}" '
            f'w:cs="{font}"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault></w:docDefaults>',
            *(style.xml for style in _ALL),
            '<w:style w:type="character" w:styleId="Strong"><w:name w:val="Strong"/><w:qFormat/>'
            "<w:rPr><w:b/></w:rPr></w:style>",
            _table_style("Open Table"),
            _table_style("Report Table", *edges),
            _table_style("Ruled Table", *edges, border("insideH", HAIRLINE)),
        ]
    )


def numbering() -> str:
    levels = (
        f'<w:lvl w:ilvl="{level - 1}"><w:start w:val="1"/><w:numFmt w:val="decimal"/>'
        f'<w:pStyle w:val="{HEADINGS[level].id}"/><w:lvlText w:val="{pattern}"/>'
        '<w:lvlJc w:val="left"/><w:pPr><w:ind w:left="540" w:hanging="540"/></w:pPr></w:lvl>'
        for level, pattern in ((1, "%1"), (2, "%1.%2"))
    )
    return (
        '<w:abstractNum w:abstractNumId="0"><w:multiLevelType w:val="multilevel"/>'
        f'{"".join(levels)}</w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
    )
