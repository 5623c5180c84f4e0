"""The thread of each process that sends what is due."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from keycomp.store.database import DatabaseError
from keycomp.workflow.mail import delivery, reminders
from keycomp.workflow.site import Site

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.5
_REMINDING_SECONDS = 900


@contextmanager
def delivering(site: Site) -> Iterator[None]:
    stopping = threading.Event()
    thread = threading.Thread(target=_run, args=(site, stopping), name="mail", daemon=True)
    if site.mailer.configured:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        if thread.is_alive():
            thread.join(2)  # A letter that is cut short goes again when its lease ends.


def _run(site: Site, stopping: threading.Event) -> None:
    reminded = time.monotonic() - _REMINDING_SECONDS
    while not stopping.is_set():
        try:
            delivery.deliver_due(site, stopping)
            if time.monotonic() - reminded >= _REMINDING_SECONDS:
                reminders.remind_when_due(site)
                reminded = time.monotonic()
        except DatabaseError:
            stopping.wait(5)  # Logged where it arose.
        except Exception as error:
            log.error("Letters could not be delivered: %s", type(error).__name__)
            stopping.wait(5)
        stopping.wait(_LOOK_SECONDS)
