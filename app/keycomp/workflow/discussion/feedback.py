"""What members say of a draft: its comments and its approvals together."""

from keycomp.workflow.access import Visit
from keycomp.workflow.discussion import threads
from keycomp.workflow.discussion.topics import Topic
from keycomp.workflow.releases import approvals, releases


class Feedback(threads.Discussion, approvals.Approvals):
    """The comments on a draft, and the approvals of it."""


def show(visit: Visit, release_id: str) -> Feedback:
    with visit.reading() as access:
        release = releases.find(access, release_id)
        return Feedback(
            **dict(threads.discussion_of(Topic(access, release))),
            **dict(approvals.view(access, release)),
        )
