"""A browser's cookies: its sign-in, a notice for the next page, and the seed of its CSRF token."""

from urllib.parse import quote, unquote

from fastapi import Request, Response

from keycomp.web import site_of
from keycomp.workflow.digests import new_secret, sha256

_SIGN_IN = "keycomp"
_VISITOR = "keycomp-visitor"
_NOTICE = "keycomp-notice"
_LONGEST_NOTICE = 350


class Cookies:
    def __init__(self, request: Request) -> None:
        self._sent = request.cookies
        self._secure = site_of(request).config.is_https
        self._visitor = self._get(_VISITOR) or new_secret()

    @property
    def sign_in(self) -> str:
        return self._get(_SIGN_IN)

    @property
    def notice(self) -> str:
        return unquote(self._get(_NOTICE))

    @property
    def csrf_token(self) -> str:
        """Only this browser can know it, and it changes with each sign-in."""
        return sha256(f"csrf {self._visitor} {self.sign_in}")

    def set_sign_in(self, response: Response, secret: str) -> None:
        self._set(response, _SIGN_IN, secret)

    def set_notice(self, response: Response, notice: str) -> None:
        self._set(response, _NOTICE, quote(notice[:_LONGEST_NOTICE], safe=""))

    def mark_visitor(self, response: Response) -> None:
        if not self._get(_VISITOR):
            self._set(response, _VISITOR, self._visitor)

    def _full_name(self, name: str) -> str:
        # The prefix keeps a neighbouring host from planting one.
        return f"__Host-{name}" if self._secure else name

    def _get(self, name: str) -> str:
        return self._sent.get(self._full_name(name), "")

    def _set(self, response: Response, name: str, value: str) -> None:
        """An empty value removes the cookie."""
        response.set_cookie(
            self._full_name(name),
            value,
            max_age=None if value else 0,
            httponly=True,
            samesite="lax",
            secure=self._secure,
        )
