"""Chromium, watched for console errors and for requests to other hosts."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


def _watch(page, url, refusals):
    """Returns a list that fills with whatever goes wrong on the page."""
    faults = []

    def on_console(message):
        # Chromium also reports the status of a form that was rightly refused.
        is_refusal = any(f"status of {status}" in message.text for status in (409, 422, *refusals))
        if message.type == "error" and not is_refusal:
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith((url, "data:", "blob:")):
            faults.append(f"a request went to {request.url}")

    def on_dialog(dialog):
        if dialog.type == "confirm":
            dialog.accept()
        else:
            faults.append(dialog.message)
            dialog.dismiss()

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", on_request)
    page.on("dialog", on_dialog)
    return faults


@contextmanager
def tab(browser, url, *, width=1200, sign_in=None, refusals=()):
    """A page with cookies of its own. The test fails if anything went wrong on it."""
    context = browser.new_context(base_url=url, viewport={"width": width, "height": 900})
    if sign_in:
        context.add_cookies([{"name": "keycomp", "value": sign_in, "url": url}])
    page = context.new_page()
    faults = _watch(page, url, refusals)
    try:
        yield page
    finally:
        context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go(page, name):
    """Presses a button that leads to another page."""
    with page.expect_navigation():
        press(page, name)


def points(page, chart):
    return page.locator(f'.chart[data-key="{chart}"] .scatterlayer .point')


def fills(page, chart):
    return points(page, chart).evaluate_all("all => all.map(point => point.style.fill)")


def fill_table(page, text):
    page.get_by_label("Paste from Excel").fill(text)


def paste(locator, text):
    """As Ctrl-V does with cells copied from a spreadsheet."""
    locator.evaluate(
        """(element, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            const options = {clipboardData, bubbles: true, cancelable: true};
            element.dispatchEvent(new ClipboardEvent("paste", options));
        }""",
        text,
    )
