"""What the API's routes and the pages' both need of HTTP."""

import re
from urllib.parse import quote

from fastapi import Request, Response
from pydantic_core import to_json

from keycomp.workflow.site import Site
from keycomp.writing.download import Download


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
