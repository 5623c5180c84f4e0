"""Jinja, with everything escaped, and the few helpers that templates call."""

import json
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from html import escape
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from keycomp.bundled import bundled
from keycomp.engine.design.settings import Design
from keycomp.engine.errors import Problem
from keycomp.engine.wording import counted
from keycomp.pages.support import settings_form
from keycomp.pages.support.assets import asset_url
from keycomp.presenting.blocks import MatrixCell
from keycomp.presenting.charts import plotly
from keycomp.presenting.charts.model import Chart, Panel
from keycomp.presenting.circulation import record
from keycomp.presenting.display import typeset
from keycomp.presenting.evaluation.tables import method_title
from keycomp.presenting.problems import in_words
from keycomp.presenting.protocol import design_in_words
from keycomp.presenting.report import sections
from keycomp.presenting.submission.source import marked_source
from keycomp.presenting.submission.stated import stated_tables, understood_table
from keycomp.reading.options import ROLE_TITLES
from keycomp.reading.series.recognised import recognised
from keycomp.version import __version__
from keycomp.workflow.comparisons.comparisons import ComparisonView
from keycomp.workflow.institutes import slug_of
from keycomp.workflow.setup.measurands import MeasurandView
from keycomp.writing.reports import FILES


def _moment(at: datetime | None) -> str:
    return f"{at:%Y-%m-%d %H:%M} UTC" if at else ""


def _figure(chart: Chart, panel: Panel | None = None) -> str:
    figure = plotly.panel_figure(chart, panel) if panel else plotly.figure(chart)
    return json.dumps(figure, separators=(",", ":"), ensure_ascii=False)


def _matrix_cells(cells: Sequence[MatrixCell | None]) -> Markup:
    """There can be thousands, and a template would take most of the page's time over them."""

    def html(cell: MatrixCell) -> str:
        kind = ' class="flagged"' if cell.flagged else ""
        return f"<td{kind}>{escape(cell.above)}<br>{escape(cell.below)}</td>"

    return Markup("".join(html(cell) if cell else "<td></td>" for cell in cells))


def _mended_at(problem: Problem, comparison: object) -> str:
    """Where a fault in the stored input can be put right, below the path of the comparison."""
    if not isinstance(comparison, ComparisonView) or problem.path[:1] != ("measurands",):
        return ""
    for number, measurand in enumerate(comparison.measurands, 1):
        if measurand.name == problem.measurand and len(problem.path) > 2:
            if problem.path[2] == "link":
                return f"/links/{measurand.id}"
            if problem.path[2] == "design":
                return "/design"
            if problem.path[-1] == "response":
                return "/responses"
            if problem.lab:
                return f"/submissions/{quote(slug_of(problem.lab), safe='')}/edit"
            if problem.path[2] != "settings":
                return f"/results?measurand={number}"
    return ""


def _seem_series(measurands: Sequence[MeasurandView]) -> bool:
    loose = [each for each in measurands if not each.axis and not each.retired]
    return any(recognised([(each.name, each.group, each.point) for each in loose]))


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(bundled("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.globals.update(
        asset=asset_url,
        version=__version__,
        method_forms=settings_form.method_forms(),
        report_files=FILES,
        report_sections=sections.SECTIONS,
        usual_sections=sections.chosen,
        column_roles=ROLE_TITLES,
    )
    jinja.filters.update(
        as_circulated=record.actual,
        counted=counted,
        figure=_figure,
        in_words=in_words,
        design_in_words=lambda stored: design_in_words(Design.parse(stored)),
        mended_at=_mended_at,
        kind=lambda block: type(block).__name__,
        marked=marked_source,
        matrix_cells=_matrix_cells,
        method_title=method_title,
        moment=_moment,
        seem_series=_seem_series,
        slug=lambda acronym: quote(slug_of(acronym), safe=""),
        typeset=typeset,
        understood=understood_table,
        stated=stated_tables,
    )
    return jinja
