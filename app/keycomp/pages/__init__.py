"""The pages. Routes only parse, call the workflow or the engine, and present."""

from fastapi import APIRouter

from keycomp.pages import (
    account,
    administration,
    calculator,
    comparisons,
    entering,
    evaluations,
    importing,
    people,
    releases,
    results,
    signing_in,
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
):
    router.include_router(module.router)
