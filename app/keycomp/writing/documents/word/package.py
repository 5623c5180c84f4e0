"""The zip file, and the parts that stand around the main text."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from keycomp.engine.numerics.progress import Progress
from keycomp.writing import fonts
from keycomp.writing.documents.parts import Document, Figure, Part
from keycomp.writing.documents.word import styles
from keycomp.writing.documents.word.body import TAB, body, field, paragraph, run
from keycomp.writing.documents.word.styles import twips
from keycomp.writing.figures import as_png
from keycomp.writing.lettering import in_xml

_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_NAMESPACES = (
    f'xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main" xmlns:r="{_RELATIONS}" '
    f'xmlns:m="{_SCHEMAS}/officeDocument/2006/math" '
    f'xmlns:wp="{_SCHEMAS}/drawingml/2006/wordprocessingDrawing"'
)
_TYPE = "application/vnd.openxmlformats-"
# Or Word would open the file in its compatibility mode.
_SETTINGS = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
    '<m:mathPr><m:mathFont m:val="Cambria Math"/><m:smallFrac/></m:mathPr>'
)
_SECTION = (
    '<w:sectPr><w:headerReference w:type="default" r:id="header"/>'
    '<w:footerReference w:type="default" r:id="footer"/>'
    f'<w:pgSz w:w="{twips(styles.PAGE_WIDTH)}" w:h="{twips(styles.PAGE_HEIGHT)}"/>'
    f'<w:pgMar w:top="{twips(styles.TOP)}" w:right="{twips(styles.SIDE)}" '
    f'w:bottom="{twips(styles.TOP)}" w:left="{twips(styles.SIDE)}" '
    'w:header="680" w:footer="680" w:gutter="0"/></w:sectPr>'
)


def write_docx(document: Document, parts: Sequence[Part], progress: Progress) -> bytes:
    figures = [part for part in parts if isinstance(part, Figure)]
    # The text is set in the reader's fonts, but the pictures in ours.
    found = fonts.for_text(each.drawing.svg for each in figures)
    if notice := found.notice:
        document = replace(document, notices=[*document.notices, f"In the figures: {notice}"])
    content = io.BytesIO()
    # Typst does not hold Python's lock, so the pictures are made while the text is written.
    with zipfile.ZipFile(content, "w") as package, ThreadPoolExecutor(2) as pool:
        pictures = pool.map(lambda figure: as_png(figure.drawing, found), figures)
        for name, xml in _files(document, parts, len(figures)).items():
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            package.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 3)
        for number, picture in enumerate(pictures, 1):
            package.writestr(zipfile.ZipInfo(f"word/media/figure{number}.png"), picture)
            progress(number / len(figures))
    return content.getvalue()


def _files(document: Document, parts: Sequence[Part], figures: int) -> dict[str, str]:
    mark = run(document.mark, '<w:b/><w:color w:val="AA1111"/>')
    around = {
        "styles": _root("styles", styles.definitions()),
        "numbering": _root("numbering", styles.numbering()),
        "settings": _root("settings", _SETTINGS),
        "header": _root("hdr", paragraph(styles.HEADER, run(document.running_head) + TAB + mark)),
        "footer": _root("ftr", paragraph(styles.FOOTER, field("PAGE", 1))),
    }
    pictures = [f"figure{number}" for number in range(1, figures + 1)]
    text = "".join(body(document, parts))
    properties = f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties"
    return {
        "[Content_Types].xml": _content_types(around),
        "_rels/.rels": _relations(
            ("document", f"{_RELATIONS}/officeDocument", "word/document.xml"),
            ("properties", properties, "docProps/core.xml"),
        ),
        "docProps/core.xml": (
            f'<cp:coreProperties xmlns:cp="{_SCHEMAS}/package/2006/metadata/core-properties" '
            'xmlns:dc="http://purl.org/dc/elements/1.1/">'
            f"<dc:title>{in_xml(document.title[:250])}</dc:title></cp:coreProperties>"
        ),
        "word/_rels/document.xml.rels": _relations(
            *((name, f"{_RELATIONS}/{name}", f"{name}.xml") for name in around),
            *((name, f"{_RELATIONS}/image", f"media/{name}.png") for name in pictures),
        ),
        "word/document.xml": _root("document", f"<w:body>{text}{_SECTION}</w:body>"),
        **{f"word/{name}.xml": xml for name, xml in around.items()},
    }


def _root(tag: str, content: str) -> str:
    return f"<w:{tag} {_NAMESPACES}>{content}</w:{tag}>"


def _relations(*relations: tuple[str, str, str]) -> str:
    each = "".join(f'<Relationship Id="{a}" Type="{b}" Target="{c}"/>' for a, b, c in relations)
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{each}</Relationships>'


def _content_types(around: Iterable[str]) -> str:
    word = f"{_TYPE}officedocument.wordprocessingml"
    types = {
        "/docProps/core.xml": f"{_TYPE}package.core-properties+xml",
        "/word/document.xml": f"{word}.document.main+xml",
        **{f"/word/{name}.xml": f"{word}.{name}+xml" for name in around},
    }
    return "".join(
        [
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">',
            f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>',
            '<Default Extension="xml" ContentType="application/xml"/>',
            '<Default Extension="png" ContentType="image/png"/>',
            *(
                f'<Override PartName="{name}" ContentType="{each}"/>'
                for name, each in types.items()
            ),
            "</Types>",
        ]
    )
