"""A chain of links that is known to be computable, as far as that shows before it is computed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from keycomp.engine.checking.case import Case, results_of
from keycomp.engine.checking.root import RootCase
from keycomp.engine.design.reducing import reduce
from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.inputs.data import Data
from keycomp.engine.linking.units import BY_RATIOS
from keycomp.engine.methods import sampling
from keycomp.engine.methods.auto import Auto
from keycomp.engine.methods.base import Method, Work
from keycomp.engine.request.link import Chain, Link, Linkage, LinkRequest, Successor
from keycomp.engine.request.measurand import Measurand, Results
from keycomp.engine.wording import same_unit

_MOST_RESULTS = 1000
_MOST_DRAWS = 20_000_000
# A measurand's settings that hold for the whole of its link.
_SHARED = {"k", "probability", "significance", "check", "pairs", "vertex_u"}


class ChainCase:
    def __init__(self, request: LinkRequest) -> None:
        self.request = request
        self.order = _linking_order(request.root.name, request.successors)
        if request.by_ratios and not request.root.has_value:
            raise InputError.at("root", "reference", "value", message=f"is required {BY_RATIOS}")
        with within("root"):
            self._check_design(request.root)
            self.root = RootCase.checked(request.root, request.settings)
        # The results alone, for one that has no settings.
        self.successors: list[Case | Data] = []
        for number, successor in enumerate(request.successors):
            with within("successors", number):
                self._check_unit(successor.unit)
                self._check_design(successor)
                self.successors.append(_successor(successor))
        comparisons = (self.root.shown.measurand, *request.successors)
        self._count = sum(
            len({r.lab for r in each.results} if each.design else each.results)
            for each in comparisons
        )
        self._check_size()

    @classmethod
    def of_measurand(cls, measurand: Measurand, link: Link, settings: Method) -> "ChainCase":
        """The measurand is the last successor."""
        own = {
            **link.model_dump(include=set(Linkage.model_fields)),
            "name": link.name,
            "unit": measurand.unit,
            "results": measurand.results,
            "correlations": measurand.correlations,
            "design": measurand.design,
        }
        request = {
            **{name: getattr(link, name) for name in Chain.model_fields},
            "ratio": link.ratio or settings.relative,
            "settings": Auto.model_construct(**settings.model_dump(include=_SHARED)),
            "successors": [*link.earlier, Successor.parse(own)],
        }
        with under_link(len(link.earlier)):
            return cls(LinkRequest.parse(request))

    def _check_unit(self, unit: str) -> None:
        root_unit = self.request.root.unit
        if unit and root_unit and not self.request.by_ratios and not same_unit(unit, root_unit):
            message = f"is {quote(unit)}, but the root's is {quote(root_unit)}"
            raise InputError.at("unit", message=message)

    def _check_design(self, comparison: Results) -> None:
        if comparison.design and self.request.by_ratios and not comparison.design.ratio:
            raise InputError.at("design", "ratio", message=f"must be switched on {BY_RATIOS}")

    def _check_size(self) -> None:
        request = self.request
        if self._count > _MOST_RESULTS:
            message = f"a chain has at most {_MOST_RESULTS:,} results"
            raise InputError.at("successors", message=message)
        if request.uncertainty == "bootstrap":
            sampling.check_enough(request.trials, request.settings.probability)
            if self._count * request.trials > _MOST_DRAWS:
                message = f"× results is above the limit of {_MOST_DRAWS:,} for a link"
                raise InputError.at("trials", message=message)

    @property
    def works(self) -> list[Work]:
        cases = (self.root.shown, *self.successors)
        works = [case.work for case in cases if isinstance(case, Case)]
        if self.request.uncertainty == "bootstrap":
            works.append(Work(extra_draws=2 * self._count**2 * self.request.trials))
        return works


def _successor(successor: Successor) -> Case | Data:
    results, correlations, design = successor.results, successor.correlations, successor.design
    if successor.settings is None:
        return (
            reduce(results, correlations, design, 0).values
            if design
            else results_of(successor, 0, 0)
        )
    measurand = Measurand(results=results, correlations=correlations, design=design)
    settings = successor.settings.model_copy(update={"pairs": False, "relative": False})
    return Case.checked(measurand, settings)


@contextmanager
def under_link(earlier: int) -> Iterator[None]:
    """Report a chain's faults where a measurand's request has the fields."""

    def located(problem: Problem) -> Problem:
        match problem.path:
            case ("successors", int(number), "results", int(row), *rest) if number == earlier:
                path = ["results", row, *rest]
            case ("successors", int(number), "design", *rest) if number == earlier:
                path = ["design", *rest]
            case ("successors", int(number), *rest):
                path = ["link", *rest] if number == earlier else ["link", "earlier", number, *rest]
            case other:
                path = ["link", *other]
        return replace(problem, path=tuple(path))

    try:
        yield
    except InputError as error:
        raise InputError(map(located, error.problems)) from None


def _linking_order(root_name: str, successors: Sequence[Successor]) -> list[int]:
    names = [successor.name for successor in successors]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for number, successor in enumerate(successors):
        if successor.name in (root_name, *names[:number]):
            message = f"{quote(successor.name)} is used twice"
            raise InputError.at("successors", number, "name", message=message)
        sorter.add(number)
        for place, anchor in enumerate(successor.anchors):
            if anchor.source in names:
                sorter.add(number, names.index(anchor.source))
            elif anchor.source not in (None, root_name):
                message = f"{quote(anchor.source)} is neither the root nor a successor"
                raise InputError.at("successors", number, "anchors", place, "from", message=message)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        cycle = " → ".join(quote(names[number]) for number in error.args[1])
        message = f"their anchors form a cycle, which leads to no root: {cycle}"
        raise InputError.at("successors", message=message) from None
