"""An order for a file of an evaluation, and how far it has come.

Whoever orders may add a random ticket of their own making, and ask with it meanwhile. That tells a
fraction and nothing else. Each server process knows only its own orders.
"""

import re
import threading
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary

from cachetools import TTLCache

from keycomp.engine.errors import InputError
from keycomp.presenting.report.sections import asked_for
from keycomp.workflow.errors import NotFoundError
from keycomp.writing.download import Download
from keycomp.writing.reports import REPORTS, Report, render
from keycomp.writing.reports.apart import is_long, render_apart

_TICKET = "[A-Za-z0-9_-]{16,64}"


@dataclass
class Work:
    fraction: float = 0

    def reach(self, fraction: float) -> None:
        """It is done only when it ends."""
        self.fraction = min(fraction, 0.99)

    def __enter__(self) -> "Work":
        return self

    def __exit__(self, *_: object) -> None:
        self.fraction = 1


_lock = threading.Lock()
_by_ticket: TTLCache[str, Work] = TTLCache(2_000, ttl=3_600)
_shared: WeakValueDictionary[Hashable, Work] = WeakValueDictionary()


@dataclass(frozen=True)
class Order:
    name: str
    sections: frozenset[str] = frozenset()
    ticket: str = ""

    @classmethod
    def of(cls, name: str, sections: Iterable[str] = (), ticket: str = "") -> "Order":
        if ticket and not re.fullmatch(_TICKET, ticket):
            raise InputError.at("ticket", message="must be 16 to 64 letters, digits, - or _")
        return cls(name, asked_for(sections), ticket)

    @classmethod
    def of_form(cls, name: str, sections: Iterable[str], ticket: str) -> "Order":
        """A form sends its ticks whichever file's button is pressed."""
        return cls.of(name, sections if name in REPORTS else (), ticket)

    def begin(self, same_as: Hashable = None) -> Work:
        """Orders with an equal `same_as` wait for one and the same file."""
        with _lock:
            work = _shared.get(same_as)
            if work is None or work.fraction == 1:
                work = Work()
            if same_as:
                _shared[same_as] = work
            if self.ticket:
                _by_ticket[self.ticket] = work
        return work

    def write(self, report: Report, work: Work) -> Download:
        writer = render_apart if is_long(report, self.name) else render
        return writer(report, self.name, self.sections, work.reach)

    def fill(self, report: Report) -> Download:
        with self.begin() as work:
            return self.write(report, work)


def progress(ticket: str) -> float:
    """1 once the file is written or has failed."""
    with _lock:
        if (work := _by_ticket.get(ticket)) is None:
            raise NotFoundError("No file was asked for with that ticket.")
        return work.fraction
