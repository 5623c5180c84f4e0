"""A report as a Word document, in Word's own styles so that the pilot can go on editing it."""

import io
from collections.abc import Collection, Sequence
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from keycomp.presenting.blocks import Block, Facts, Formulae, Matrix, Text, TextTable, Title
from keycomp.presenting.charts.model import Chart, shortened
from keycomp.writing.figures import draw
from keycomp.writing.reports.outline import Outline

_TEXT_WIDTH_MM = 166
_MOST_ROWS_UNBROKEN = 21
_INK = RGBColor(0x0B, 0x3C, 0x6B)
_ALERT = RGBColor(0xA1, 0x11, 0x11)
_TEXT_STYLES = {"plain": "Normal", "lead": "Normal", "warning": "Note", "small": "Small"}


def write_docx(outline: Outline) -> bytes:
    writer = _Writer(outline)
    for block in outline.blocks:
        writer.add(block)
    content = io.BytesIO()
    writer.document.save(content)
    return content.getvalue()


def _element(tag: str, *children: Any, **attributes: str) -> Any:
    qualified = {qn(f"w:{name}"): value for name, value in attributes.items()}
    element = OxmlElement(f"w:{tag}", qualified)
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
        properties.title = outline.title[:250]
        properties.author = properties.comments = ""
        self._set_built_in_styles()
        self._styles = self._add_own_styles()
        self._set_page(outline)
        self.document.add_paragraph(outline.title, "Title")
        if outline.subtitle:
            self.document.add_paragraph(outline.subtitle, "Subtitle")
        if outline.has_contents:
            self._contents(
                [b.text for b in outline.blocks if isinstance(b, Title) and b.level == 1]
            )

    def _contents(self, titles: Sequence[str]) -> None:
        """A field that lists the titles. Only Word knows the pages, and adds them on updating."""
        self.document.add_paragraph().add_run("Contents").bold = True
        lines = [self.document.add_paragraph(title, "Cell") for title in titles]
        instruction = _element("instrText")
        instruction.text = 'TOC \\o "1-1" \\h'
        begin, separate, end = (
            _element("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end")
        )
        for part in (begin, instruction, separate):
            lines[0].runs[-1]._r.addprevious(_element("r", part))
        lines[-1]._p.append(_element("r", end))

    def _set_built_in_styles(self) -> None:
        styles = self.document.styles
        styles["Normal"].font.name = "Calibri"
        styles["Normal"].font.size = Pt(10.5)
        styles["Normal"].paragraph_format.space_after = Pt(6)
        styles["Normal"].paragraph_format.line_spacing = 1.05
        styles["Title"].font.size = Pt(20)
        for name in ("Title", "Subtitle", "Heading 1", "Heading 2", "Caption"):
            styles[name].font.color.rgb = _INK
        styles["Caption"].font.bold = False
        styles["Caption"].paragraph_format.space_before = Pt(6)
        styles["Caption"].paragraph_format.space_after = Pt(6)

    def _add_own_styles(self) -> dict[str, Any]:
        styles = self.document.styles
        sizes = {"Note": 10, "Small": 8.5, "Formula": 10.5, "Cell": 9, "Number": 9, "Pair": 7}
        own = {name: styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH) for name in sizes}
        for name, style in own.items():
            style.base_style = styles["Normal"]
            style.font.size = Pt(sizes[name])
        for name in ("Cell", "Number", "Pair"):
            own[name].paragraph_format.space_after = Pt(1)
            own[name].paragraph_format.line_spacing = 1
        for name in ("Number", "Pair"):
            own[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        for name in ("Note", "Formula"):
            own[name].paragraph_format.left_indent = Mm(8)
        own["Note"].font.italic = True
        own["Small"].paragraph_format.space_before = Pt(3)
        own["Formula"].font.name = "Cambria"
        own["Formula"].paragraph_format.space_after = Pt(2)
        return own

    def _set_page(self, outline: Outline) -> None:
        section = self.document.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm((210 - _TEXT_WIDTH_MM) / 2)
        head = section.header.paragraphs[0]
        head.style = self._styles["Small"]
        head.paragraph_format.tab_stops.add_tab_stop(Mm(_TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT)
        head.add_run(f"{outline.running_head}\t")
        mark = head.add_run(outline.mark)
        mark.bold = True
        mark.font.color.rgb = _ALERT
        foot = section.footer.paragraphs[0]
        foot.style = self._styles["Small"]
        foot.alignment = WD_ALIGN_PARAGRAPH.CENTER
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
                self._figure(block)
            case TextTable():
                self._text_table(block)
            case Matrix():
                self._matrix(block)

    def _caption(self, kind: str, text: str) -> None:
        self._counts[kind] += 1
        paragraph = self.document.add_paragraph(f"{kind} ", "Caption")
        paragraph.paragraph_format.keep_with_next = kind == "Table"
        _field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        paragraph.add_run(f". {text}")

    def _figure(self, chart: Chart) -> None:
        paragraph = self.document.add_paragraph()
        paragraph.paragraph_format.keep_with_next = True
        image = io.BytesIO(draw(chart, "png"))
        picture = paragraph.add_run().add_picture(image, Mm(_TEXT_WIDTH_MM))
        picture._inline.docPr.set("descr", chart.caption)
        self._caption("Figure", chart.caption)

    def _text_table(self, table: TextTable) -> None:
        self._caption("Table", f"{table.caption}.")
        rows = [[heading.text for heading in table.headings], *table.aligned()]
        styles = ["Number" if heading.numeric else "Cell" for heading in table.headings]
        bold = {(n, 0) for n, line in enumerate(table.lines, 1) if line.flagged}
        self._table(rows, styles, bold=bold)
        self.document.add_paragraph(table.note, "Small")

    def _matrix(self, matrix: Matrix) -> None:
        if matrix.caption:
            self._caption("Table", matrix.caption)
        rows = [["", *(shortened(label, 16) for label in matrix.column_labels)]]
        bold = set()
        for i, (label, cells) in enumerate(zip(matrix.labels, matrix.cells, strict=True), 1):
            texts = (f"{cell.above}\n{cell.below}" if cell else "" for cell in cells)
            rows.append([shortened(label, 16), *texts])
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
        bold: Collection[tuple[int, int]] = (),
    ) -> None:
        table = self.document.add_table(0, len(styles))
        table.autofit = False
        borders = _borders(headed=headed, ruled=ruled)
        table._tbl.tblPr.insert_element_before(borders, "w:tblLayout", "w:tblLook")
        widths = _widths(rows, character_mm=1.5 if ruled else 2.0)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        # A report can have 10⁵ cells, too many to add one by one through python-docx.
        columns = [
            (column.width.twips, self._styles[name].style_id)
            for column, name in zip(table.columns, styles, strict=True)
        ]
        for i, texts in enumerate(rows):
            head = headed and i == 0
            keep = head or i + 1 < len(rows) <= _MOST_ROWS_UNBROKEN
            cells = "".join(
                _cell(text, *column, keep=keep, bold=head or (i, j) in bold)
                for j, (text, column) in enumerate(zip(texts, columns, strict=True))
            )
            table._tbl.append(parse_xml(_row(cells, head=head)))


def _borders(*, headed: bool, ruled: bool) -> Any:
    sizes = {"top": "6", "bottom": "6"} if headed else {}
    if ruled:
        sizes["insideH"] = "2"
    lines = (_element(edge, val="single", sz=size, color="808080") for edge, size in sizes.items())
    return _element("tblBorders", *lines)


def _widths(rows: Sequence[Sequence[str]], *, character_mm: float) -> list[float]:
    """In mm, and in proportion to the text, since Word and LibreOffice fit columns differently."""
    needs = [
        min(70, max(len(line) for text in column for line in text.split("\n"))) + 3
        for column in zip(*rows, strict=True)
    ]
    # Where they do not fit, the widest gives way, so that no number or short heading breaks.
    while sum(needs) * 1.6 > _TEXT_WIDTH_MM and max(needs) > 18:
        needs[needs.index(max(needs))] -= 1
    per_character = min(character_mm, _TEXT_WIDTH_MM / sum(needs))
    return [need * per_character for need in needs]


def _row(cells: str, *, head: bool) -> str:
    repeated = "<w:tblHeader/>" if head else ""
    return f"<w:tr {nsdecls('w')}><w:trPr><w:cantSplit/>{repeated}</w:trPr>{cells}</w:tr>"


def _cell(text: str, width: int, style: str, *, keep: bool, bold: bool) -> str:
    lines = (f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    weight = "<w:rPr><w:b/></w:rPr>" if bold else ""
    run = f"<w:r>{weight}{'<w:br/>'.join(lines)}</w:r>" if text else ""
    keeping = "<w:keepNext/>" if keep else ""
    return (
        f'<w:tc><w:tcPr><w:tcW w:type="dxa" w:w="{width}"/></w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{keeping}</w:pPr>{run}</w:p></w:tc>'
    )
