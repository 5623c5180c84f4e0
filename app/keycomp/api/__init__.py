"""The REST API. Routes only parse, call the workflow or the engine, and present."""

from fastapi import APIRouter

from keycomp.api import (
    account,
    administration,
    analyses,
    comparisons,
    evaluations,
    people,
    releases,
    submissions,
    tools,
)
from keycomp.api.problems import DOCUMENTED

PREFIX = "/api/v1"

router = APIRouter(prefix=PREFIX, responses=DOCUMENTED)
for module in (
    tools,
    comparisons,
    people,
    submissions,
    evaluations,
    releases,
    analyses,
    account,
    administration,
):
    router.include_router(module.router)
