"""The ASGI application."""

from fastapi import FastAPI

from keycomp import api, pages
from keycomp.pages.accounts import demo
from keycomp.pages.support import assets
from keycomp.server import errors
from keycomp.server.guard import Guard
from keycomp.version import __version__
from keycomp.workflow.demo import PERSONAS
from keycomp.workflow.evaluations.workers import check_health
from keycomp.workflow.site import Site

_DESCRIPTION = """
Evaluate and run key comparisons. Calls that store nothing need no token.
Errors are problem documents (RFC 9457) that name the field, row or cell.
"""


def create_app(site: Site, *, is_demo: bool = False) -> FastAPI:
    app = FastAPI(
        title="keycomp",
        version=__version__,
        description=_DESCRIPTION,
        # FastAPI's own pages load from another host. Ours is at /docs.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # Whatever the environment says, no request is to be reported anywhere.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.site = site
    app.state.personas = PERSONAS if is_demo else {}

    @app.get("/healthz", tags=["Operation"])
    def health() -> dict[str, str]:
        """200 while the database can be read and written."""
        check_health(site.database)
        return {"status": "ok"}

    for router in (api.router, pages.router, assets.router):
        app.include_router(router)
    if is_demo:
        app.include_router(demo.router)
    errors.install(app)
    app.add_middleware(Guard, https=site.config.is_https)
    return app
