"""Make the manual's screenshots anew: python -m tests.docs.screenshots

The calculator's is of CCQM-K2. The others are of a made-up comparison.
"""

import tempfile
from pathlib import Path

from tests.support.browser import chromium, tab
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import Installation

DOCS = Path(__file__).parents[2] / "docs"
WIDTH = 1100
TABLE = """lab,value,u
PIL,62.4,0.3
BETA,62.9,0.4
GAMMA,61.4,0.3
DELTA,62.6,0.6
EPSILON,62.2,0.5"""


def shoot(page, file, height, start="body"):
    page.wait_for_load_state("networkidle")
    page.set_viewport_size({"width": WIDTH, "height": 3000})
    for chart in page.locator(".chart").all()[:1]:
        chart.locator(".point").first.wait_for()
    top = page.locator(start).first.evaluate("each => each.getBoundingClientRect().top + scrollY")
    clip = {"x": 0, "y": top, "width": WIDTH, "height": height}
    page.screenshot(path=file, clip=clip, full_page=True)


def take_all(browser, server, folder):
    cast = Cast(server)
    comparison = cast.comparison("measuring", code="MADE-UP-K1", title="Lead in water")
    ok(comparison.upload(TABLE))
    with (
        tab(browser, server.url, width=WIDTH, sign_in=cast.pilot.sign_in()) as pilot,
        tab(browser, server.url, width=WIDTH, sign_in=cast.alpha.sign_in()) as participant,
    ):
        pilot.goto("/calculator?example=ccqm-k2")
        shoot(pilot, folder / "calculator.png", 670, "#measurand")
        pilot.goto(comparison.path)
        shoot(pilot, folder / "overview.png", 625)

        participant.goto(f"{comparison.path}/submissions/ALPHA/edit")
        participant.get_by_label("Value, row 1", exact=True).fill("62.7")
        participant.locator('[name="results.u"]').first.fill("0.25")
        shoot(participant, folder / "entry.png", 700)

        ok(comparison.submit(cast.alpha, "62.7"))
        ok(comparison.post("/stage", stage="analysis"))
        comparison.evaluate(method="procedure-a")
        ok(comparison.release("draft-a"))
        participant.goto(comparison.path + comparison.releases["draft-a"])
        participant.locator('.chart[data-key="doe"] .point').first.wait_for()
        shoot(participant, folder / "draft.png", 655, 'figure:has([data-key="doe"])')


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as temporary,
        chromium() as browser,
        Installation(Path(temporary)).serve() as server,
    ):
        take_all(browser, server, DOCS / "screenshots")
