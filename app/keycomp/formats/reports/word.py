"""A report as a Word document, in Word's own styles so that the pilot can go on editing it."""

import io
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from keycomp.formats.blocks import Block, Facts, Formulae, Matrix, Text, TextTable, Title
from keycomp.formats.charts.figures import draw
from keycomp.formats.charts.model import Chart, shortened
from keycomp.formats.reports.outline import Outline

_TEXT_WIDTH_MM = 166
_INK, _ALERT = RGBColor(0x0B, 0x3C, 0x6B), RGBColor(0xA1, 0x11, 0x11)
_TEXT_STYLES = {"plain": "Normal", "lead": "Normal", "warning": "Note", "small": "Small"}


def write_docx(outline: Outline) -> bytes:
    writer = _Writer(outline)
    for block in outline.blocks:
        writer.add(block)
    content = io.BytesIO()
    writer.document.save(content)
    return content.getvalue()


def _element(tag: str, *children: Any, **attributes: str) -> Any:
    element = OxmlElement(
        f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()}
    )
    element.extend(children)
    return element


def _field(paragraph: Any, instruction: str, value: str) -> None:
    """Word keeps a field up to date: a page number, or the number of a caption."""
    run = paragraph.add_run(value)
    paragraph._p.append(_element("fldSimple", run._r, instr=instruction))


class _Writer:
    def __init__(self, outline: Outline) -> None:
        self.document: Any = docx.Document()
        self._counts = {"Table": 0, "Figure": 0}
        properties = self.document.core_properties
        properties.title, properties.author, properties.comments = outline.title[:250], "", ""
        self._set_styles()
        self._set_page(outline)
        self.document.add_paragraph(outline.title, "Title")
        if outline.subtitle:
            self.document.add_paragraph(outline.subtitle, "Subtitle")

    def _set_styles(self) -> None:
        styles = self.document.styles
        styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(10.5)
        styles["Normal"].paragraph_format.space_after = Pt(6)
        styles["Normal"].paragraph_format.line_spacing = 1.05
        styles["Title"].font.size = Pt(20)
        for name in ("Title", "Subtitle", "Heading 1", "Heading 2", "Caption"):
            styles[name].font.color.rgb = _INK
        styles["Caption"].font.bold = False
        styles["Caption"].paragraph_format.space_before = Pt(6)
        styles["Caption"].paragraph_format.space_after = Pt(6)
        sizes = {"Note": 10, "Small": 8.5, "Formula": 10.5, "Cell": 9, "Number": 9, "Pair": 7}
        self._styles = {name: styles.add_style(name, 1) for name in sizes}
        for name, style in self._styles.items():
            style.base_style, style.font.size = styles["Normal"], Pt(sizes[name])
            if name in ("Cell", "Number", "Pair"):
                style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(1), 1
            if name in ("Number", "Pair"):
                style.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if name in ("Note", "Formula"):
                style.paragraph_format.left_indent = Mm(8)
        self._styles["Note"].font.italic = True
        self._styles["Small"].paragraph_format.space_before = Pt(3)
        self._styles["Formula"].font.name = "Cambria"
        self._styles["Formula"].paragraph_format.space_after = Pt(2)

    def _set_page(self, outline: Outline) -> None:
        section = self.document.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm((210 - _TEXT_WIDTH_MM) / 2)
        head = section.header.paragraphs[0]
        head.style = self._styles["Small"]
        head.paragraph_format.tab_stops.add_tab_stop(Mm(_TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT)
        head.add_run(f"{outline.running_head}\t")
        mark = head.add_run(outline.mark)
        mark.bold, mark.font.color.rgb = True, _ALERT
        foot = section.footer.paragraphs[0]
        foot.style, foot.alignment = self._styles["Small"], WD_ALIGN_PARAGRAPH.CENTER
        _field(foot, "PAGE", "1")

    def add(self, block: Block) -> None:
        document = self.document
        match block:
            case Title():
                heading = document.add_heading(block.text, block.level)
                heading.paragraph_format.page_break_before = block.new_page or None
            case Text():
                document.add_paragraph(block.text, _TEXT_STYLES[block.style])
            case Formulae():
                for runs in block.runs:
                    paragraph = document.add_paragraph(style="Formula")
                    for text, lowered in runs:
                        paragraph.add_run(text).font.subscript = lowered or None
            case Facts():
                rows = [[fact.name, fact.value, fact.remark] for fact in block.facts]
                self._table(rows, ["Cell"] * 3, headed=False)
                document.add_paragraph(style="Cell")
            case Chart():
                paragraph = document.add_paragraph()
                paragraph.paragraph_format.keep_with_next = True
                picture = paragraph.add_run().add_picture(
                    io.BytesIO(draw(block, "png")), Mm(_TEXT_WIDTH_MM)
                )
                picture._inline.docPr.set("descr", block.caption)
                self._caption("Figure", block.caption)
            case TextTable():
                self._caption("Table", f"{block.caption}.")
                styles = ["Number" if heading.numeric else "Cell" for heading in block.headings]
                bold = {(n, 0) for n, line in enumerate(block.lines, 1) if line.flagged}
                self._table([[h.text for h in block.headings], *block.aligned()], styles, bold=bold)
                document.add_paragraph(block.note, "Small")
            case Matrix():
                self._matrix(block)

    def _caption(self, kind: str, text: str) -> None:
        self._counts[kind] += 1
        paragraph = self.document.add_paragraph(f"{kind} ", "Caption")
        paragraph.paragraph_format.keep_with_next = kind == "Table"
        _field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        paragraph.add_run(f". {text}")

    def _matrix(self, matrix: Matrix) -> None:
        if matrix.caption:
            self._caption("Table", matrix.caption)
        rows = [["", *(shortened(label, 16) for label in matrix.column_labels)]]
        bold = set()
        for i, (label, cells) in enumerate(zip(matrix.labels, matrix.cells, strict=True), 1):
            rows.append(
                [shortened(label, 16), *(f"{c.above}\n{c.below}" if c else "" for c in cells)]
            )
            bold |= {(i, j) for j, cell in enumerate(cells, 1) if cell and cell.flagged}
        self._table(rows, ["Pair"] * len(rows[0]), bold=bold, ruled=True)
        self.document.add_paragraph(style="Cell")

    def _table(
        self,
        rows: Sequence[Sequence[str]],
        styles: Sequence[str],
        *,
        headed: bool = True,
        ruled: bool = False,
        bold: set[tuple[int, int]] | None = None,
    ) -> None:
        table = self.document.add_table(0, len(styles))
        table.autofit = False
        edges = ["top", "bottom", *(["insideH"] if ruled else [])] if headed else []
        lines = (
            _element(edge, val="single", sz="2" if edge == "insideH" else "6", color="808080")
            for edge in edges
        )
        table._tbl.tblPr.insert_element_before(
            _element("tblBorders", *lines), "w:tblLayout", "w:tblLook"
        )
        # In proportion to the text, since Word and LibreOffice fit columns differently.
        needs = [
            min(70, max(len(line) for text in column for line in text.split("\n"))) + 3
            for column in zip(*rows, strict=True)
        ]
        # Where they do not fit, the widest gives way, so that no number or short heading breaks.
        while sum(needs) * 1.6 > _TEXT_WIDTH_MM and max(needs) > 18:
            needs[needs.index(max(needs))] -= 1
        per_character = min(1.5 if ruled else 2.0, _TEXT_WIDTH_MM / sum(needs))
        for column, need in zip(table.columns, needs, strict=True):
            column.width = Mm(need * per_character)
        # A report can have 10⁵ cells, too many to add one by one through python-docx.
        columns = [
            (column.width.twips, self._styles[name].style_id)
            for column, name in zip(table.columns, styles, strict=True)
        ]
        for i, texts in enumerate(rows):
            is_head = headed and i == 0
            cells = (
                _cell(text, *column, head=is_head, bold=is_head or (i, j) in (bold or ()))
                for j, (text, column) in enumerate(zip(texts, columns, strict=True))
            )
            start = (
                f"<w:tr {nsdecls('w')}><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>"
            )
            table._tbl.append(parse_xml(f"{start}{''.join(cells)}</w:tr>"))


def _cell(text: str, width: int, style: str, *, head: bool, bold: bool) -> str:
    lines = (f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    run = f"<w:r>{'<w:rPr><w:b/></w:rPr>' * bold}{'<w:br/>'.join(lines)}</w:r>" if text else ""
    return (
        f'<w:tc><w:tcPr><w:tcW w:type="dxa" w:w="{width}"/></w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{"<w:keepNext/>" * head}</w:pPr>{run}</w:p></w:tc>'
    )
