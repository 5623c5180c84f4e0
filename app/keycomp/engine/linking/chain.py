"""Checking a chain, and linking each of its successors in turn."""

from collections import defaultdict
from collections.abc import Sequence

from typing_extensions import TypedDict

from keycomp.engine.answer import schema
from keycomp.engine.answer.rows import named
from keycomp.engine.errors import InputError, quote, within
from keycomp.engine.inputs.data import Data, prepare
from keycomp.engine.linking import words
from keycomp.engine.linking.anchors import errors_of, linking_order, ties_of
from keycomp.engine.linking.offsets import Anchors, offset
from keycomp.engine.linking.pairs import Pairing
from keycomp.engine.linking.root import EvaluatedRoot, evaluate_root, place_root, root_step
from keycomp.engine.linking.space import Placed, SampledSpace, Space
from keycomp.engine.linking.units import Units
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import Work
from keycomp.engine.methods.consistency import judged
from keycomp.engine.methods.outcome import Estimates, Progress, no_progress, part_of
from keycomp.engine.request.link import LinkRequest, Successor
from keycomp.engine.wording import same_unit
from keycomp.version import __version__

_MOST_RESULTS = 1000
_MOST_DRAWS = 20_000_000


class LinkAnswer(TypedDict):
    schema: int
    software: str
    root: schema.MeasurandAnswer
    successors: list[schema.Successor]


class Linking:
    """Making one checks the request as far as that can be done without evaluating the root."""

    def __init__(self, request: LinkRequest) -> None:
        self._request = request
        self._order = linking_order(request.root.name, request.successors)
        with within("root"):
            self._root_step = root_step(request.root, request.settings)
        self._data = []
        for number, successor in enumerate(request.successors):
            with within("successors", number):
                self._check_unit(successor.unit)
                self._data.append(prepare(successor.results, successor.correlations, 0))
        comparisons = (self._root_step.measurand, *request.successors)
        self._count = sum(len(each.results) for each in comparisons)
        self._check_size()

    def _check_unit(self, unit: str) -> None:
        root_unit = self._request.root.unit
        if unit and root_unit and not self._request.by_ratios and not same_unit(unit, root_unit):
            message = f"is {quote(unit)}, but the root's is {quote(root_unit)}"
            raise InputError.at("unit", message=message)

    def _check_size(self) -> None:
        request = self._request
        if self._count > _MOST_RESULTS:
            message = f"a chain has at most {_MOST_RESULTS:,} results"
            raise InputError.at("successors", message=message)
        if request.uncertainty == "bootstrap":
            sampling.check_enough(request.trials, request.settings.probability)
            if self._count * request.trials > _MOST_DRAWS:
                message = f"× results is above the limit of {_MOST_DRAWS:,} for a link"
                raise InputError.at("trials", message=message)

    @property
    def work(self) -> Work:
        if self._request.uncertainty != "bootstrap":
            return self._root_step.work
        return self._root_step.work.plus(2 * self._count**2 * self._request.trials)

    def run(self, progress: Progress = no_progress) -> "LinkedChain":
        request = self._request
        with within("root"):
            root = evaluate_root(request.root, self._root_step, part_of(progress, 0, 2))
        chain = LinkedChain(request, root, self._space())
        for done, number in enumerate(self._order, 1):
            with within("successors", number):
                chain.link(request.successors[number], self._data[number])
            progress((1 + done / len(self._order)) / 2)
        return chain

    def _space(self) -> Space:
        request, settings = self._request, self._request.settings
        k = getattr(settings, "k", 2.0)
        if request.uncertainty == "bootstrap":
            return SampledSpace(request.trials, request.seed, k, settings.probability)
        # At most three factors for each result, and one for each offset.
        return Space(3 * self._count + len(request.successors), k, settings.probability)


class LinkedChain:
    """The root, and the successors that have been linked to it so far."""

    def __init__(self, request: LinkRequest, root: EvaluatedRoot, space: Space) -> None:
        self._request = request
        self._root = root
        self._space = space
        self._units = Units(root, request.by_ratios)
        self._placed = {root.name: place_root(root, space, ratio=request.by_ratios)}
        # Both by the name of the comparison.
        self._anchor_ids: dict[str, set[str]] = defaultdict(set)
        self._answers: dict[str, schema.Successor] = {}

    @property
    def successors(self) -> list[schema.Successor]:
        """In the order of the request, which need not be that of linking."""
        return [self._answers[successor.name] for successor in self._request.successors]

    def root_doe(self) -> list[schema.LinkedDoe]:
        return self._named(self._placed[self._root.name], self._units.root_differences())

    def answer(self) -> LinkAnswer:
        return {
            "schema": schema.SCHEMA,
            "software": __version__,
            "root": self._root.answer,
            "successors": self.successors,
        }

    def link(self, successor: Successor, data: Data) -> None:
        """The comparisons that its anchors come from must have been linked."""
        space, units = self._space, self._units
        y, u = units.results(data)
        ties = ties_of(successor, data, u, units, self._placed)
        errors = errors_of(data, u, ties, space)
        anchors = Anchors(ties, y, u, errors)
        h, vector = offset(successor, anchors, space, units.reference_u)
        d, deviations = y + h, errors + vector
        if successor.leave_one_out and len(ties) > 1:
            for tie in ties:
                others = anchors.without(tie)
                its_h, its_vector = offset(successor, others, space, units.reference_u)
                d[tie.row] = y[tie.row] + its_h
                deviations[tie.row] = errors[tie.row] + its_vector
        doe = space.estimates(d, deviations)
        own = Placed(
            name=successor.name,
            data=data,
            d=d,
            deviations=deviations,
            errors=errors,
            u=u,
            as_anchor=(d, doe.u),
        )
        for tie in ties:
            self._anchor_ids[tie.source].add(tie.source_id)
            self._anchor_ids[own.name].add(data.ids[tie.row])
        shift = units.offset(data, h, vector)
        self._answers[own.name] = self._answer(successor, own, anchors, shift, doe)
        self._placed[own.name] = own

    def _answer(
        self,
        successor: Successor,
        own: Placed,
        anchors: Anchors,
        shift: schema.Offset,
        doe: Estimates,
    ) -> schema.Successor:
        request, data = self._request, own.data
        pairs: list[schema.CrossPair] = []
        if request.settings.pairs:
            pairing = Pairing(self._space, self._units, request.settings.vertex_u)
            pairs += pairing.pairs(own, anchors.y, self._placed.values())
        _, _, chi2 = anchors.least_squares()
        check = judged(chi2, len(anchors.ties) - 1, request.settings.significance)
        excluded = [data.ids[row] for row in anchors.rows if not data.included[row]]
        coverage = self._space.coverage
        return {
            "name": successor.name,
            "method": successor.method,
            "ratio": request.by_ratios,
            "offset": shift,
            "anchors": [
                {
                    "id": data.ids[tie.row],
                    "lab": data.results[tie.row].lab,
                    "source": tie.source,
                    "source_id": tie.source_id,
                    "r": tie.r,
                    "offset": self._units.offset(data, z, vector),
                }
                for tie, z, vector in zip(anchors.ties, *anchors.each(), strict=True)
            ],
            "consistency": {
                "chi2": check.chi2,
                "dof": check.dof,
                "p": check.p,
                "passed": check.passed,
            },
            "doe": self._named(own, self._units.differences(doe)),
            "pairs": pairs,
            "coverage": coverage,
            "description": words.description(request, successor, coverage, self._root.assumption),
            "warnings": [
                *words.root_warnings(self._root.answer),
                *words.warnings(successor, check, excluded),
            ],
        }

    def _named(self, placed: Placed, rows: Sequence[schema.Difference]) -> list[schema.LinkedDoe]:
        anchors = self._anchor_ids[placed.name]
        return [{**row, "anchor": row["id"] in anchors} for row in named(placed.data, rows)]
