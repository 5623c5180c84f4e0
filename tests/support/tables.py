"""Short ways to make a table of results, and to read it."""

import io

import openpyxl
import pytest

from keycomp.engine.errors import InputError
from keycomp.reading import ReadOptions, read_table


def table(content, context=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, ReadOptions.parse(options), context)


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


def summary(content, context=None, **options):
    """The laboratory, value and u of each result, by the name of its measurand."""
    return {
        each.name: [(r.lab, float(r.estimate), float(r.standard_u)) for r in each.results]
        for each in table(content, context, **options).checked().measurands
    }


def certificate(lab, *results, date="2023-09-14"):
    """A made-up digital calibration certificate, with only the elements that are read."""
    name = f'<dcc:name><dcc:content lang="en">{lab}</dcc:content></dcc:name>'
    data = "".join(f"<dcc:result><dcc:data>{each}</dcc:data></dcc:result>" for each in results)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<dcc:digitalCalibrationCertificate '
        'xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si"><dcc:administrativeData>'
        f"<dcc:coreData><dcc:beginPerformanceDate>{date}</dcc:beginPerformanceDate></dcc:coreData>"
        f"<dcc:calibrationLaboratory><dcc:contact>{name}</dcc:contact></dcc:calibrationLaboratory>"
        "</dcc:administrativeData><dcc:measurementResults><dcc:measurementResult>"
        f"<dcc:results>{data}</dcc:results></dcc:measurementResult></dcc:measurementResults>"
        "</dcc:digitalCalibrationCertificate>"
    ).encode()


def quantity(value, expanded=None, unit=r"\gram", name="Mass", ref_type=""):
    """For `certificate`. An expanded uncertainty has k = 2."""
    uncertainty = expanded and (
        f"<si:expandedUnc><si:uncertainty>{expanded}</si:uncertainty>"
        "<si:coverageFactor>2</si:coverageFactor></si:expandedUnc>"
    )
    return (
        f'<dcc:quantity refType="{ref_type}"><dcc:name><dcc:content>{name}</dcc:content></dcc:name>'
        f"<si:real><si:value>{value}</si:value><si:unit>{unit}</si:unit>{uncertainty or ''}"
        "</si:real></dcc:quantity>"
    )
