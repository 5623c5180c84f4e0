"""The link that a measurand of an evaluation asks for: it is the last successor of a chain."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from keycomp.engine.answer.schema import EarlierComparison, Linked
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.linking.chain import Linking
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.outcome import Progress
from keycomp.engine.request.link import Chain, Link, Linkage, LinkRequest, Successor
from keycomp.engine.request.measurand import Measurand

# The measurand's settings that hold for the whole chain.
_SHARED = {"k", "probability", "significance", "pairs", "vertex_u"}


class OwnLink:
    def __init__(self, measurand: Measurand, link: Link, settings: Method) -> None:
        own = {
            **link.model_dump(include=set(Linkage.model_fields)),
            "name": link.name,
            "unit": measurand.unit,
            "results": measurand.results,
            "correlations": measurand.correlations,
        }
        request = {
            **{name: getattr(link, name) for name in Chain.model_fields},
            "settings": settings.model_dump(include=_SHARED),
            "successors": [*link.earlier, Successor.parse(own)],
        }
        self._request = LinkRequest.parse(request)
        with self._locating():
            self._linking = Linking(self._request)
        self.work = self._linking.work

    @contextmanager
    def _locating(self) -> Iterator[None]:
        """Report faults under `link`, where the last successor's fields stand at the top."""
        last = len(self._request.successors) - 1

        def located(problem: Problem) -> Problem:
            match problem.path:
                case ("successors", int(number), *rest):
                    path = rest if number == last else ["earlier", number, *rest]
                case other:
                    path = list(other)
            return replace(problem, path=("link", *path))

        try:
            yield
        except InputError as error:
            raise InputError(map(located, error.problems)) from None

    def run(self, shown: Mapping[str, Any], progress: Progress) -> Linked:
        """`shown` replaces the measurand's own fields in the chain that is handed on."""
        with self._locating():
            chain = self._linking.run(progress)
        *earlier, own = chain.successors
        given = [each.as_given() for each in self._request.successors]
        given[-1].update(shown)
        before: list[EarlierComparison] = [
            {"name": self._request.root.name, "doe": chain.root_doe()}
        ]
        for successor in earlier:
            before.append({"name": successor["name"], "doe": successor["doe"]})
        return {
            "successor": own,
            "earlier": before,
            "chain": {
                "root": self._request.root.as_given(),
                "ratio": own["ratio"],
                "successors": given,
            },
        }
