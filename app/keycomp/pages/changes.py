"""Changes after Draft A. A revision is proposed from the pages for entering results."""

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError, Problem
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import Form
from keycomp.store.terms import Decision
from keycomp.workflow.changes import proposals, proposing

router = APIRouter(prefix="/comparisons/{comparison_id}/changes")


@router.get("")
def listing(here: MemberPage) -> Response:
    return here.render("changes.html", proposals=proposals.listing(here.visit))


@router.post("")
def propose(here: MemberPage) -> Response:
    def action() -> None:
        change, _, institute = here.form["change"].partition(":")
        given = {"change": change, "institute": institute or None, "reason": here.form["reason"]}
        proposing.propose(here.visit, proposing.NewProposal.parse(given))

    return here.do(action, listing, to="/changes", notice="The change is proposed.")


@router.post("/{proposal_id}/answer")
def answer(here: MemberPage, proposal_id: str) -> Response:
    def action() -> Response:
        decision = proposing.consents(here.visit, proposal_id, _answers(here.form)).decision
        if decision is Decision.OPEN:
            return here.go("/changes", "The answer is recorded.")
        return here.go(notice=f"The answer is recorded. The change is {decision}.")

    return here.attempt(action, listing)


@router.post("/{proposal_id}/retract")
def retract(here: MemberPage, proposal_id: str) -> Response:
    def action() -> None:
        proposing.retract(here.visit, proposal_id)

    return here.do(action, listing, to="/changes", notice="Retracted.")


def _answers(form: Form) -> list[proposing.NewConsent]:
    """The caller's own, or those that the pilot records for several laboratories."""
    if "recorded" not in form:
        return [proposing.NewConsent.parse(form.filled("agrees", "institute", "evidence"))]
    given = [
        {"institute": lab, "agrees": agrees, "evidence": form[f"evidence.{n}"] or form["evidence"]}
        for n, lab in enumerate(form.all("recorded"))
        if (agrees := form[f"agrees.{n}"])
    ]
    if not given:
        raise InputError([Problem("Choose the answer of at least one laboratory.")])
    return [proposing.NewConsent.parse(each) for each in given]
