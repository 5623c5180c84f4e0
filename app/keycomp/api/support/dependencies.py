"""Who is calling, and how their JSON is read. Only tokens count, so no CSRF check is needed."""

import json
from collections.abc import Callable, Coroutine
from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from keycomp.web import address_of, site_of
from keycomp.workflow.access import Visit
from keycomp.workflow.accounts import signing_in
from keycomp.workflow.institutes import from_slug
from keycomp.workflow.site import Caller

_bearer = HTTPBearer(
    auto_error=False, description="From `keycomp token create`, or your account page."
)


def _anyone(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    site = site_of(request)
    identity = signing_in.by_token(site, given.credentials) if given else None
    return Caller(site, identity, address_of(request))


Anyone = Annotated[Caller, Depends(_anyone)]


# These refuse before the body is validated, so a stranger learns nothing from its errors.


def _user(caller: Anyone) -> Caller:
    caller.require_sign_in()
    return caller


def _tool_user(caller: Anyone) -> Caller:
    caller.admit_to_tools()
    return caller


def _member(comparison_id: str, caller: Anyone) -> Visit:
    visit = Visit(caller, comparison_id)
    visit.check()
    return visit


async def _visitor(comparison_id: str, caller: Anyone) -> Visit:
    return Visit(caller, comparison_id)


async def _acronym(acronym: Annotated[str, Path(description="Write a slash in it as ~1.")]) -> str:
    return from_slug(acronym)


User = Annotated[Caller, Depends(_user)]
ToolUser = Annotated[Caller, Depends(_tool_user)]
Member = Annotated[Visit, Depends(_member)]
# For a release, which may be public.
Visitor = Annotated[Visit, Depends(_visitor)]
Acronym = Annotated[str, Depends(_acronym)]


class _ExactRequest(Request):
    async def json(self) -> Any:
        # A float would drop digits of 429228004229873.13 before we ever saw them.
        return json.loads(await self.body(), parse_float=Decimal)


class _ExactRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handler(request: Request) -> Response:
            if not request.headers.get("content-type", "").startswith("multipart/"):
                # `curl -d` calls its JSON a form, and no call here takes a plain form.
                others = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
                request.scope["headers"] = [*others, (b"content-type", b"application/json")]
            return await handle(_ExactRequest(request.scope, request.receive))

        return handler


def new_router(tag: str, prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=_ExactRoute)
