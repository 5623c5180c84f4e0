"""What the API's routes and the pages' both need of HTTP."""

import re
from collections.abc import Callable
from typing import Annotated
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Query, Request, Response
from pydantic_core import to_json

from keycomp.presenting.report.sections import SECTIONS
from keycomp.workflow.outputs.orders import Order
from keycomp.workflow.site import Site
from keycomp.writing.download import Download
from keycomp.writing.reports import LONG_FILES

# On the day of a release, its readers all wait for its report. They do so in threads of their own,
# or they would take every one that the other requests have.
_WAITING_FOR_FILES = CapacityLimiter(20)
_ABOUT_SECTIONS = (
    "Of a Word or PDF report, with commas between them: `usual`, which is the default, `all`, or "
    f"any of {', '.join(f'`{key}`' for key in SECTIONS)}."
)
_ABOUT_TICKET = "16 to 64 random letters and digits, with which to ask `GET /progress/{ticket}`."


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def json_response(content: object) -> Response:
    """For large answers, which FastAPI would otherwise validate once more."""
    return Response(to_json(content), media_type="application/json")


def download_response(download: Download) -> Response:
    """Always a download, so that no uploaded file is ever run as a page of ours."""
    plain = re.sub(r"[^A-Za-z0-9._ -]", "_", download.name)
    exact = quote(download.name, safe="")
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}"
    return Response(
        download.content,
        media_type=download.media_type,
        headers={"Content-Disposition": disposition},
    )


async def _order(
    name: str,
    sections: Annotated[list[str] | None, Query(description=_ABOUT_SECTIONS)] = None,
    ticket: Annotated[str, Query(description=_ABOUT_TICKET)] = "",
) -> Order:
    return Order.of(name, sections or (), ticket)


FileOrder = Annotated[Order, Depends(_order)]


async def file_response(order: Order, fill: Callable[[Order], Download]) -> Response:
    limiter = _WAITING_FOR_FILES if order.name in LONG_FILES else None
    return download_response(await to_thread.run_sync(fill, order, limiter=limiter))
