"""Has axe-core look at every page, on a phone: by following links, and by sending forms."""

import re
from pathlib import Path

import pyotp
import pytest

from tests.support import series
from tests.support.accessibility import faults_of
from tests.support.accounts import path_of
from tests.support.browser import fill_table, go, tab
from tests.support.people import PASSWORD, Cast, new_address
from tests.support.responses import ok
from tests.support.server import Installation

TEMPLATES = Path(__file__).parents[2] / "templates"
PHONE = 380
ROLES = [None, "Participant LAB-B", "Pilot", "Administrator"]
LINKS = """all => all.filter(a => !a.hasAttribute("download") && !a.pathname.includes("/files/"))
    .map(a => a.pathname + a.search)"""


def all_pages():
    """The templates that build on another, and on which none builds."""
    parents = {
        file.relative_to(TEMPLATES).as_posix(): found[1]
        for file in TEMPLATES.rglob("*.html")
        if (found := re.search(r'{% extends "(.+?)"', file.read_text("utf-8")))
    }
    return set(parents) - set(parents.values())


class Audit:
    def __init__(self):
        self.faults, self.pages = [], set()

    def look(self, page):
        self.faults += [f"{page.url}: {fault}" for fault in faults_of(page)]
        self.pages.add(page.locator("body").get_attribute("data-page"))

    def visit(self, page, address):
        assert page.goto(address).ok, address
        self.look(page)

    def send(self, page, button):
        go(page, button)
        self.look(page)


def kind_of(address):
    """The same for pages that differ only in what they are about.

    Each comparison's overview and reports count by themselves, since they differ most.
    """
    own = re.fullmatch(r"(/comparisons/\w{16})(/releases/\w{16})?", address)
    return (own[1] if own else "") + re.sub(r"\b[0-9a-f]{16}\b|LAB-\w|(?<==)[^&]*", "", address)


def follow_links(audit, page):
    seen = {"/openapi.json"}  # That one is no page.
    for role in ROLES:
        page.goto("/")
        if role:
            go(page, role)
        seen.discard("/")
        waiting = ["/"]
        while waiting:
            if kind_of(address := waiting.pop(0)) in seen:
                continue
            seen.add(kind_of(address))
            audit.visit(page, address)
            waiting += page.locator("a[href^='/']").evaluate_all(LINKS)


def sign_in(audit, page, email, password):
    page.goto("/sign-in")
    page.get_by_label("E-mail address").fill(email)
    page.get_by_label("Password").fill(password)
    audit.send(page, "Sign in")


def use_an_account(audit, page, server):
    page.goto(path_of(server.set_up_link))
    audit.look(page)
    person = Cast(server).outsider
    page.goto(f"/password/{person.link_secret}")
    audit.look(page)
    person.with_password()
    sign_in(audit, page, person.email, "a wrong one")
    sign_in(audit, page, person.email, PASSWORD)
    page.goto("/account/second-factor")
    key = page.get_by_label("The key", exact=True).input_value()
    page.get_by_label("The code that").fill(pyotp.TOTP(key.replace(" ", "")).now())
    page.get_by_label("Your password").fill(PASSWORD)
    audit.send(page, "Switch it on")
    go(page, "Sign out")
    sign_in(audit, page, person.email, PASSWORD)
    page.goto("/nowhere")
    audit.look(page)


def use_the_calculator(audit, page):
    for table in (
        "lab,value,uncertainty\nAA,10,1\nBB,11,2",  # A question
        "lab,value,u\nAA,10,1\nBB,eleven,2",  # A fault
        "lab,value,u,artefact,date\nAA,10,1,X,2031-01-01\nAA,11,1,Y,2031-02-01\nBB,12,2,X,2031-03-01",
    ):
        page.goto("/calculator")
        fill_table(page, table)
        audit.send(page, "Evaluate")


def run_a_comparison(audit, page, cast):
    comparison = cast.comparison("measuring")
    page.goto(f"{comparison.path}/circulation/edit")
    audit.send(page, "Generate the legs")

    page.goto(f"{comparison.path}/people")
    page.get_by_label("E-mail address").fill(new_address())
    page.get_by_label("Institute’s acronym").first.fill("ALPHA")
    audit.send(page, "Invite")
    audit.send(page, "Yes, for ALPHA")
    page.goto(path_of(page.get_by_label("The invitation’s link").input_value()))
    audit.look(page)

    page.goto(f"{comparison.path}/submissions/PIL/edit")
    page.locator('[name="results.u"]').first.fill("0.2")
    for value in ("ten", "10"):
        page.get_by_label("Value, row 1", exact=True).fill(value)
        audit.send(page, "Preview")

    page.goto(f"{comparison.path}/import")
    fill_table(page, "lab,value,u\nPIL,10.1,0.2\nALPHA,10.2,0.3\nBETA,9.9,0.3")
    audit.send(page, "Preview")
    go(page, "Store these results")
    ok(comparison.post("/stage", stage="analysis"))

    for path in (comparison.measurand_path(), "/results", "/design", "/circulation/names"):
        audit.visit(page, comparison.path + path)

    page.goto(f"{comparison.path}/links/{comparison.measurands['Pb']}")
    fill_table(page, "lab,d,U,k\nPIL,0.1,0.3,2\nALPHA,-0.1,0.5,2")
    page.get_by_label("Its code").fill("ROOT-K1")
    audit.send(page, "Find the anchors and link")

    comparison.evaluate()
    page.goto(f"{comparison.path}/releases/new?evaluation={comparison.evaluation}")
    audit.send(page, "Preview it first")


def work_on_a_series(audit, page, cast):
    """Also after the Final, when nothing can be edited."""
    table = series.table([400, 500, 600])
    for comparison in (series.uploaded(cast, table)[0], series.published(cast, table)):
        path = f"/series/{ok(comparison.get('/series'))[0]['id']}"
        for each in (path, f"{path}/link", "/results"):
            audit.visit(page, comparison.path + each)
    go(page, "Sign out")
    audit.visit(page, comparison.path + comparison.releases["final"])


@pytest.mark.long
def test_every_page_is_accessible_and_fits_a_phone(browser, one_installation, tmp_path_factory):
    audit = Audit()
    with Installation(tmp_path_factory.mktemp("empty")).serve() as server:
        with tab(browser, server.url, width=PHONE, refusals=[401, 404]) as page:
            use_an_account(audit, page, server)
            use_the_calculator(audit, page)
        cast = Cast(server)
        with tab(browser, server.url, width=PHONE, sign_in=cast.pilot.sign_in()) as page:
            run_a_comparison(audit, page, cast)
            work_on_a_series(audit, page, cast)
    with one_installation.serve("--demo") as server, tab(browser, server.url, width=PHONE) as page:
        follow_links(audit, page)
    assert not audit.faults, "\n".join(audit.faults)
    missed = all_pages() - audit.pages
    assert not missed, f"No visit reached {sorted(missed)}."
