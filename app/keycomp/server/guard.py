"""What holds for every request: HEAD, the limit on its size, and the headers of its response."""

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from keycomp.engine import limits
from keycomp.server import errors
from keycomp.workflow.background import log_fault

_HEADERS = {
    # Plotly sets styles inline, and draws its heat maps and downloads as data.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; "
        "frame-ancestors 'none'; base-uri 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # Some addresses are one-time links.
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    def __init__(self, app: ASGIApp, *, https: bool) -> None:
        self._app = app
        self._headers = dict(_HEADERS)
        if https:
            self._headers["Strict-Transport-Security"] = "max-age=31536000"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if scope["method"] == "HEAD":  # In a copy, so that uvicorn still leaves out the body.
            scope = {**scope, "method": "GET"}
        started = False

        async def send_with_headers(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                headers = MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            await self._app(scope, _limited(scope, receive), send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            # Handled here, since the server would log the message, which may quote a result.
            log_fault(f"A {scope['method']} request failed", error)
            if not started:
                response = await run_in_threadpool(errors.respond, Request(scope), RuntimeError())
                await response(scope, receive, send_with_headers)


def _limited(scope: Scope, receive: Receive) -> Receive:
    """Starlette's own limit answers in plain text, without saying what the limit is."""
    is_archive = scope["path"].endswith("/comparisons/archives")
    limit = limits.ARCHIVE_BYTES if is_archive else limits.REQUEST_BYTES
    declared = Headers(scope=scope).get("content-length", "")
    received = 0

    async def limited() -> Message:
        nonlocal received
        if not (declared.isdecimal() and int(declared) > limit):
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
        raise HTTPException(
            413,
            f"The request is larger than the limit of {limit // 10**6} MB. A table may have "
            f"{limits.TABLE_BYTES // 10**6} MB, and an attachment "
            f"{limits.ATTACHMENT_BYTES // 10**6} MB.",
        )

    return limited
