"""The results on a release's page. They never change and many read them, so the HTML is kept."""

import threading
from functools import partial

from cachetools import LRUCache
from markupsafe import Markup

from keycomp.pages.support.answers import chosen_position, shown_answer
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.templates import environment
from keycomp.workflow.outputs import analyses
from keycomp.workflow.releases import releases

_MOST_CHARACTERS = 20_000_000
_kept: LRUCache[tuple[str, str, str | None], Markup] = LRUCache(_MOST_CHARACTERS, getsizeof=len)
_lock = threading.Lock()


def html(
    here: ComparisonPage, release: releases.ReleaseView, measurand: str, pair: tuple[str, str]
) -> Markup:
    """Having `release` shows that the caller may read it."""
    if any(pair):
        return _render(here, release, measurand, pair)
    key = (release.id, measurand[:6], release.own_lab)
    with _lock:
        if key in _kept:
            return _kept[key]
    made = _render(here, release, measurand, pair)
    # A form's CSRF token is one visitor's own.
    if 'name="csrf"' not in made and len(made) < _MOST_CHARACTERS:
        with _lock:
            _kept[key] = made
    return made


def _render(
    here: ComparisonPage, release: releases.ReleaseView, measurand: str, pair: tuple[str, str]
) -> Markup:
    visit = here.visit
    overviews = releases.overviews(visit, release.id)
    position = chosen_position(measurand, len(overviews))
    shown = releases.measurand(visit, release.id, position)
    explain = partial(analyses.pair_of_release, visit, release.id, position)
    answer = shown_answer(overviews, position, shown, release.own_lab, pair=pair, explain=explain)
    template = environment().get_template("parts/released_answer.html")
    address = f"{here.base}/releases/{release.id}"
    return Markup(template.render(page=here.page, address=address, answer=answer))
