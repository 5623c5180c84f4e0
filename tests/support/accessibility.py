"""axe-core's serious faults of a page, and whether it is too wide."""

from axe_playwright_python.sync_playwright import Axe


def faults_of(page):
    page.wait_for_load_state()
    page.wait_for_function("() => !document.querySelector('#api:not(:has(.opblock))')")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.wait_for_function("() => !document.querySelector('.chart:empty')")
    for violation in Axe().run(page).response["violations"]:
        if violation["impact"] in ("serious", "critical"):
            yield f"{violation['id']}: {violation['nodes'][0]['html'][:150]}"
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        yield "it scrolls sideways"
