"""Linking each successor in turn, and writing the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
from typing_extensions import TypedDict

from keycomp.engine import agreement, presentation, response
from keycomp.engine.arrays import Floats
from keycomp.engine.consistency import judged
from keycomp.engine.data import Data, prepare
from keycomp.engine.errors import InputError, quote, within
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.linking import anchors as anchoring
from keycomp.engine.linking.offsets import Anchors, offset
from keycomp.engine.linking.request import LinkRequest, Successor
from keycomp.engine.linking.root import evaluate_root, place_root, root_step
from keycomp.engine.linking.space import Placed, SampledSpace, Space
from keycomp.engine.linking.words import description, warnings
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import Work
from keycomp.engine.outcome import Estimates, Progress, no_progress
from keycomp.engine.wording import percent, same_unit
from keycomp.version import __version__

_MOST_RESULTS = 1000
_MOST_DRAWS = 20_000_000


class LinkAnswer(TypedDict):
    schema: int
    software: str
    root: response.MeasurandAnswer
    successors: list[response.Successor]


class Linking:
    """Making one checks the request as far as that can be done without evaluating the root."""

    def __init__(self, request: LinkRequest) -> None:
        self._request, self._ratio = request, request.ratio or request.settings.relative
        root, successors = request.root, request.successors
        self._order = anchoring.linking_order(root.name, successors)
        with within("root"):
            self._root_step = root_step(root, request.settings)
        self._data = []
        for number, successor in enumerate(successors):
            with within("successors", number):
                if (
                    not self._ratio
                    and successor.unit
                    and root.unit
                    and not same_unit(successor.unit, root.unit)
                ):
                    raise InputError.at(
                        "unit",
                        message=f"is {quote(successor.unit)}, but the root's is {quote(root.unit)}",
                    )
                self._data.append(prepare(successor.results, successor.correlations, 0))
        self._count = len(self._root_step.measurand.results) + sum(
            len(each.results) for each in successors
        )
        if self._count > _MOST_RESULTS:
            raise InputError.at(
                "successors", message=f"a chain has at most {_MOST_RESULTS:,} results"
            )
        if request.uncertainty == "bootstrap":
            sampling.check_enough(request.trials, request.settings.probability)
            if self._count * request.trials > _MOST_DRAWS:
                raise InputError.at(
                    "trials", message=f"× results is above the limit of {_MOST_DRAWS:,} for a link"
                )

    @property
    def work(self) -> Work:
        own = self._count**2 * self._request.trials * 2 * (self._request.uncertainty == "bootstrap")
        return Work(self._root_step.work.draws, self._root_step.work.extra_draws + own)

    def run(self, progress: Progress = no_progress) -> LinkAnswer:
        request, settings = self._request, self._request.settings
        with within("root"):
            self._root = evaluate_root(
                request.root, self._root_step, lambda fraction: progress(fraction / 2)
            )
        k = getattr(settings, "k", 2.0)
        if request.uncertainty == "bootstrap":
            self._space: Space = SampledSpace(request.trials, request.seed, k, settings.probability)
        else:
            self._space = Space(3 * self._count + len(request.successors), k, settings.probability)
        self._placed = {self._root.name: place_root(self._root, self._space, ratio=self._ratio)}
        self._anchor_ids: dict[str, set[str]] = {}
        linked = {}
        for number in self._order:
            with within("successors", number):
                linked[number] = self._link(request.successors[number], self._data[number])
            progress((1 + len(linked) / len(self._order)) / 2)
        successors = [linked[number] for number in sorted(linked)]
        return {
            "schema": response.SCHEMA,
            "software": __version__,
            "root": self._root.answer,
            "successors": successors,
        }

    def earlier(self, successors: Sequence[response.Successor]) -> list[response.EarlierComparison]:
        """After `run`: the root and the given successors, in the units of the link."""
        root, doe = self._placed[self._root.name], self._root.outcome.doe
        unit = 1 / self._root.size if self._ratio else float(self._root.data.scale)
        rows = self._named(root, presentation.differences(doe, unit))
        named = [(root.name, rows), *((each["name"], each["doe"]) for each in successors)]
        return [{"name": name, "doe": rows} for name, rows in named]

    def _in_link_units(self, data: Data) -> tuple[Floats, Floats]:
        """The values from their own origin, and their uncertainties: as logarithms, or scaled
        as the root."""
        if not self._ratio:
            factor = float(ROUNDED.divide(data.scale, self._root.data.scale))
            if not 1e-30 < factor < 1e30:
                raise InputError.at(
                    "results",
                    message="are out of scale with the root's by more than 10³⁰. Check the unit",
                )
            return data.x * factor, data.u * factor
        if any(result.estimate <= 0 for result in data.results):
            raise InputError.at("results", message="must be above zero for a link by ratios")
        logs = [ROUNDED.ln(ROUNDED.divide(result.estimate, data.origin)) for result in data.results]
        return np.array(logs, dtype=float), np.array(
            [result.standard_u / result.estimate for result in data.results], dtype=float
        )

    def _errors(self, data: Data, u: Floats, ties: Sequence[anchoring.Tie]) -> Floats:
        """An anchor's error is partly its earlier one. The rest is new."""
        inherited, r = np.zeros((len(u), self._space.size)), np.zeros(len(u))
        for tie in ties:
            inherited[tie.row], r[tie.row] = tie.r * tie.error, tie.r
        explained = inherited @ inherited.T
        if self._space.is_sampled:  # Without the noise, which would make r = 1 look impossible.
            explained = np.diag(r**2)
        rest = (np.eye(len(u)) if data.correlation is None else data.correlation) - explained
        if np.linalg.eigvalsh(rest)[0] < -1e-8:
            raise InputError.at(
                "anchors",
                message="their correlations are impossible together with those among the results",
            )
        return np.asarray(u[:, np.newaxis] * (inherited + self._space.with_covariance(rest)))

    def _link(self, successor: Successor, data: Data) -> response.Successor:
        space, root = self._space, self._root
        y, u = self._in_link_units(data)
        ties = anchoring.ties(successor, data, u, root, self._placed, ratio=self._ratio)
        errors = self._errors(data, u, ties)
        anchors = Anchors(ties, y, u, errors)
        reference_u = float(root.outcome.reference.u[0]) / (root.size if self._ratio else 1)
        h, vector = offset(successor, anchors, space, reference_u)
        d, deviations = y + h, errors + vector
        for tie in ties if successor.leave_one_out and len(ties) > 1 else ():
            others, their_vector = offset(successor, anchors.without(tie), space, reference_u)
            d[tie.row], deviations[tie.row] = y[tie.row] + others, errors[tie.row] + their_vector
        doe = space.estimates(d, deviations)
        labs = [result.lab for result in data.results]
        own = Placed(
            successor.name,
            data.ids,
            labs,
            data.included.tolist(),
            data.has_doe.tolist(),
            d,
            deviations,
            errors,
            u,
            (d, doe.u),
        )
        for tie in ties:
            self._anchor_ids.setdefault(tie.source, set()).add(tie.source_id)
            self._anchor_ids.setdefault(own.name, set()).add(data.ids[tie.row])
        pairs = list(self._pairs(own, y, data)) if self._request.settings.pairs else []
        self._placed[own.name] = own
        check = judged(
            anchors.least_squares()[2], len(ties) - 1, self._request.settings.significance
        )
        coverage = percent(space.probability) if space.is_sampled else f"k = {space.k:.3g}"
        return {
            "name": successor.name,
            "method": successor.method,
            "ratio": self._ratio,
            "offset": self._offset(data, h, vector),
            "anchors": [
                {
                    "id": data.ids[tie.row],
                    "lab": labs[tie.row],
                    "source": tie.source,
                    "offset": self._offset(data, z, its),
                }
                for tie, z, its in zip(ties, *anchors.each(), strict=True)
            ],
            "consistency": {
                "chi2": check.chi2,
                "dof": check.dof,
                "p": check.p,
                "passed": check.passed,
            },
            "doe": self._named(own, self._rows(doe)),
            "pairs": pairs,
            "coverage": coverage,
            "description": description(
                self._request, successor, root.assumption, ratio=self._ratio, coverage=coverage
            ),
            "warnings": list(
                warnings(
                    successor, check, [data.ids[t.row] for t in ties if not data.included[t.row]]
                )
            ),
        }

    def _rows(self, found: Estimates) -> list[response.Difference]:
        if not self._ratio:
            return presentation.differences(found, float(self._root.data.scale))
        if np.abs(found.figures[:5]).max(initial=0) > 100:
            raise InputError.at(
                "results", message="differ from the anchors' by too large a ratio. Check the unit"
            )
        d, size = np.expm1(found.value), np.exp(found.value)
        lower, upper = (d + size * (end - found.value) for end in (found.lower, found.upper))
        return presentation.differences(
            replace(found, value=d, u=size * found.u, U=size * found.U, lower=lower, upper=upper),
            1.0,
        )

    def _named(
        self, placed: Placed, rows: Sequence[response.Difference]
    ) -> list[response.LinkedDoe]:
        anchors = self._anchor_ids.get(placed.name, set())
        return [
            {"id": name, "lab": lab, "included": included, **row, "anchor": name in anchors}
            for name, lab, included, shown, row in zip(
                placed.ids, placed.labs, placed.included, placed.has_doe, rows, strict=True
            )
            if shown
        ]

    def _offset(self, data: Data, h: float, vector: Floats) -> response.Offset:
        u, scale = float(np.linalg.norm(vector)), self._root.data.scale
        if self._ratio:
            value = ROUNDED.divide(ROUNDED.exp(Decimal(repr(float(h)))), data.origin)
            return {"value": float(value), "u": u * float(value), "decimal": f"{value:.20g}"}
        text = presentation.absolute_text(
            replace(data, origin=EXACT.minus(data.origin), scale=scale), h, u
        )
        return {"value": float(text), "u": u * float(scale), "decimal": text}

    def _pairs(self, own: Placed, y: Floats, data: Data) -> Iterator[response.CrossPair]:
        vertex_u = data.size(self._request.settings.vertex_u, "vertex_u")
        for row in np.flatnonzero(own.has_doe).tolist():
            # Within one comparison the offset cancels.
            if later := [n for n in range(row + 1, len(y)) if own.has_doe[n]]:
                dof = agreement.pair_dof(data, np.full(len(later), row), np.array(later), vertex_u)
                d, vectors = y[row] - y[later], own.errors[row] - own.errors[later]
                yield from self._pairs_with(own.ids[row], own, later, d, vectors, dof)
            for other in self._placed.values():
                if shown := np.flatnonzero(other.has_doe).tolist():
                    d = own.d[row] - other.d[shown]
                    vectors = own.deviations[row] - other.deviations[shown]
                    # A lone anchor equals its earlier self, but for rounding error.
                    same = np.hypot(d, np.linalg.norm(vectors, axis=1)) < 1e-6 * own.u[row]
                    d[same], vectors[same] = 0, 0
                    yield from self._pairs_with(own.ids[row], other, shown, d, vectors, np.inf)

    def _pairs_with(
        self,
        name: str,
        other: Placed,
        rows: Sequence[int],
        d: Floats,
        vectors: Floats,
        dof: Floats | float,
    ) -> Iterator[response.CrossPair]:
        differences = self._rows(self._space.estimates(d, vectors))
        d, u = np.array([(each["d"], each["u"]) for each in differences]).T
        unit = self._root.size * float(self._root.data.scale) if self._ratio else 1
        vertex = np.sqrt(2) * self._request.settings.vertex_u / unit  # Wood and Douglas, 2.2.
        widths = agreement.half_width(d, np.hypot(u, vertex), dof, self._space.probability)
        zetas = presentation.finite(presentation.zeta(d, u))
        for row, difference, zeta, width in zip(
            rows, differences, zetas, presentation.finite(widths), strict=True
        ):
            yield {
                "a": name,
                "b": other.ids[row],
                "comparison": other.name,
                **difference,
                "zeta": zeta,
                "agreement": width,
            }
