"""Digital calibration certificates (DCC), whose quantities are in D-SI, as a table of results."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from keycomp.engine.errors import quote
from keycomp.reading.files.text import clean
from keycomp.reading.files.zipped import local_name
from keycomp.reading.grid import Exact, Grid, bounded, check_size, refusal, some
from keycomp.reading.spelling import units
from keycomp.reading.spelling.words import single_spaced

_HEADINGS = (
    "Laboratory", "Measurand", "Nominal value", "Unit", "Value", "U", "k", "u", "Distribution",
    "Date", "Item",
)  # fmt: skip
_ITEM = _HEADINGS.index("Item")
# D-SI's elements for each column, in versions 1 and 2. Lists add "XMLList" to each.
_ELEMENTS = {
    "value": ("value",),
    "unit": ("unit",),
    "U": ("uncertainty", "valueExpandedMU"),
    "k": ("coverageFactor",),
    "u": ("standardUnc", "valueStandardMU"),
    "distribution": ("distribution",),
}
_REALS = ("real", "realListXMLList", "constant")
_DISTRIBUTIONS = ("normal", "rectangular", "triangular")
# What says best where a result lies, first.
_POINT_TYPES = ("nominalvalue", "setpoint", "referencevalue")


def is_certificate(root: Element) -> bool:
    return local_name(root.tag) == "digitalCalibrationCertificate"


def bundle(files: Sequence[tuple[str, bytes]]) -> bytes:
    """Several named files as one that the reader takes. The same files give the same bytes."""
    if len(files) == 1:
        return files[0][1]
    check_size(b"".join(content for _, content in files))
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        for number, (name, content) in enumerate(files, 1):
            part = zipfile.ZipInfo(f"{number}/{name[-100:].encode(errors='replace').decode()}")
            archive.writestr(part, content, zipfile.ZIP_DEFLATED)
    return whole.getvalue()


def grid(certificates: Sequence[tuple[str, Element]]) -> Grid:
    """One row for each result, from each file's name and its root element."""
    notes: list[str] = []
    read = (_Certificate(name, root, notes).rows() for name, root in certificates)
    rows = [row.cells for row in bounded(enumerate(row for rows in read for row in rows))]
    used = [n for n in range(len(_HEADINGS)) if any(row[n] not in ("", "-") for row in rows)]
    if len({row[_ITEM] for row in rows}) == 1 and _ITEM in used:
        used.remove(_ITEM)
    table = ([row[n] for n in used] for row in [_HEADINGS, *rows])
    return Grid(bounded(enumerate(table)), notes=list(dict.fromkeys(notes)), certified=True)


@dataclass(frozen=True)
class _Quantity:
    # From the outermost element that has one to the quantity's own.
    names: tuple[str, ...]
    ref_type: str
    # For each key of _ELEMENTS, one entry for each value.
    columns: dict[str, list[str]]

    @property
    def is_result(self) -> bool:
        return any(self.columns["U"]) or any(self.columns["u"])

    @property
    def label(self) -> str:
        return self.names[-1] if self.names else self.ref_type or "without a name"

    def __len__(self) -> int:
        return len(self.columns["value"])


class _Certificate:
    def __init__(self, file_name: str, root: Element, notes: list[str]) -> None:
        self._root = root
        self._notes = notes
        self._file_name = file_name
        self._called = f"the certificate {quote(file_name)}" if file_name else "the certificate"

    def rows(self) -> Iterator[list[str]]:
        found = list(self._results())
        if not found:
            raise refusal(f"has no real quantity with an uncertainty in {self._called}")
        lab, date = self._lab(), self._date()
        item = _name(self._root.find("{*}administrativeData/{*}items/{*}item"))
        for name, (result, points) in zip(_telling_names(found), found, strict=True):
            for n, point in enumerate(points):
                cells = {key: entries[n] for key, entries in result.columns.items()}
                figures = (Exact(cells[key]) for key in ("value", "U", "k", "u"))
                distribution = cells["distribution"].lower()
                if distribution not in ("", *_DISTRIBUTIONS):
                    self._notes.append(f"The distribution {quote(distribution)} is not used.")
                stated = distribution if distribution in _DISTRIBUTIONS else ""
                yield [lab, name or "-", point, cells["unit"], *figures, stated, date, item]

    def _lab(self) -> str:
        data = "{*}administrativeData"
        names = [_name(self._root.find(f"{data}/{{*}}calibrationLaboratory/{{*}}contact"))]
        names.append(
            _text(self._root, f"{data}/{{*}}calibrationLaboratory/{{*}}calibrationLaboratoryCode")
        )
        for each in self._root.iterfind(f"{data}/{{*}}coreData//{{*}}identification"):
            if _text(each, "{*}issuer") == "calibrationLaboratory":
                names.append(_text(each, "{*}value"))
        return next(filter(None, names), self._file_name.removesuffix(".xml") or "Laboratory")

    def _date(self) -> str:
        begin, end = (
            _text(self._root, f".//{{*}}{at}PerformanceDate")[:10] for at in ("begin", "end")
        )
        if begin and end and begin != end:
            self._notes.append("Where a calibration took several days, its first is the date.")
        return begin or end

    def _results(self) -> Iterator[tuple[_Quantity, list[str]]]:
        """Each quantity that has an uncertainty, with the point of each of its values."""
        unused = []
        for outer in self._root.iterfind("{*}measurementResults/{*}measurementResult"):
            groups = [
                group
                for result in outer.iterfind("{*}results/{*}result")
                for data in result.iterfind("{*}data")
                for group in self._groups(data, (_name(outer), _name(result)))
            ]
            everything = [quantity for group in groups for quantity in group]
            # A weight's nominal value may be a result of its own, beside that of its mass.
            nominal = [q for q in everything if "nominalvalue" in q.ref_type.lower()]
            used = set()
            for group in groups:
                others = [q for q in group if not q.is_result] or nominal[: len(nominal) == 1]
                for result in (quantity for quantity in group if quantity.is_result):
                    at = _point_of(result, others)
                    used |= {id(result), id(at)}
                    yield result, _points(at) if at else ["-"] * len(result)
            unused += [quote(quantity.label) for quantity in everything if id(quantity) not in used]
        if unused:
            self._notes.append(
                f"Not used in {self._called}, for want of a real value with its uncertainty: "
                f"{some(unused)}."
            )

    def _groups(self, parent: Element, names: tuple[str, ...]) -> Iterator[list[_Quantity]]:
        """The quantities of each list. Those of conditions and equipment lie elsewhere."""
        yield [self._quantity(each, names) for each in parent.iterfind("{*}quantity")]
        for inner in parent.iterfind("{*}list"):
            yield from self._groups(inner, (*names, _name(inner)))

    def _quantity(self, element: Element, names: tuple[str, ...]) -> _Quantity:
        # A hybrid has the same quantity in several units, and in the SI's first.
        hybrid = element.find("{*}hybrid")
        stated = list(element) if hybrid is None else list(hybrid)[:1]
        reals = [each for each in stated if local_name(each.tag) in _REALS]
        reals += [
            real
            for each in stated
            if local_name(each.tag) == "list"
            for real in each.iterfind("{*}real")
        ]
        columns: dict[str, list[str]] = {key: [] for key in _ELEMENTS}
        for real in reals:
            for key, entries in self._columns(real).items():
                columns[key] += entries
        known = tuple(filter(None, (*names, _name(element))))
        return _Quantity(known, element.get("refType", ""), columns)

    def _columns(self, real: Element) -> dict[str, list[str]]:
        texts = {local_name(e.tag).removesuffix("XMLList"): e.text or "" for e in real.iter()}
        is_list = local_name(real.tag).endswith("XMLList")
        columns = {}
        for key, tags in _ELEMENTS.items():
            text = next((texts[tag].strip() for tag in tags if tag in texts), "")
            columns[key] = (text.split() if is_list else [text]) or [""]
        if local_name(real.tag) == "constant":  # Its uncertainty is a standard one.
            columns["u"], columns["U"] = columns["U"], [""]
        columns["unit"] = list(map(units.from_d_si, columns["unit"]))
        count = len(columns["value"])
        for key, entries in columns.items():
            if len(entries) not in (1, count):
                raise refusal(f"has {count} values but {len(entries)} of {key} in {self._called}")
        return {key: entries * (count // len(entries)) for key, entries in columns.items()}


def _point_of(result: _Quantity, others: Sequence[_Quantity]) -> _Quantity | None:
    fitting = [other for other in others[:50] if len(other) == len(result)]
    for ref_type in _POINT_TYPES:
        for other in fitting:
            if ref_type in other.ref_type.lower():
                return other
    return fitting[0] if fitting and len(result) > 1 else None


def _points(at: _Quantity) -> list[str]:
    pairs = zip(at.columns["value"], at.columns["unit"], strict=True)
    return [Exact(f"{value} {unit}".strip()) for value, unit in pairs]


def _telling_names(found: Sequence[tuple[_Quantity, list[str]]]) -> list[str]:
    """Each quantity's own name, with as many of those around it as tell it from the others."""
    names = [""] * len(found)
    for depth in (1, 2, 3, 4):
        uses = Counter((name, points[0]) for name, (_, points) in zip(names, found, strict=True))
        for n, (quantity, points) in enumerate(found):
            if depth == 1 or uses[names[n], points[0]] > 1:
                parts = quantity.names[-depth:] if depth < 4 else (names[n], quantity.ref_type)
                names[n] = ", ".join(dict.fromkeys(filter(None, parts)))[-190:]
    uses = Counter((name, points[0]) for name, (_, points) in zip(names, found, strict=True))
    return [
        f"{name or 'Quantity'} {n}" if uses[name, points[0]] > 1 else name
        for n, (name, (_, points)) in enumerate(zip(names, found, strict=True), 1)
    ]


def _name(element: Element | None) -> str:
    """In English, if it is given in several languages."""
    if element is None:
        return ""
    return _text(element, "{*}name/{*}content[@lang='en']") or _text(element, "{*}name/{*}content")


def _text(element: Element, path: str) -> str:
    return single_spaced(clean(element.findtext(path) or ""))
