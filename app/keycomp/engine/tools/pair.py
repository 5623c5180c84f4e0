"""Wood and Douglas's (1998) interval of agreement of two results, with a statement for clients."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine import rounding
from keycomp.engine.answer.rows import finite
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Coefficient, Date, Label, Line, Model, Probability, decimal_text
from keycomp.engine.inputs.data import Data, prepare
from keycomp.engine.inputs.results import Correlation, Measurement, Result
from keycomp.engine.methods.base import Size
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.verdicts import agreement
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
        [width], [dof] = agreement.of_pairs(data, a, b, d, self.probability, vertex_u)
        if not np.isfinite(width * scale):
            message = "and that of b are too few for the interval to be finite"
            raise InputError.at("a", "dof", message=message)
        u = float(agreement.pair_u(data, a, b, vertex_u)[0])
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
            "curve": _curve(data, float(d[0]), u, dof, width, vertex_u),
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


def _curve(data: Data, d: float, u: float, dof: float, width: float, vertex_u: float) -> Curve:
    from scipy.special import stdtr

    if not u:
        return {"x": [], "density": []}
    reach = max(3.6 * u, 1.35 * (width - abs(d)))
    edges: Floats = np.linspace(-reach, reach, _CURVE_POINTS + 1)
    if agreement.needs_integration(data, *data.pairs(wanted=True))[0]:
        r = 0.0 if data.correlation is None else data.correlation[0, 1]
        x, y = agreement.curve_of(data, 0), agreement.curve_of(data, 1)
        difference = agreement.Difference(x, y, r=r, vertex_u=vertex_u, step=1)
        cdf = np.array([difference.cdf(edge) for edge in edges])
    else:
        cdf = np.asarray(stdtr(min(dof, 1e9), edges / u), dtype=float)
    scale = float(data.scale)
    return {
        "x": ((d + (edges[1:] + edges[:-1]) / 2) * scale).tolist(),
        "density": (np.diff(cdf) / np.diff(edges) / scale).tolist(),
    }


def _data_for_curve(answer: MeasurandAnswer, a: str, b: str, unit: float) -> Data:
    """An answer has no readings, so here an empirical result looks Gaussian."""
    rows = {row["id"]: row for row in answer["results"]}
    results = []
    for side, row in (("a", rows[a]), ("b", rows[b])):
        given = {
            "lab": side,
            "value": 0,
            "u": float(row["u"]) * unit,
            "dof": row["dof"],
            "included": side == "a",
            "distribution": row["distribution"].replace("empirical", "normal"),
        }
        results.append(Result.parse(given))
    r = next((each["r"] for each in answer["correlations"] if {each["a"], each["b"]} == {a, b}), 0)
    return prepare(results, [Correlation(a="a", b="b", r=float(np.clip(r, -1, 1)))], 1)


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
    unit = 1 / abs(answer["reference"]["value"]) if answer["relative"] else 1.0
    data = _data_for_curve(answer, a, b, unit)
    scale = float(data.scale)
    d = pair["d"] if pair["a"] == a else 0.0 - pair["d"]
    vertex_u = settings["vertex_u"] * unit / scale
    u = float(agreement.pair_u(data, *data.pairs(wanted=True), vertex_u)[0])
    dates = when(answer["period"]) or (reported and f"reported on {reported}")
    words = "of the value" if answer["relative"] else answer["unit"]
    return {
        "d": d,
        "u": u * scale,
        "dof": pair["dof"],
        "agreement": pair["agreement"],
        "statement": statement(
            (a, b), pair["agreement"], words, settings["probability"], comparison, dates
        ),
        "curve": _curve(
            data, d / scale, u, pair["dof"] or np.inf, pair["agreement"] / scale, vertex_u
        ),
        "warnings": [NOT_AN_UNCERTAINTY],
    }
