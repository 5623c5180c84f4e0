"""The pages. Routes only parse, call the workflow or the engine, and present."""

from fastapi import APIRouter

from keycomp.pages import changes, discussion, drafts, protocol
from keycomp.pages.accounts import account, administration, signing_in
from keycomp.pages.circulation import editing, legs, schedule
from keycomp.pages.evaluations import analyses, design, evaluations, judgements, links, responses
from keycomp.pages.releases import releases
from keycomp.pages.series import decisions, points
from keycomp.pages.series import links as series_links
from keycomp.pages.setup import comparisons, people
from keycomp.pages.submissions import entering, importing, results
from keycomp.pages.tools import calculator, tools

router = APIRouter(include_in_schema=False)
for module in (
    calculator,
    signing_in,
    account,
    administration,
    comparisons,
    people,
    schedule,
    editing,
    legs,
    results,
    entering,
    importing,
    evaluations,
    design,
    releases,
    protocol,
    discussion,
    changes,
    drafts,
    links,
    points,
    decisions,
    series_links,
    analyses,
    judgements,
    responses,
    tools,
):
    router.include_router(module.router)
