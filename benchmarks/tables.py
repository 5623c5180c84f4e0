"""How the time to read a table grows with its rows, in each of several shapes."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.measuring import heading, in_turn, row, shown
from keycomp.reading import ReadOptions, read_table
from keycomp.writing.spreadsheet import Spreadsheet

_LABS = [f"L{n:02}" for n in range(50)]


def _results(count: int) -> Iterator[tuple[str, int, int]]:
    """Made up: the laboratory, the point and the last digits of the value."""
    return ((_LABS[n % 50], 400 + n // 50, n * 37 % 1000) for n in range(count))


def _long(count: int) -> bytes:
    rows = (f"{lab},{point},12.{x:03},4" for lab, point, x in _results(count))
    return "\n".join(["Lab,Wavelength / nm,x / g,u / mg", *rows]).encode()


def _spaced(count: int) -> bytes:
    rows = (f"{lab} {point} 12.{x:03} 05 0.004 12" for lab, point, x in _results(count))
    return "\n".join(["Lab Wavelength x u", *rows]).encode()


def _across(count: int) -> bytes:
    top = ",".join(["Wavelength", *(f"{lab},u" for lab in _LABS)])
    rows = (f"{400 + n}" + f",12.{n % 997:03},0.004" * 50 for n in range(count // 50))
    return "\n".join([top, *rows]).encode()


def _readings(count: int) -> bytes:
    rows = (f"{lab},{point // 5},12.{x + point:04}" for lab, point, x in _results(count))
    return "\n".join(["Lab,Wavelength,value", *rows]).encode()


def _workbook(count: int) -> bytes:
    book = Spreadsheet()
    rows: list[list[str | float]] = [["Lab", "Wavelength", "x", "u"]]
    rows += ([lab, point, 12 + x / 1000, 0.004] for lab, point, x in _results(count))
    book.table("Data", rows)
    return book.content()


_SHAPES: dict[str, Callable[[int], bytes]] = {
    "CSV with points, and u in a smaller unit": _long,
    "Text with spaced digits": _spaced,
    "Laboratories across the top": _across,
    "One reading a row": _readings,
    ".xlsx": _workbook,
}


def _read(content: bytes) -> None:
    read_table(content, ReadOptions(spaces="digits")).checked()


def main() -> None:
    heading("Reading a table", "2,000 results", "20,000 results", "Ratio")
    for name, make in _SHAPES.items():
        few, many = in_turn(*(partial(_read, make(count)) for count in (2_000, 20_000)), runs=3)
        row(name, shown(few), shown(many), f"{many / few:.1f}")
