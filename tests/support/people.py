"""The people of the tests."""

import re
import secrets
from functools import cached_property

from keycomp.workflow.accounts import passwords, signing_in, tokens, users
from keycomp.workflow.site import Caller
from tests.support.comparisons import VALUES, Comparison
from tests.support.server import client

PASSWORD = "correct horse battery"


def new_address():
    return f"user-{secrets.token_hex(5)}@example.org"


def csrf_in(page):
    return re.search(r'name="csrf" value="(\w+)"', page.text)[1]


class Pages:
    """A browser without the browser: cookies, and forms with their CSRF token."""

    def __init__(self, server, sign_in=None):
        self.http = client(server.url)
        if sign_in:
            self.http.cookies.set("keycomp", sign_in, domain="127.0.0.1")

    def get(self, path, **options):
        return self.http.get(path, **options)

    @property
    def csrf(self):
        return csrf_in(self.get("/sign-in", follow_redirects=True))

    def post(self, path, files=None, **fields):
        return self.http.post(path, data={"csrf": self.csrf, **fields}, files=files)

    def sign_in(self, email, password=PASSWORD):
        return self.post("/sign-in", email=email, password=password)

    @property
    def signed_in(self):
        return self.get("/account").status_code == 200


class Person:
    """A new account, with a client for the API in `api` and one for the pages in `pages`."""

    def __init__(self, server, institute, *, is_admin=False, name=None):
        self.server = server
        self.site = server.installation.site
        self.institute = institute
        self.email = new_address()
        name = name or f"Someone at {institute}"
        new = users.NewUser(email=self.email, name=name, institute=institute, is_admin=is_admin)
        self.identity, link = users.add(self.site, new)
        self.link_secret = link.rpartition("/")[2]
        caller = Caller(self.site, self.identity)
        self.token = tokens.create(caller, tokens.NewToken(name="Tests")).token
        self.api = server.api_with(self.token)

    @cached_property
    def pages(self):
        return Pages(self.server, self.sign_in())

    def sign_in(self):
        """The value of a browser's cookie."""
        return signing_in.welcome(self.site, self.identity)

    def with_password(self):
        choice = passwords.PasswordChoice(password=PASSWORD)
        passwords.set_by_link(self.site, self.link_secret, choice)
        return self


class Cast:
    """One person for each role, made when first needed."""

    def __init__(self, server):
        self.server = server

    pilot = cached_property(lambda self: Person(self.server, "PIL"))
    alpha = cached_property(lambda self: Person(self.server, "ALPHA"))
    beta = cached_property(lambda self: Person(self.server, "BETA"))
    reviewer = cached_property(lambda self: Person(self.server, "COMMITTEE"))
    outsider = cached_property(lambda self: Person(self.server, "ELSEWHERE"))
    admin = cached_property(lambda self: Person(self.server, "HOST", is_admin=True))

    def comparison(self, stage="planned", **details):
        """One measurand, Pb. The pilot's laboratory takes part, with ALPHA and BETA."""
        usual = {"measurands": [{"name": "Pb", "unit": "nmol/kg"}], "participants": list(VALUES)}
        comparison = Comparison(self, **usual | details)
        comparison.add(self.alpha, "participant")
        comparison.add(self.beta, "participant")
        comparison.add(self.reviewer, "reviewer")
        comparison.advance_to(stage)
        return comparison

    def empty_comparison(self, **details):
        return Comparison(self, **{"measurands": [], "participants": []} | details)
