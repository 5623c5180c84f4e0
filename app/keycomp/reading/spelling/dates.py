"""Dates in their usual spellings. Day and month are never guessed."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

from keycomp.engine.errors import quote
from keycomp.reading.spelling.words import fold

# The beginnings of the names in English, German, French and Spanish.
_MONTHS = (
    "jan ene", "feb fev", "mar mrz maer", "apr avr abr", "may mai", "jun juin",
    "jul juil", "aug aou ago", "sep set", "oct okt", "nov", "dec dez dic",
)  # fmt: skip
_TIME = re.compile(r"(?<=\d),?[T ]\s*\d{1,2}:\d\d.*")
_NUMERIC = re.compile(r"(\d{1,2})\s?([./-])\s?(\d{1,2})\s?\2\s?(\d{4}|\d\d)", re.ASCII)
_YEAR_FIRST = re.compile(
    r"(\d{4})\s?[./-]\s?(\d\d?)\s?[./-]\s?(\d\d?)\.?|(\d{4})(\d\d)(\d\d)", re.ASCII
)
_PARTIAL = re.compile(
    r"\d{4}|\d{4}[./-]\d\d?|\d\d?[./-]\d{4}|[\d./-]*(\?|xx|\b00\b)[\d?x./-]*",
    re.ASCII | re.IGNORECASE,
)
# What stands between two dates. A hyphen does only between spaces, or between whole dates.
_BETWEEN = re.compile(
    r"\s*(?:[–—&;+\n]|\.{2,}|\s[-/]\s|\b(?:and|to|until|und|bis|et|au|y|al?)\b)\s*"
    r"|(?:(?<=[./ ]\d{4})|(?<=-\d\d-\d\d))\s*[-/, ]\s*(?=\d{4}-|\d\d?[./ ]\w)"
)
# 4-18 May 1992, May 4-18, 1992 and 4.-18.05.1992.
_DAYS = re.compile(r"\d\d?\.?-\d\d?(?: [^\W\d]|\.\d\d?\.).*|[^\W\d]+\.? \d\d?-\d\d?,? \d{4}")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


class OpenDateOrderError(ValueError):
    """Nothing in the table tells whether the day or the month comes first."""


class PartialDateError(ValueError):
    """The day, or more, is not known."""


class SeveralDatesError(PartialDateError):
    """The cell holds two dates, or a period."""


@dataclass(frozen=True)
class DateReader:
    day_first: bool | None = None

    @classmethod
    def for_cells(cls, cells: Iterable[str], *, told: str | None) -> "DateReader":
        if told:
            return cls(told == "day-first")
        orders = set()
        for piece in (piece for cell in cells for piece in [cell, *_several(cell)]):
            if found := _NUMERIC.fullmatch(_TIME.sub("", piece[:100])):
                first, second = int(found[1]), int(found[3])
                if (first > 12) != (second > 12):
                    orders.add(first > 12)
        return cls(orders.pop() if len(orders) == 1 else None)

    def date(self, cell: str) -> datetime.date:
        if _several(cell):
            raise SeveralDatesError(cell)
        text = _TIME.sub("", cell[:100])
        if _PARTIAL.fullmatch(text) and not re.fullmatch(r"\d\d?\D\d\d?\D00", text.lstrip("0")):
            raise PartialDateError(cell)
        if re.fullmatch(r"[1-7][0-9]{4}", text):  # A spreadsheet's date that has lost its format.
            return _EXCEL_EPOCH + datetime.timedelta(int(text))
        parts = self._parts(text)
        try:
            return datetime.date(*parts)
        except ValueError:
            raise ValueError(f"must be a date such as 2024-03-31, not {quote(cell)}") from None

    def _parts(self, text: str) -> tuple[int, int, int]:
        """Year, month and day; zeros where the text is no date."""
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in found.groups() if part)
            return year, month, day
        if found := _NUMERIC.fullmatch(text):
            first, second = int(found[1]), int(found[3])
            day_first = self.day_first
            if day_first is None:
                # No country writes the month first with points.
                if found[2] != "." and first != second and max(first, second) <= 12:
                    raise OpenDateOrderError(text)
                day_first = second <= 12
            day, month = (first, second) if day_first else (second, first)
            return _year(found[4]), month, day
        months = _months_named(text)
        numbers = re.findall("[0-9]{1,4}", text)
        if months and len(numbers) == 1:
            raise PartialDateError(text)
        if months and len(numbers) == 2:
            day_text, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
            return _year(year_text), months[-1], int(day_text)
        return 0, 0, 0


def _several(cell: str) -> list[str]:
    """The dates, or parts of dates, of a cell that has more than one."""
    text = cell[:200]
    if _DAYS.fullmatch(text):
        return [text]
    pieces = _BETWEEN.split(text)
    if len(pieces) < 2 or _NUMERIC.fullmatch(text) or _YEAR_FIRST.fullmatch(text):
        return []
    # What follows a time of day may be its zone, or the time at which the work ended.
    if _TIME.search(pieces[0]) and not re.search(r"\d{4}.|.\d{4}", pieces[-1]):
        return []
    return pieces if all(p[:1].isdigit() or _months_named(p) for p in pieces) else []


def _months_named(text: str) -> list[int]:
    words = re.findall("[a-z]{3,}", fold(text))
    return [
        month
        for month, starts in enumerate(_MONTHS, 1)
        if any(word.startswith(tuple(starts.split())) for word in words)
    ]


def _year(text: str) -> int:
    """Zero, which no date has, where a digit is missing."""
    year = int(text)
    if len(text) == 3:
        return 0
    return year if len(text) > 2 else year + (2000 if year < 69 else 1900)
