"""Which kind of file the bytes are, by what they hold and never by a name."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from keycomp.engine.errors import InputError, quote
from keycomp.reading.files import certificates, decision_tree, ods, text, xls, xlsx, zipped
from keycomp.reading.files.consensus_builder import is_ncb, ncb_grid
from keycomp.reading.files.sheets import Workbook
from keycomp.reading.grid import Exact, Grid, check_size, refusal, some

_READABLE = (
    "What can be read: a table as CSV, text, .xlsx, .xls or .ods, digital calibration "
    "certificates (DCC), and the files of NIST’s Consensus Builder and Decision Tree"
)
_XML_KINDS = {
    "Workbook": "a workbook in the XML format of Excel 2003",
    "document": "an office document in XML",
    "svg": "a drawing",
    "schema": "an XML schema",
    "digitalReferenceMaterialDocument": "the document of a reference material",
}
_ZIP_KINDS = {
    "word/document.xml": "a Word document. Copy its table, and paste it",
    "content.xml": "an OpenDocument file, but no spreadsheet. Copy its table, and paste it",
    "xl/workbook.bin": "an .xlsb workbook. Save it as .xlsx or .csv",
    "comparison.json": "an archive of a comparison. Import it under New comparison",
}


@dataclass(frozen=True)
class Opened:
    # One for each sheet of a workbook, and else one.
    grids: list[Grid]
    hidden_sheets: list[str] = field(default_factory=list)
    # Of a text file.
    encoding: str = ""
    text: str = ""


def open_file(content: bytes, encoding: str | None) -> Opened:
    check_size(content)
    if zipped.is_zip(content):
        with _unless_damaged("cannot be opened as an .xlsx or .ods workbook"):
            return _from_zip(content, zipped.opened(content))
    if xls.is_xls(content):
        with _unless_damaged("is an old or password-protected Office file that cannot be opened"):
            return _of_workbook(xls.read(content))
    decoded, used = text.decode(content, encoding or _declared_encoding(content))
    start = decoded[:2000].lstrip()
    if re.match(r"<([?!]|[A-Za-z][\w:.-]*(\s+[\w:]+=|/?>\s*<))", start):
        return Opened([certificates.grid([("", _certificate(decoded))])])
    if re.match(r'\{\s*["}]|\[\s*[{\[\]"]|\[[-0-9.,\s]+\]\s*$', start):
        return Opened([_from_json(decoded)])
    grid = ncb_grid(decoded) if is_ncb(decoded) else text.split(decoded)
    return Opened([grid], encoding=used, text=decoded)


@contextmanager
def _unless_damaged(message: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes its library raise nearly anything.
        raise refusal(f"{message}. Save it as .xlsx or .csv") from error


def _of_workbook(book: Workbook) -> Opened:
    return Opened(book.sheets, book.hidden)


def _from_zip(content: bytes, archive: zipfile.ZipFile) -> Opened:
    if ods.is_ods(archive):
        return _of_workbook(ods.read(archive))
    for telling, kind in _ZIP_KINDS.items():
        if telling in archive.NameToInfo:
            raise refusal(f"seems to be {kind}")
    if "[Content_Types].xml" in archive.NameToInfo:
        return _of_workbook(xlsx.read(content, archive))
    found = []
    for part in archive.infolist():
        name = part.filename.rpartition("/")[2]
        if name and not name.startswith("."):  # Neither a folder, nor what macOS adds.
            found.append((name, _bundled_certificate(name, archive.read(part))))
    return Opened([certificates.grid(found)])


def _bundled_certificate(name: str, content: bytes) -> Element:
    try:
        if not content[:400].lstrip(b" \t\r\n\xef\xbb\xbf\xff\xfe\0").startswith(b"<"):
            raise refusal("is no certificate. Only certificates can be read several at once")
        return _certificate(text.decode(content, _declared_encoding(content))[0])
    except InputError as error:
        raise refusal(f"has the file {quote(name)}, which {error.problems[0].message}") from None


def _declared_encoding(content: bytes) -> str | None:
    declared = re.match(
        rb"<\?xml[^>]{0,80}encoding=.(?i:(iso-8859-[1-9]5?|windows-125[0-8]))\b", content
    )
    return declared[1].decode() if declared else None


def _certificate(xml: str) -> Element:
    if re.match(r"(?i)\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table|meta)", xml):
        raise refusal(f"seems to be a web page. Copy its table, and paste it. {_READABLE}")
    xml = xml.lstrip()
    zipped.XmlGuard().check(xml)
    try:
        root: Element = fromstring(xml, forbid_dtd=True)
    except ParseError as error:
        raise refusal(f"seems to be XML, but is damaged: {error}. {_READABLE}") from None
    if not certificates.is_certificate(root):
        name = zipped.local_name(root.tag)
        kind = _XML_KINDS.get(name, f"XML of the kind {quote(name)}")
        raise refusal(f"seems to be {kind}, and no calibration certificate. {_READABLE}")
    return root


def _from_json(decoded: str) -> Grid:
    try:
        document = json.loads(decoded, parse_float=Exact, parse_int=Exact, parse_constant=Exact)
    except (ValueError, RecursionError) as error:
        raise refusal(f"seems to be JSON, but is damaged: {error}. {_READABLE}") from None
    if decision_tree.is_request(document):
        return decision_tree.grid(document)
    raise refusal(f"seems to be {_json_kind(document)}. {_READABLE}")


def _json_kind(document: object) -> str:
    if not isinstance(document, dict):
        return "a list in JSON"
    if "measurands" in document:
        return (
            "a request or an answer of keycomp, in JSON. A request goes to “keycomp evaluate” or "
            "to the API’s POST /evaluate"
        )
    return f"JSON with the fields {some(map(quote, document), 5)}" if document else "empty JSON"
