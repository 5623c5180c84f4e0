"""Comments on drafts and on the protocol."""

from keycomp.api.support.dependencies import Member, new_router
from keycomp.workflow.discussion import comments, feedback, threads

router = new_router("Discussion", "/comparisons/{comparison_id}")
_RELEASE = "/releases/{release_id}"
_ON_RELEASE = f"{_RELEASE}/comments/{{comment_id}}"
_ON_PROTOCOL = "/protocol/comments/{comment_id}"


@router.get("/open-comments")
def list_open_comments(visit: Member) -> list[threads.OpenComments]:
    """Those that are not settled, on the protocol and on every draft that the caller may read."""
    return threads.still_open(visit)


@router.get(f"{_RELEASE}/feedback")
def show_feedback(visit: Member, release_id: str) -> feedback.Feedback:
    return feedback.show(visit, release_id)


@router.post(f"{_RELEASE}/comments", status_code=201)
def comment(visit: Member, release_id: str, new: comments.NewComment) -> feedback.Feedback:
    """A superseded draft takes only replies."""
    comments.add(visit, release_id, new)
    return feedback.show(visit, release_id)


@router.put(_ON_RELEASE)
def edit_comment(
    visit: Member, release_id: str, comment_id: str, new: comments.Wording
) -> feedback.Feedback:
    comments.edit(visit, release_id, comment_id, new)
    return feedback.show(visit, release_id)


@router.delete(_ON_RELEASE, status_code=204)
def retract_comment(visit: Member, release_id: str, comment_id: str) -> None:
    comments.retract(visit, release_id, comment_id)


@router.put(f"{_ON_RELEASE}/settlement", status_code=204)
def settle_comment(visit: Member, release_id: str, comment_id: str) -> None:
    comments.settle(visit, release_id, comment_id)


@router.delete(f"{_ON_RELEASE}/settlement", status_code=204)
def reopen_comment(visit: Member, release_id: str, comment_id: str) -> None:
    comments.reopen(visit, release_id, comment_id)


@router.get("/protocol/comments")
def list_protocol_comments(visit: Member) -> threads.Discussion:
    """On all of its versions."""
    return threads.of_protocol(visit)


@router.post("/protocol/comments", status_code=201)
def comment_on_protocol(visit: Member, new: comments.NewComment) -> threads.Discussion:
    """Until Draft A."""
    comments.add(visit, None, new)
    return threads.of_protocol(visit)


@router.put(_ON_PROTOCOL)
def edit_protocol_comment(
    visit: Member, comment_id: str, new: comments.Wording
) -> threads.Discussion:
    comments.edit(visit, None, comment_id, new)
    return threads.of_protocol(visit)


@router.delete(_ON_PROTOCOL, status_code=204)
def retract_protocol_comment(visit: Member, comment_id: str) -> None:
    comments.retract(visit, None, comment_id)


@router.put(f"{_ON_PROTOCOL}/settlement", status_code=204)
def settle_protocol_comment(visit: Member, comment_id: str) -> None:
    comments.settle(visit, None, comment_id)


@router.delete(f"{_ON_PROTOCOL}/settlement", status_code=204)
def reopen_protocol_comment(visit: Member, comment_id: str) -> None:
    comments.reopen(visit, None, comment_id)
