"""The claims that an evaluation or a release supports, and Mandel's statistics."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fastapi import APIRouter, Response

from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.page import ComparisonPage
from keycomp.presenting.blocks import Block, Text, warning_texts
from keycomp.presenting.evaluation import claims as shown_claims
from keycomp.presenting.evaluation.claims import Judged
from keycomp.presenting.tools import mandel as shown_mandel
from keycomp.web import download_response
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.evaluations import evaluations
from keycomp.workflow.outputs import analyses, claims
from keycomp.workflow.releases import releases
from keycomp.writing.reports import render_blocks

router = APIRouter(prefix="/comparisons/{comparison_id}")


@router.get("/evaluations/{evaluation_id}/claims")
def evaluated_claims(here: MemberPage, evaluation_id: str, file: str = "") -> Response:
    rows = claims.of_evaluation(here.visit, evaluation_id)
    blocks = _claims(rows, "Version 0.1.0 made this evaluation. Evaluate again to judge claims.")
    return _of_evaluation(here, evaluation_id, shown_claims.TITLE, blocks, rows, file)


@router.get("/evaluations/{evaluation_id}/mandel")
def mandel(here: MemberPage, evaluation_id: str, file: str = "") -> Response:
    answer = analyses.mandel_of(here.visit, evaluation_id)
    blocks = shown_mandel.blocks(answer)
    return _of_evaluation(here, evaluation_id, shown_mandel.MANDEL.title, blocks, answer, file)


@router.get("/releases/{release_id}/claims")
def released_claims(here: MemberPage, release_id: str, file: str = "") -> Response:
    rows, release = claims.of_release(here.visit, release_id), releases.show(here.visit, release_id)
    readers = "For you and the pilot alone" if release.own_lab else "For the pilot alone"
    if release.claims or len({row["lab"] for row in rows}) > 1:
        readers = "Part of the report" if release.claims else "Each laboratory sees only its own"
    notes = [*release.errata, *["This report has been superseded."] * release.superseded]
    blocks = [
        *warning_texts(notes),
        *_claims(rows, "This report judges no claim that you may see."),
    ]
    place = _Place(f"/releases/{release_id}", release.name, readers)
    return _answer(here, place, shown_claims.TITLE, blocks, rows, file)


@dataclass(frozen=True)
class _Place:
    path: str
    name: str
    readers: str


def _claims(rows: Sequence[Judged], otherwise: str) -> Iterable[Block]:
    return shown_claims.blocks(rows) if rows else [Text(otherwise)]


def _of_evaluation(
    here: ComparisonPage,
    evaluation_id: str,
    title: str,
    blocks: Iterable[Block],
    answer: object,
    file: str,
) -> Response:
    evaluation = evaluations.show(here.visit, evaluation_id)
    notes = [*evaluation.errata, *["This evaluation is outdated."] * evaluation.outdated]
    place = _Place(
        f"/evaluations/{evaluation_id}", f"Evaluation {evaluation.number}", "For pilots only"
    )
    return _answer(here, place, title, [*warning_texts(notes), *blocks], answer, file)


def _answer(
    here: ComparisonPage, place: _Place, title: str, blocks: list[Block], answer: object, file: str
) -> Response:
    if file:
        code = comparisons.heading(here.visit).code
        source = Text(f"From {code}, {place.name}. {place.readers}.", "small")
        return download_response(render_blocks(title, [source, *blocks], answer, file))
    return here.render(
        "analysis.html",
        title=title,
        blocks=blocks,
        back=here.base + place.path,
        of=place.name,
        readers=place.readers,
    )
