"""Wood and Douglas's (1998) interval of agreement of two results, with a statement for clients."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine import rounding
from keycomp.engine.answer.reuse import has_own_references, is_by_ratios, of_laboratories, turned
from keycomp.engine.answer.rows import finite
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.deviations.model import Stated
from keycomp.engine.deviations.values import Values
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import (
    Coefficient,
    Date,
    Label,
    Line,
    Model,
    Probability,
    Size,
    decimal_text,
)
from keycomp.engine.inputs.data import Data, prepare
from keycomp.engine.inputs.results import Correlation, Measurement, Result
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.verdicts.judging import agreement_of
from keycomp.engine.wording import percent

NOT_AN_UNCERTAINTY = (
    "This interval is not an uncertainty. It includes the difference that was found, and must not "
    "be entered into an uncertainty budget."
)
_CURVE_POINTS = 241


class Curve(TypedDict):
    x: list[float]
    density: list[float]


class AgreementAnswer(TypedDict):
    """d = a − b. `dof` is null where it is infinite."""

    d: float
    u: float
    dof: float | None
    agreement: float
    statement: str
    # The distribution of the difference.
    curve: Curve
    warnings: list[str]


class Side(Measurement):
    lab: Label | None = None


class AgreementRequest(Model):
    a: Side
    b: Side
    r: Coefficient = 0
    vertex_u: Size = Field(
        0, description="The stability of a third laboratory through which the two were compared."
    )
    probability: Probability = 0.95
    unit: Line = ""
    comparison: Line = Field("", description="Its name, for the statement.")
    period: list[Date] = Field(
        [], max_length=2, description="Its first and last date, for the statement."
    )

    def _data(self) -> Data:
        # Only one is included, so that the two may be fully correlated.
        results = [
            Result(**side.model_dump(exclude={"id", "lab"}), lab=name, included=name == "a")
            for name, side in (("a", self.a), ("b", self.b))
        ]
        try:
            return prepare(results, [Correlation(a="a", b="b", r=self.r)], 1)
        except InputError as error:
            problem = error.problems[0]
            path = ("r",) if problem.path[0] == "correlations" else ("b", problem.path[-1])
            raise InputError.at(*path, message=problem.message) from None

    def compute(self) -> AgreementAnswer:
        data = self._data()
        a, b = data.pairs(wanted=True)
        d = data.x[a] - data.x[b]
        vertex_u = data.size(self.vertex_u, "vertex_u")
        scale = float(data.scale)
        stated = Values(data).stated(a, b, vertex_u)
        [width], [dof] = agreement_of(d, stated, self.probability)
        if not np.isfinite(width * scale):
            message = "and that of b are too few for the interval to be finite"
            raise InputError.at("a", "dof", message=message)
        u = float(stated.agreement_u[0])
        labs = (self.a.lab or "laboratory A", self.b.lab or "laboratory B")
        period = self.period or sorted(filter(None, (self.a.date, self.b.date)))
        dates = when([str(date) for date in period])
        return {
            "d": float(d[0]) * scale,
            "u": u * scale,
            "dof": finite(np.array([dof]))[0],
            "agreement": width * scale,
            "statement": statement(
                labs, width * scale, self.unit, self.probability, self.comparison, dates
            ),
            "curve": _curve(stated, float(d[0]), dof, width, scale),
            "warnings": [NOT_AN_UNCERTAINTY],
        }


def when(period: Sequence[str]) -> str:
    if not period:
        return ""
    if period[0] == period[-1]:
        return f"measured on {period[0]}"
    return f"measured from {period[0]} to {period[-1]}"


def statement(
    labs: tuple[str, str], width: float, unit: str, probability: float, comparison: str, dates: str
) -> str:
    # Rounded up, since the statement promises at least this confidence.
    figure = rounding.upwards(width)
    text = f"{figure:f}" if -10 < figure.adjusted() < 10 else decimal_text(figure)
    if unit not in ("", "1"):
        text += f" {unit}"
    basis = f"the comparison {comparison}" if comparison else "this comparison"
    if dates:
        basis += f", {dates}"
    return (
        f"From {basis}, similar measurements by {labs[0]} and {labs[1]} can be expected to agree "
        f"within ±{text}, with {percent(probability)} confidence."
    )


def _curve(stated: Stated, d: float, dof: float, width: float, scale: float) -> Curve:
    from scipy.special import stdtr

    if not (u := float(stated.agreement_u[0])):
        return {"x": [], "density": []}
    reach = max(3.6 * u, 1.35 * (width - abs(d)))
    edges: Floats = np.linspace(-reach, reach, _CURVE_POINTS + 1)
    if stated.shapes:
        difference = stated.shapes[0](step=1)
        cdf = np.array([difference.cdf(edge) for edge in edges])
    else:
        cdf = np.asarray(stdtr(min(dof, 1e9), edges / u), dtype=float)
    return {
        "x": ((d + (edges[1:] + edges[:-1]) / 2) * scale).tolist(),
        "density": (np.diff(cdf) / np.diff(edges) / scale).tolist(),
    }


def _data_for_curve(answer: MeasurandAnswer, a: str, b: str) -> Data:
    """An answer has no readings, so here an empirical result looks Gaussian."""
    rows = {row["id"]: row for row in answer["results"]}
    results = []
    for side, row in (("a", rows[a]), ("b", rows[b])):
        given = {
            "lab": side,
            "value": 0,
            "u": float(row["u"]) * _unit(answer, row["id"]),
            "dof": row["dof"],
            "included": side == "a",
            "distribution": row["distribution"].replace("empirical", "normal"),
        }
        results.append(Result.parse(given))
    r = next((each["r"] for each in answer["correlations"] if {each["a"], each["b"]} == {a, b}), 0)
    return prepare(results, [Correlation(a="a", b="b", r=float(np.clip(r, -1, 1)))], 1)


def _unit(answer: MeasurandAnswer, name: str) -> float:
    """What turns that result's u into the unit of the answer's deviations."""
    if not answer["relative"] or is_by_ratios(answer):
        return 1.0
    if has_own_references(answer):
        x = next(float(row["value"]) for row in answer["results"] if row["id"] == name)
        d = next(row["d"] for row in answer["doe"] if row["id"] == name)
        if x and abs(d) < 1:
            return (1 + (d if x > 0 else -d)) / abs(x)
    return 1 / (abs(answer["reference"]["value"]) or 1)


def of_answer(
    answer: MeasurandAnswer, a: str, b: str, *, comparison: str = "", reported: str = ""
) -> AgreementAnswer:
    """One pair of an evaluated measurand, in either order.

    `reported` is a date, for where the results have none.
    """
    pair = next((each for each in answer["pairs"] if {each["a"], each["b"]} == {a, b}), None)
    if pair is None or pair["agreement"] is None:
        message = f"there is no interval of agreement for {quote(a)} and {quote(b)}"
        raise InputError.at("b", message=message)
    settings = answer["settings"]
    pair = pair if pair["a"] == a else turned(pair, answer)
    assert pair["agreement"] is not None
    data = _data_for_curve(of_laboratories(answer), a, b)
    scale, rows = float(data.scale), data.pairs(wanted=True)
    d = pair["d"]
    vertex_u = settings["vertex_u"] * _unit(answer, a) / scale
    stated = Values(data).stated(*rows, vertex_u)
    if "agreement_u" in pair:  # What the two results alone do not explain is Gaussian.
        whole = pair["agreement_u"] / scale
        rest = whole**2 - stated.u[0] ** 2
        shapes = Values(data).stated(*rows, np.sqrt(rest / 2)).shapes if rest >= 0 else {}
        stated = replace(stated, agreement_u=np.array([whole]), shapes=shapes)
    dates = when(answer["period"]) or (reported and f"reported on {reported}")
    words = "of the value" if answer["relative"] else answer["unit"]
    return {
        "d": d,
        "u": float(stated.agreement_u[0]) * scale,
        "dof": pair["dof"],
        "agreement": pair["agreement"],
        "statement": statement(
            (a, b), pair["agreement"], words, settings["probability"], comparison, dates
        ),
        "curve": _curve(stated, d / scale, pair["dof"] or np.inf, pair["agreement"] / scale, scale),
        "warnings": [NOT_AN_UNCERTAINTY],
    }
