"""Mandel's h and k: which laboratories stand out, in their values or their scatter."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import sqrt
from statistics import mode
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from typing_extensions import TypedDict

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import AS_FLOAT, AS_LABEL, Label, Model, Number, Positive
from keycomp.engine.request.measurand import UNNAMED
from keycomp.engine.tools.resampling import standardised
from keycomp.engine.wording import listed

_FEWEST = 3
_FORMULAE = [
    "h_{i} = (x̄_{i} − mean of the x̄) / s_{x̄},   k_{i} = s_{i} / √(mean of the s_{i}²)",
    "h_{limit} = (p − 1) t / √(p (t² + p − 2)),   t two-sided, with p − 2 degrees of freedom",
    "k_{limit} = √(p / (1 + (p − 1)/F)),   F with n − 1 and (p − 1)(n − 1) degrees of freedom",
]


class Cell(Model):
    """What one laboratory found for one measurand: its readings, or a value with its u."""

    lab: Annotated[Label, AS_LABEL]
    measurand: Annotated[Label, AS_LABEL] = UNNAMED
    readings: list[Number] = Field([], max_length=limits.READINGS)
    value: Number | None = None
    u: Positive | None = None

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if bool(self.readings) == (self.value is not None):
            raise InputError.at("readings", message="or a value must be given, and not both")
        if self.readings and self.u:
            raise InputError.at("u", message="goes with a value, and not with readings")
        return self


class Statistics(TypedDict):
    """None where all values are equal, or where the laboratory has no scatter to compare."""

    lab: str
    h: float | None
    k: float | None
    h_exceeds: bool
    k_exceeds: bool


class OfMeasurand(TypedDict):
    name: str
    h_limit: float
    # None where k compares stated uncertainties, which have no such limit.
    k_limit: float | None
    laboratories: list[Statistics]


class MandelAnswer(TypedDict):
    significance: float
    measurands: list[OfMeasurand]
    formulae: list[str]
    warnings: list[str]


class MandelRequest(Model):
    cells: list[Cell] = Field(min_length=1, max_length=limits.RESULTS)
    significance: Annotated[float, Field(ge=1e-6, le=0.5), AS_FLOAT] = Field(
        0.005, description="Of the limits."
    )

    def compute(self) -> MandelAnswer:
        by_measurand = defaultdict(list)
        for cell in self.cells:
            by_measurand[cell.measurand].append(cell)
        for (name, lab), count in Counter((c.measurand, c.lab) for c in self.cells).items():
            if count > 1:
                message = f"has {quote(lab)} twice for {quote(name)}. Give those as its readings"
                raise InputError.at("cells", message=message)
        enough = {name: own for name, own in by_measurand.items() if len(own) >= _FEWEST}
        if not enough:
            message = f"need at least {_FEWEST} laboratories for one measurand"
            raise InputError.at("cells", message=message)
        measurands = [self._of_measurand(*each) for each in enough.items()]
        return {
            "significance": self.significance,
            "measurands": measurands,
            "formulae": _FORMULAE,
            "warnings": list(_warnings(by_measurand, measurands)),
        }

    def _of_measurand(self, name: str, cells: Sequence[Cell]) -> OfMeasurand:
        given = [cell.readings or [cell.value or Decimal(0)] for cell in cells]
        x = standardised([reading for own in given for reading in own])[0]
        readings = np.split(x, np.cumsum(list(map(len, given)))[:-1])
        means = np.array([own.mean() for own in readings])
        spread = means.std(ddof=1)
        h = (means - means.mean()) / spread if spread > 1e-14 else np.full_like(means, np.nan)
        repeated = [len(own) for own in readings if len(own) > 1]
        if largest_u := all(cell.u for cell in cells) and max(cell.u or 0 for cell in cells):
            s = np.array([(cell.u or 0) / largest_u for cell in cells], dtype=float)
        else:
            s = np.array(
                [(own - own[0]).std(ddof=1) if own[1:].size else np.nan for own in readings]
            )
        known = s[np.isfinite(s)]
        has_k = len(known) > 1 and known.any()
        k = s / np.sqrt(np.mean(known**2)) if has_k else np.full_like(s, np.nan)
        h_limit = limit_of_h(len(cells), self.significance)
        k_limit = None
        if has_k and repeated:
            k_limit = limit_of_k(len(repeated), mode(sorted(repeated)), self.significance)
        laboratories: list[Statistics] = [
            {
                "lab": cell.lab,
                "h": None if np.isnan(own_h) else own_h,
                "k": None if np.isnan(own_k) else own_k,
                "h_exceeds": abs(own_h) > h_limit,
                "k_exceeds": k_limit is not None and own_k > k_limit,
            }
            for cell, own_h, own_k in zip(cells, h.tolist(), k.tolist(), strict=True)
        ]
        return {"name": name, "h_limit": h_limit, "k_limit": k_limit, "laboratories": laboratories}


def limit_of_h(laboratories: int, significance: float) -> float:
    from scipy.special import stdtrit

    p, t = laboratories, -float(stdtrit(laboratories - 2, significance / 2))
    return (p - 1) * t / sqrt(p * (t**2 + p - 2))


def limit_of_k(laboratories: int, readings: int, significance: float) -> float:
    from scipy.special import fdtri

    p, dof = laboratories, readings - 1
    return sqrt(p / (1 + (p - 1) / float(fdtri(dof, (p - 1) * dof, 1 - significance))))


def _warnings(given: dict[str, list[Cell]], found: Sequence[OfMeasurand]) -> Iterator[str]:
    def rows(statistic: str) -> list[str]:
        return [
            each["name"]
            for each in found
            if all(r.get(statistic) is None for r in each["laboratories"])
        ]

    done = {each["name"]: given[each["name"]] for each in found}
    about = {
        f"Fewer than {_FEWEST} laboratories have results, so h and k are not given": [
            name for name in given if name not in done
        ],
        "All means are equal, so there is no h": rows("h"),
        "There is no scatter to compare, so there is no k": rows("k"),
        "k compares the stated uncertainties, and so has no limit": [
            name for name, cells in done.items() if all(cell.u for cell in cells)
        ],
        "The numbers of readings differ, so the limit of k is that for the commonest": [
            name
            for name, cells in done.items()
            if len({len(cell.readings) for cell in cells} - {0, 1}) > 1
        ],
        "Some laboratories state no u, so the others' are not used": [
            name for name, cells in done.items() if len({bool(cell.u) for cell in cells}) > 1
        ],
    }
    for text, names in about.items():
        if len(names) == len(given):
            yield f"{text}."
        elif names:
            more = [f"{len(names) - 5} more"] * (len(names) > 5)
            yield f"{text}: {listed([*map(quote, names[:5]), *more])}."
