"""The thread of each process that sends what is due."""

import time
from contextlib import AbstractContextManager, nullcontext

from keycomp.workflow.background import Routine
from keycomp.workflow.mail import delivery, reminders
from keycomp.workflow.site import Site

_LOOK_SECONDS = 0.5
_REMINDING_SECONDS = 900


def delivering(site: Site) -> AbstractContextManager[object]:
    """A letter that is cut short by stopping goes again when its lease ends."""
    reminded = time.monotonic() - _REMINDING_SECONDS

    def deliver() -> None:
        nonlocal reminded
        delivery.deliver_due(site, routine.stopping)
        if time.monotonic() - reminded >= _REMINDING_SECONDS:
            reminders.remind_when_due(site)
            reminded = time.monotonic()

    routine = Routine("delivery of letters", deliver, _LOOK_SECONDS)
    return routine if site.mailer.configured else nullcontext()
