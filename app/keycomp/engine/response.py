"""The one answer of every method. Numbers are unrounded and in the measurand's unit."""

from typing import Any, NotRequired

from typing_extensions import TypedDict

SCHEMA = 1


class Numerical(TypedDict):
    """The standard uncertainty that sampling gives each figure (JCGM 101, 7.9)."""

    value: NotRequired[float]
    d: NotRequired[float]
    u: float
    U: float
    lower: float
    upper: float


class DecimalEnds(TypedDict):
    """Absolute values with all their digits, which a float may not hold."""

    value: str
    lower: str
    upper: str


class HistogramBins(TypedDict):
    """The edges are measured from the reference value. Far tails are left out."""

    edges: list[float]
    probabilities: list[float]


class Reference(TypedDict):
    value: float
    u: float
    U: float
    k: float
    lower: float
    upper: float
    tau: float | None
    text: str
    decimal: DecimalEnds
    numerical: NotRequired[Numerical]
    histogram: NotRequired[HistogramBins]


class Consistency(TypedDict):
    chi2: float
    dof: int
    p: float
    passed: bool
    birge_ratio: float


class Reported(TypedDict):
    """A result as it entered the evaluation. `value` and `u` are decimal text."""

    id: str
    lab: str
    value: str
    u: str
    dof: float | None
    included: bool
    has_doe: bool
    reason: str
    distribution: str
    weight: float | None


class Difference(TypedDict):
    d: float
    u: float
    U: float
    lower: float
    upper: float
    discrepant: bool
    numerical: NotRequired[Numerical]


class Doe(Difference):
    id: str
    lab: str
    included: bool


class Pair(Difference):
    """d = a − b. `zeta` is |d|/u(d) from the stated uncertainties, and null where u(d) is zero."""

    a: str
    b: str
    zeta: float | None


class Correlated(TypedDict):
    """The whole correlation of two results, stated or through shared components."""

    a: str
    b: str
    r: float


class MeasurandAnswer(TypedDict):
    """`method` is the one applied; `settings` are those asked for, with every default."""

    name: str
    unit: str
    method: str
    settings: dict[str, Any]
    verdict: str
    description: str
    formulae: list[str]
    sources: list[str]
    coverage: str
    reference: Reference
    consistency: Consistency
    results: list[Reported]
    correlations: list[Correlated]
    doe: list[Doe]
    pairs: list[Pair]
    warnings: list[str]


class Answer(TypedDict):
    schema: int
    software: str
    measurands: list[MeasurandAnswer]
