"""Comments on drafts and on the protocol."""

from collections.abc import Callable
from functools import partial

from fastapi import APIRouter, Response

from keycomp.pages import protocol
from keycomp.pages.releases import releases as release_pages
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import Form
from keycomp.pages.support.page import ComparisonPage
from keycomp.workflow.discussion import comments, threads
from keycomp.workflow.releases import releases

router = APIRouter(prefix="/comparisons/{comparison_id}")
# What can be done to a comment, below the page of either kind.
_comment = APIRouter(prefix="/comments/{comment_id}")
_ADDED = "Your comment is added."


def _wording(form: Form) -> dict[str, str]:
    return {"text": form["text"]} | {
        key: form[key] for key in ("measurand", "section") if key in form
    }


@router.get("/comments")
def still_open(here: MemberPage) -> Response:
    return here.render("open_comments.html", topics=threads.still_open(here.visit))


@router.post("/comments")
def comment_on_draft(here: MemberPage) -> Response:
    """One address for all versions, so that what was typed for one is offered with the next."""
    return comment_on_release(here, here.form["release"])


@router.post("/releases/{release_id}/comments")
def comment_on_release(here: MemberPage, release_id: str) -> Response:
    def action() -> Response:
        new = comments.NewComment.parse(_wording(here.form))
        thread = comments.add(here.visit, release_id, new)
        return here.go(f"/releases/{release_id}#comment-{thread}", _ADDED)

    def newest(here: ComparisonPage) -> Response:
        readable = releases.listing(here.visit)
        return release_pages.show(here, readable[0].id if readable else release_id)

    return here.attempt(action, newest)


@router.post("/protocol/comments")
def comment_on_protocol(here: MemberPage) -> Response:
    def action() -> Response:
        thread = comments.add(here.visit, None, comments.NewComment.parse(_wording(here.form)))
        return here.go(f"/protocol#comment-{thread}", _ADDED)

    return here.attempt(action, protocol.show)


def _release_id(here: ComparisonPage) -> str | None:
    return here.page.request.path_params.get("release_id")


def _do(here: ComparisonPage, action: Callable[[], object], anchor: str, notice: str) -> Response:
    """Then return to the page on which the form stood."""
    release_id = _release_id(here)
    if "listed" in here.form:
        return here.do(action, still_open, to=f"/comments#{anchor}", notice=notice)
    if release_id is None:
        return here.do(action, protocol.show, to=f"/protocol#{anchor}", notice=notice)
    again = partial(release_pages.show, release_id=release_id)
    return here.do(action, again, to=f"/releases/{release_id}#{anchor}", notice=notice)


@_comment.post("")
def change(here: MemberPage, comment_id: str) -> Response:
    which = (here.visit, _release_id(here), comment_id)

    def edit() -> None:
        comments.edit(*which, comments.Wording.parse(_wording(here.form)))

    if "retract" in here.form:
        return _do(
            here, partial(comments.retract, *which), "comments", "Your comment is retracted."
        )
    return _do(here, edit, f"comment-{comment_id}", "Your comment is changed.")


@_comment.post("/replies")
def reply(here: MemberPage, comment_id: str) -> Response:
    def action() -> None:
        new = comments.NewComment.parse({"text": here.form["text"], "reply_to": comment_id})
        comments.add(here.visit, _release_id(here), new)
        if "settle" in here.form:
            comments.settle(here.visit, _release_id(here), comment_id)

    return _do(here, action, f"comment-{comment_id}", "Your reply is added.")


@_comment.post("/settlement")
def settle(here: MemberPage, comment_id: str) -> Response:
    reopening = "reopen" in here.form
    decide = comments.reopen if reopening else comments.settle
    action = partial(decide, here.visit, _release_id(here), comment_id)
    notice = f"The comment is {'open again' if reopening else 'settled'}."
    return _do(here, action, f"comment-{comment_id}", notice)


router.include_router(_comment, prefix="/protocol")
router.include_router(_comment, prefix="/releases/{release_id}")
