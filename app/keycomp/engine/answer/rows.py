"""From a method's outcome, in scaled units, to the rows of the answer."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import cast

import numpy as np

from keycomp.engine import rounding
from keycomp.engine.answer.schema import (
    Compatibility,
    Correlated,
    Difference,
    Doe,
    HistogramBins,
    Named,
    Numerical,
    Pair,
    Reference,
    Reported,
)
from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT, decimal_text
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.consistency import ChiSquared
from keycomp.engine.methods.outcome import Estimates, Histogram, Outcome
from keycomp.engine.numerics.arrays import Flags, Floats
from keycomp.engine.verdicts import agreement
from keycomp.engine.wording import counted

_SPREADS = ("u", "U", "lower", "upper")
# Past this many, a verdict counts the discrepant results without naming them.
_MOST_NAMED = 8


def absolute_text(data: Data, x: float, u: float) -> str:
    """A float resolves fifteen digits of the uncertainty. Any more would be noise."""
    place = rounding.as_decimal((u or 1) * float(data.scale)).adjusted() - 15
    return number_text(rounding.rounded(data.absolute(x), place).normalize(EXACT))


def number_text(number: Decimal) -> str:
    whole = int(number.as_tuple().exponent) > 0 and number.adjusted() < 21
    return f"{number:f}" if whole else decimal_text(number)


def differences(found: Estimates, unit: float | Floats) -> list[Difference]:
    figures = (found.figures[:5] * unit).T.tolist()
    verdicts = found.excludes_zero.tolist()
    rows: list[Difference] = [
        {"d": d, "u": u, "U": expanded, "lower": lower, "upper": upper, "discrepant": discrepant}
        for (d, u, expanded, lower, upper), discrepant in zip(figures, verdicts, strict=True)
    ]
    if found.numerical:
        for row, numerical in zip(rows, _numerical(found.numerical, unit, "d"), strict=True):
            row["numerical"] = numerical
    return rows


def named(data: Data, rows: Sequence[Difference]) -> list[Named]:
    """Of a row for each result, those that are reported."""
    return [
        {"id": name, "lab": result.lab, "included": result.included, **row}
        for name, result, row in zip(data.ids, data.results, rows, strict=True)
        if result.has_doe
    ]


def _numerical(noise: Estimates, unit: float | Floats, first: str) -> list[Numerical]:
    return [
        cast(Numerical, dict(zip((first, *_SPREADS), figures, strict=True)))
        for figures in (noise.figures[:5] * unit).T.tolist()
    ]


def finite(values: Floats) -> list[float | None]:
    return cast(list[float | None], np.where(np.isfinite(values), values, None).tolist())  # type: ignore[call-overload]


def zeta(d: Floats, u: Floats) -> Floats:
    """Kessel (1). NaN where there is no uncertainty to compare with."""
    return np.divide(np.abs(d), u, out=np.full_like(u, np.nan), where=u > 0)


class Presentation:
    def __init__(self, data: Data, method: Method, outcome: Outcome) -> None:
        self._data = data
        self._method = method
        self._outcome = outcome
        self._scale = float(data.scale)
        common = np.full_like(data.x, outcome.reference.value[0])
        self._references = common if outcome.references is None else outcome.references
        # What turns each result's deviation into the answer's figure.
        self._units = np.full_like(data.x, self._scale)
        if method.relative:
            self._units = self._relative_units()

    def _relative_units(self) -> Floats:
        sizes = np.abs([self._data.from_zero(x) for x in self._references])
        if (sizes <= self._outcome.reference.U[0]).any():
            message = "needs a reference value that differs from zero by more than its uncertainty"
            raise InputError.at("settings", "relative", message=message)
        return np.asarray(1 / sizes)

    def reference(self) -> Reference:
        outcome, scale = self._outcome, self._scale
        centre, u, expanded, lower, upper, _ = outcome.reference.figures[:, 0].tolist()
        value, low, high = (absolute_text(self._data, x, u) for x in (centre, lower, upper))
        answer: Reference = {
            "value": float(value),
            "u": u * scale,
            "U": expanded * scale,
            "k": float(rounding.as_decimal(expanded / u)) if u else getattr(self._method, "k", 0.0),
            "lower": float(low),
            "upper": float(high),
            "tau": None if outcome.tau is None else float(outcome.tau) * scale,
            "text": rounding.concise(Decimal(value), u * scale),
            "decimal": {"value": value, "lower": low, "upper": high},
        }
        if outcome.reference.numerical:
            answer["numerical"] = _numerical(outcome.reference.numerical, scale, "value")[0]
        if outcome.histogram:
            answer["histogram"] = self._bins(outcome.histogram, centre)
        if outcome.tau_histogram:
            answer["tau_histogram"] = self._bins(outcome.tau_histogram, 0)
        return answer

    def _bins(self, histogram: Histogram, origin: float) -> HistogramBins:
        edges = (histogram.edges - origin) * self._scale
        return {"edges": edges.tolist(), "probabilities": histogram.probabilities.tolist()}

    def reported(self) -> list[Reported]:
        weights = self._outcome.weights
        return [
            {
                "id": self._data.ids[row],
                "lab": result.lab,
                "value": decimal_text(result.estimate),
                "u": decimal_text(result.standard_u),
                "dof": result.effective_dof,
                "included": result.included,
                "has_doe": result.has_doe,
                "reason": result.reason,
                "distribution": result.distribution,
                "date": result.date.isoformat() if result.date else None,
                "artefact": result.artefact,
                "weight": None if weights is None else float(weights[row]),
            }
            for row, result in enumerate(self._data.results)
        ]

    def correlations(self) -> list[Correlated]:
        matrix, ids = self._data.stated.correlation, self._data.ids
        if matrix is None:
            return []
        a, b = np.nonzero(np.triu(matrix, 1))
        rows = zip(a.tolist(), b.tolist(), matrix[a, b].tolist(), strict=True)
        return [{"a": ids[i], "b": ids[j], "r": r} for i, j, r in rows]

    def named(self, found: Estimates) -> list[Named]:
        return named(self._data, differences(found, self._units))

    @property
    def inconclusive(self) -> Flags:
        swamped = self._data.transfer_u > 2 * self._data.stated.u * (1 + 1e-12)
        return swamped & ~self._outcome.doe.excludes_zero & self._data.has_doe

    def doe(self) -> list[Doe]:
        found, shown = self._outcome.doe, self._data.has_doe
        gaussian = agreement.half_width(found.value, found.u, np.inf, self._method.probability)
        reach = np.where(np.isnan(found.reach), gaussian, found.reach) * self._units
        rows = zip(
            self.named(found),
            finite(zeta(found.value, found.u)[shown]),
            finite(reach[shown]),
            self.inconclusive[shown].tolist(),
            strict=True,
        )
        return [
            {**row, "zeta": z, "agreement": width, "inconclusive": flag}
            for row, z, width, flag in rows
        ]

    def pairs(self) -> list[Pair]:
        stated, method, found = self._data.stated, self._method, self._outcome.pairs
        a, b = stated.pairs(wanted=method.pairs)
        units = (self._units[a] + self._units[b]) / 2
        vertex_u = stated.size(method.vertex_u, "vertex_u")
        widths, dof = agreement.of_pairs(stated, a, b, found.value, method.probability, vertex_u)
        ids = np.array(stated.ids, dtype=object)
        rows = zip(
            zip(ids[a], ids[b], strict=True),
            differences(found, units),
            finite(zeta(found.value, stated.difference_u(a, b))),
            finite(widths * units),
            finite(dof),
            strict=True,
        )
        return [
            {"a": one, "b": other, **difference, "zeta": z, "agreement": width, "dof": nu}
            for (one, other), difference, z, width, nu in rows
        ]

    def compatibility(self) -> Compatibility:
        stated, found = self._data.stated, self._outcome.doe
        rows = np.flatnonzero(stated.included)
        a, b = (rows[side] for side in np.triu_indices(len(rows), 1))
        x = stated.x - (self._references - self._references[0])
        among = zeta(x[a] - x[b], stated.difference_u(a, b))
        limit = self._method.kappa * (1 + 1e-9)
        return {
            "kappa": self._method.kappa,
            "largest_zeta": float(among.max()) if len(among) else None,
            "pairwise": not (among > limit).any(),
            "with_reference": not (zeta(found.value, found.u)[rows] > limit).any(),
        }

    def verdict(self, check: ChiSquared) -> Iterator[str]:
        data = self._data
        if check.dof:
            consistent = "consistent" if check.passed else "not consistent"
            yield f"The {data.included.sum()} included results are {consistent} ({check})."
        yield f"The reference value is {self._outcome.estimator}."
        discrepant = self._outcome.doe.excludes_zero & data.has_doe
        if count := int(discrepant.sum()):
            who = f": {data.names(discrepant)}" if count <= _MOST_NAMED else ""
            yield f"{counted(count, 'result is', 'results are')} discrepant{who}."
        else:
            yield "No result is discrepant."
        if count := int(self.inconclusive.sum()):
            yield f"For {count} the transfer uncertainty makes the comparison inconclusive."
