"""An answer as a file: a report, a workbook, a CSV table, JSON or a figure."""

import re
from typing import Literal

from pydantic_core import to_json

from keycomp.engine.errors import InputError, quote
from keycomp.formats import sections
from keycomp.formats.blocks import charts_in
from keycomp.formats.charts.measurand import overview_chart
from keycomp.formats.charts.model import Chart
from keycomp.formats.download import Download
from keycomp.formats.overview import overview
from keycomp.formats.reports import csv_tables
from keycomp.formats.reports.outline import Report, outline

__all__ = ["FILES", "Report", "figure_file", "render"]

FILES = {
    "report.docx": "Word report",
    "report.pdf": "PDF report",
    "results.xlsx": "Excel workbook",
    "doe.csv": "DoE as CSV",
    "pairs.csv": "Pairs as CSV",
    "result.json": "JSON",
}
_FIGURE = re.compile(r"(?:(?P<number>[1-9][0-9]{0,3})-)?(?P<key>[a-z-]+)\.(?P<kind>svg|png)")


def render(report: Report, name: str) -> Download:
    """`name` is one of FILES, or a figure: overview.svg, or 1-doe.png for the first measurand's."""
    return Download.named(report.code, report.edition, name, content=_content(report, name))


def _content(report: Report, name: str) -> bytes:
    # The writers are imported here, since each takes longer to load than a small evaluation.
    match name:
        case "report.docx":
            from keycomp.formats.reports.word import write_docx

            return write_docx(outline(report))
        case "report.pdf":
            from keycomp.formats.reports.pdf import write_pdf

            return write_pdf(outline(report))
        case "results.xlsx":
            from keycomp.formats.reports.workbook import write_workbook

            return write_workbook(report)
        case "doe.csv":
            return csv_tables.write_csv(csv_tables.doe_rows(report.answer))
        case "pairs.csv":
            return csv_tables.write_csv(csv_tables.pair_rows(report.answer))
        case "result.json":
            return to_json(report.answer, indent=1)
    found = _FIGURE.fullmatch(name)
    chart = found and _charts(report, found["number"]).get(found["key"])
    if not found or not chart:
        message = (
            f"{quote(name)} is none of {', '.join(FILES)}, nor a figure of this result such as "
            "1-doe.svg"
        )
        raise InputError.at("name", message=message)
    return figure_file(chart, "svg" if found["kind"] == "svg" else "png", report.mark)


def _charts(report: Report, number: str | None) -> dict[str, Chart]:
    measurands = report.answer["measurands"]
    if number is None:
        whole = (
            [overview_chart([overview(each) for each in measurands])]
            if any(m["doe"] for m in measurands)
            else []
        )
        return charts_in(whole)
    return (
        charts_in(sections.whole(measurands[int(number) - 1]))
        if int(number) <= len(measurands)
        else {}
    )


def figure_file(chart: Chart, kind: Literal["svg", "png"], mark: str = "") -> bytes:
    from keycomp.formats.charts.figures import draw

    return draw(chart, kind, mark=mark)
