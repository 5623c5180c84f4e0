"""The stand-alone tools. Like the calculator, they store nothing."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from keycomp.engine.fields import Line, Model
from keycomp.pages.support.dependencies import AnyPage
from keycomp.pages.support.page import Page
from keycomp.pages.support.table_form import SentTable
from keycomp.presenting.blocks import Block
from keycomp.presenting.tools import TOOLS
from keycomp.presenting.tools.tool import Tool
from keycomp.reading import ReadOptions
from keycomp.reading.plain import PlainTable
from keycomp.web import download_response
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.errors import NotFoundError
from keycomp.writing.reports import render_blocks

router = APIRouter(prefix="/tools")


class _Unit(Model):
    unit: Line = ""


def _tool(page: Page, name: str) -> Tool:
    page.caller.admit_to_tools()
    if name not in TOOLS:
        raise NotFoundError("There is no such tool.")
    return TOOLS[name]


@router.get("")
def listing(page: AnyPage) -> Response:
    page.caller.admit_to_tools()
    return page.render("tools.html", tools=TOOLS.values())


@router.get("/{tool_name}")
def tool_form(page: AnyPage, tool_name: str, example: bool = False) -> Response:
    tool = _tool(page, tool_name)
    if example:
        return _run(page, tool, SentTable(tool.example()))
    return _render(page, tool, SentTable())


@router.post("/{tool_name}")
def run_tool(page: AnyPage, tool_name: str) -> Response:
    return _run(page, _tool(page, tool_name), SentTable.from_form(page.form))


def _run(page: Page, tool: Tool, sent: SentTable) -> Response:
    def action() -> Response:
        sent.options()  # Refuses an empty table.
        form = page.form
        unit = _Unit.parse(form.filled("unit")).unit
        table = PlainTable(sent.content, ReadOptions.parse(form.filled("decimal")), unit)
        with page.caller.computing():
            answer, blocks = tool.run(table, form.filled(*(each.name for each in tool.options)))
            if name := form["download"]:
                return download_response(render_blocks(tool.title, blocks, answer, name))
        return _render(page, tool, sent, blocks, tool.transfer_u(answer) if tool.transfer_u else 0)

    return page.attempt(action, lambda: _render(page, tool, sent))


def _render(
    page: Page, tool: Tool, sent: SentTable, blocks: Sequence[Block] = (), transfer_u: float = 0
) -> Response:
    own = comparisons.listing(page.caller) if transfer_u and page.caller.identity else []
    return page.render(
        "tool.html",
        tool=tool,
        sent=sent,
        blocks=blocks,
        is_example=sent.text == tool.example(),
        transfer_u=transfer_u and f"{transfer_u:.3g}",
        piloted=[each for each in own if "treat" in each.permissions],
    )
