"""An answer as an Excel workbook."""

from collections.abc import Iterator

from keycomp.engine.answer.schema import Answer
from keycomp.engine.numerics.progress import Progress
from keycomp.presenting.evaluation.warnings import repeated_warnings, warnings_of
from keycomp.presenting.report.subject import Report
from keycomp.writing.cells import Rows
from keycomp.writing.reports import csv_tables, long_table
from keycomp.writing.reports.check_sheet import add_check_sheet
from keycomp.writing.reports.design_sheet import add_design_sheet
from keycomp.writing.spreadsheet import Spreadsheet


def write_workbook(report: Report, progress: Progress) -> bytes:
    answer = report.answer
    measurands = answer["measurands"]
    book = Spreadsheet(report.whole_mark)
    about = book.table("About", _about_rows(report))
    wrapped = book.book.add_format({"valign": "top", "text_wrap": True})
    about.set_column(0, 0, 32, wrapped)
    about.set_column(1, 1, 120, wrapped)
    tables = dict(_tables(answer))
    for done, (name, rows) in enumerate(tables.items(), 1):
        book.table(name, rows, filtered=True)
        progress(done / (2 * len(tables)))
    add_design_sheet(book, measurands)
    add_check_sheet(book, measurands)
    if long_table.has_matrices(measurands):
        book.table("Pair matrices", long_table.matrix_rows(measurands))
    book.table("All results", long_table.long_rows(report.measurands), filtered=True)
    progress(0.7)
    return book.content()


def _tables(answer: Answer) -> Iterator[tuple[str, Rows]]:
    measurands = answer["measurands"]
    yield "Inputs", csv_tables.input_rows(answer)
    if any(m["correlations"] for m in measurands):
        yield "Correlations", csv_tables.correlation_rows(answer)
    yield "Reference values", csv_tables.reference_rows(answer)
    yield "DoE", csv_tables.doe_rows(answer)
    if any(m["pairs"] for m in measurands):
        yield "Pairs", csv_tables.pair_rows(answer)
    if any("link" in m for m in measurands):
        yield "Linked", csv_tables.linked_rows(answer)
        yield "Anchors", csv_tables.anchor_rows(answer)
        yield "Earlier DoE", csv_tables.earlier_rows(answer)


def _about_rows(report: Report) -> Rows:
    yield [report.heading, report.whole_mark]
    yield from (["Corrigendum", text] for text in report.corrigenda)
    yield from (["Erratum", notice] for notice in report.errata)
    yield from (row for row in (["Edition", report.edition], ["Date", report.date]) if row[1])
    yield from report.whole_provenance.items()
    yield from (["Note", note] for note in report.notes)
    repeated = repeated_warnings(report.answer["measurands"])
    yield from (["Note", text] for text in repeated.values())
    for measurand in report.answer["measurands"]:
        texts = [measurand["description"]]
        if link := measurand.get("link"):
            texts.append(link["successor"]["description"])
        texts += [warning for warning in warnings_of(measurand) if warning not in repeated]
        yield from ([measurand["name"], text] for text in texts)
