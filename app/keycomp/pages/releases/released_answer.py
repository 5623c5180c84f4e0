"""The results on a release's page. They never change and many read them, so the HTML is kept."""

import threading
from functools import partial
from typing import NamedTuple

from cachetools import LRUCache
from markupsafe import Markup

from keycomp.pages.support.answers import chosen_position, shown_answer
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.templates import environment
from keycomp.workflow.outputs import analyses
from keycomp.workflow.releases import releases


class Parts(NamedTuple):
    # The reader's own curve, which stands above the pilot's text.
    own: Markup
    rest: Markup

    @property
    def size(self) -> int:
        return len(self.own) + len(self.rest)


_MOST_CHARACTERS = 20_000_000
_kept: LRUCache[tuple[str, str, str | None], Parts] = LRUCache(
    _MOST_CHARACTERS, getsizeof=lambda parts: parts.size
)
_lock = threading.Lock()


def html(
    here: ComparisonPage, release: releases.ReleaseView, measurand: str, pair: tuple[str, str]
) -> Parts:
    """Having `release` shows that the caller may read it."""
    if any(pair):
        return _render(here, release, measurand, pair)
    key = (release.id, measurand[:6], release.own_lab)
    with _lock:
        if key in _kept:
            return _kept[key]
    made = _render(here, release, measurand, pair)
    # A form's CSRF token is one visitor's own.
    if 'name="csrf"' not in made.rest and made.size < _MOST_CHARACTERS:
        with _lock:
            _kept[key] = made
    return made


def _render(
    here: ComparisonPage, release: releases.ReleaseView, measurand: str, pair: tuple[str, str]
) -> Parts:
    visit = here.visit
    overviews = releases.overviews(visit, release.id)
    position = chosen_position(measurand, len(overviews))
    shown = releases.measurand(visit, release.id, position)
    explain = partial(analyses.pair_of_release, visit, release.id, position)
    answer = shown_answer(overviews, position, shown, release.own_lab, pair=pair, explain=explain)
    template = environment().get_template("parts/released_answer.html")
    address = f"{here.base}/releases/{release.id}"
    render = partial(template.render, page=here.page, address=address, answer=answer)
    return Parts(Markup(render(part="own")), Markup(render(part="rest")))
