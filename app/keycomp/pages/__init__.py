"""The pages. Routes only parse, call the workflow or the engine, and present."""

from fastapi import APIRouter

from keycomp.pages import (
    account,
    administration,
    analyses,
    calculator,
    comparisons,
    entering,
    evaluations,
    importing,
    links,
    people,
    proposals,
    releases,
    results,
    signing_in,
    tools,
)

router = APIRouter(include_in_schema=False)
for module in (
    calculator,
    signing_in,
    account,
    administration,
    comparisons,
    people,
    results,
    entering,
    importing,
    evaluations,
    releases,
    proposals,
    links,
    analyses,
    tools,
):
    router.include_router(module.router)
