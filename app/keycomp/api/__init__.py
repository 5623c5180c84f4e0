"""The REST API. Routes only parse, call the workflow or the engine, and present."""

from fastapi import APIRouter

from keycomp.api import circulation, discussion, files, protocol, releases, submissions
from keycomp.api.accounts import account, administration
from keycomp.api.evaluations import analyses, evaluations
from keycomp.api.setup import comparisons, people, series
from keycomp.api.support.problems import DOCUMENTED
from keycomp.api.tools import tools

PREFIX = "/api/v1"

router = APIRouter(prefix=PREFIX, responses=DOCUMENTED)
for module in (
    tools,
    comparisons,
    people,
    series,
    circulation,
    submissions,
    evaluations,
    releases,
    protocol,
    discussion,
    analyses,
    files,
    account,
    administration,
):
    router.include_router(module.router)
