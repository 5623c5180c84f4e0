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


@contextmanager
def tab(browser, url, *, width=1200, sign_in=None):
    context = browser.new_context(base_url=url, viewport={"width": width, "height": 900})
    if sign_in:
        context.add_cookies([{"name": "keycomp", "value": sign_in, "url": url}])
    page, faults = context.new_page(), []

    def on_console(message):
        # Chromium also reports the status of a form that was rightly refused.
        if message.type == "error" and not any(
            f"status of {status}" in message.text for status in (409, 422)
        ):
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith((url, "data:", "blob:")):
            faults.append(f"a request went to {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", on_request)
    page.on(
        "dialog",
        lambda dialog: (
            dialog.accept()
            if dialog.type == "confirm"
            else faults.append(dialog.message) or dialog.dismiss()
        ),
    )
    try:
        yield page
    finally:
        context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def points(page, chart):
    return page.locator(f'.chart[data-key="{chart}"] .scatterlayer .point')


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
