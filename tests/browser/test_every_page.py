"""Follows every link of the demonstration as each role, on a phone, and has axe-core look."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.browser import press, tab

ROLES = [None, "Participant LAB-B", "Pilot", "Administrator"]
# Comparisons before and after Draft A. The others have no kind of page that these lack.
COMPARISONS = ("REGION.QM-K1", "DEMO.L-K1", "DEMO.M-K2")
LINKS = """all => all.filter(a => !a.hasAttribute("download")).map(a => a.pathname + a.search)"""


def kind_of(address):
    """The same for pages that differ only in what they are about."""
    return re.sub(r"\b[0-9a-f]{16}\b|LAB-\w|(?<==)[^&]*", "", address)


def faults_of(page):
    page.wait_for_function("() => !document.querySelector('.chart:empty')")
    page.wait_for_function("() => !document.querySelector('#api:not(:has(.opblock))')")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for violation in Axe().run(page).response["violations"]:
        if violation["impact"] in ("serious", "critical"):
            yield f"{violation['id']}: {violation['nodes'][0]['html'][:150]}"
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        yield "it scrolls sideways"


@pytest.mark.long
def test_every_page_is_accessible_and_fits_a_phone(browser, one_installation):
    seen, faults = {"/openapi.json"}, []  # That one is no page.
    with one_installation.serve("--demo") as server, tab(browser, server.url, width=380) as page:
        for role in ROLES:
            page.goto("/")
            if role:
                press(page, role)
                page.wait_for_load_state()
            own = page.get_by_role("link", name=re.compile(f"^({'|'.join(COMPARISONS)})$"))
            waiting = own.evaluate_all(LINKS)
            bases, waiting = tuple(waiting), [*waiting, "/"]
            seen -= {"/", "/comparisons/"}
            while waiting:
                if kind_of(address := waiting.pop(0)) in seen and address not in bases:
                    continue
                seen.add(kind_of(address))
                assert page.goto(address).ok, address
                faults += [f"{role} {kind_of(address)}: {fault}" for fault in faults_of(page)]
                found = page.locator("a[href^='/']").evaluate_all(LINKS)
                waiting += [each for each in found if each not in bases]
    assert not faults, "\n".join(faults)
    assert len(seen) > 40, seen
