"""Short ways to make a table of results, and to read it."""

import io

import openpyxl
import pytest

from keycomp.engine.errors import InputError
from keycomp.reading import ReadOptions, read_table


def table(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, ReadOptions.parse(options))


def figures(content, **options):
    """The laboratory, value and u of each result of the only measurand."""
    [measurand] = table(content, **options).checked().measurands
    return [(r.lab, r.estimate, r.standard_u) for r in measurand.results]


def first(content, **options):
    return table(content, **options).checked().measurands[0].results[0]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        table(content, **options).checked()
    return str(caught.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
