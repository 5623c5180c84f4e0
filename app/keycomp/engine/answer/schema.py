"""The one answer of every method. Numbers are unrounded and in the measurand's unit."""

from typing import Any, NotRequired

from typing_extensions import TypedDict

from keycomp.engine.methods.advice import Advice
from keycomp.engine.methods.outcome import Convergence, ReferenceLine, Segment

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
    """Far tails are left out."""

    edges: list[float]
    probabilities: list[float]


class Reference(TypedDict):
    """The edges of `histogram` are measured from `value`."""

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
    tau_histogram: NotRequired[HistogramBins]


class Consistency(TypedDict):
    """`largest_subsets` is empty where the check passes, and null where they were not searched."""

    chi2: float
    dof: int
    p: float
    passed: bool
    birge_ratio: float
    largest_subsets: list[list[str]] | None
    # Under the Birge check, the ratio from which it fails.
    birge_limit: NotRequired[float]


class RuleStep(TypedDict):
    """The check of so many included results, and those left out because it failed."""

    included: int
    chi2: float
    dof: int
    p: float
    birge_ratio: float
    # Of χ².
    limit: float | None
    left_out: list[str]
    # Of the one left out, by the rule of the largest.
    en: float | None


class Compatibility(TypedDict):
    """Whether every ζ of the included results is at most κ: among them, and with the reference."""

    kappa: float
    largest_zeta: float | None
    pairwise: bool
    with_reference: bool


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
    date: str | None
    artefact: str | None
    weight: float | None
    u_random: NotRequired[str]
    transfer_u: NotRequired[str]
    response: NotRequired[str]
    response_u: NotRequired[str]
    # The rule for outliers has left it out, and not the pilot.
    by_rule: NotRequired[bool]


class Correlated(TypedDict):
    """The whole correlation of two results, stated or through shared components."""

    a: str
    b: str
    r: float


class Difference(TypedDict):
    d: float
    u: float
    U: float
    lower: float
    upper: float
    discrepant: bool
    numerical: NotRequired[Numerical]


class Named(Difference):
    id: str
    lab: str
    included: bool
    # d over the reach of its interval towards zero. Answers of version 0.1.0 lack it.
    en: NotRequired[float | None]


class Claim(TypedDict, total=False):
    """Of capability, as expanded uncertainties in the form of the DoE.

    A release has these only if the pilot chose so.
    """

    supported_U: float
    cmc: float | None
    cmc_supported: bool | None
    # Supported, but the transfer uncertainty is too large for the comparison to have tested it.
    cmc_inconclusive: bool


class Doe(Named, Claim):
    """`zeta` and `agreement` are those with the reference value, by the method's u(d)."""

    zeta: float | None
    agreement: float | None
    # It passes, but the transfer uncertainty is more than twice the laboratory's own.
    inconclusive: bool


class Between(Difference):
    """d = a − b."""

    a: str
    b: str


class Pair(Between):
    """`zeta`, `agreement` and `dof` test what was stated, so they leave out τ.

    `agreement_u` is the standard uncertainty behind `agreement`. It is given where it holds a
    transfer uncertainty or that of the results' own reference values.
    """

    zeta: float | None
    agreement: float | None
    dof: float | None
    agreement_u: NotRequired[float]


class AlternativeDoe(TypedDict):
    """The DoE under another convention. `titles` names the main one and this one."""

    titles: list[str]
    doe: list[Named]


class ByLaboratory(TypedDict):
    doe: list[Named]
    pairs: list[Between]


class Offset(TypedDict):
    value: float
    u: float
    decimal: str


class AnchorOffset(TypedDict):
    """What one anchor alone says that the offset is.

    `source` is the comparison that it comes from, `source_id` its result there, and `r` the
    correlation of its two results.
    """

    id: str
    lab: str
    source: str
    source_id: str
    r: float
    offset: Offset


class LinkedDoe(Named, Claim):
    anchor: bool
    inconclusive: NotRequired[bool]


class CrossPair(Between):
    """`b` is a result of `comparison`, which may be `a`'s own."""

    comparison: str
    zeta: float | None
    agreement: float | None


class AnchorCheck(TypedDict):
    chi2: float
    dof: int
    p: float
    passed: bool


class Successor(TypedDict):
    name: str
    method: str
    # Deviations are fractions of the reference value, and the offset is a factor.
    ratio: bool
    # The offset applies to a result's deviation from its own reference value, not to the result.
    of_deviations: NotRequired[bool]
    offset: Offset
    anchors: list[AnchorOffset]
    consistency: AnchorCheck
    doe: list[LinkedDoe]
    pairs: list[CrossPair]
    coverage: str
    description: str
    warnings: list[str]


class EarlierComparison(TypedDict):
    name: str
    doe: list[LinkedDoe]


class Linked(TypedDict):
    """A measurand as a successor, and the comparisons before it, the root first."""

    successor: Successor
    earlier: list[EarlierComparison]
    # The root and the successors as a request has them, to link the next comparison.
    chain: dict[str, Any]


class OnAxis(TypedDict):
    """`value` is decimal text."""

    name: str
    value: str
    unit: str


class ArtefactValue(TypedDict):
    """On the scale of the reference value. `value` is decimal text."""

    date: str | None
    value: str
    u: float


class ArtefactCourse(TypedDict):
    """One artefact, from its jump on `since` to the next."""

    artefact: str | None
    since: str | None
    values: list[ArtefactValue]


class Step(TypedDict):
    """One result on its way into its laboratory's value. `artefact_value` is decimal text.

    `deviation` is the result less that, or the logarithm of their ratio. `share` is its weight in
    the laboratory's mean, and `transfer_u` its whole transfer uncertainty, relative under ratios.
    """

    id: str
    lab: str
    artefact_value: str
    deviation: float
    transfer_u: float
    share: float


class Parts(TypedDict):
    """Of a laboratory's own uncertainty, in quadrature."""

    lab: str
    common: float
    random: float
    transfer: float


class Designed(TypedDict):
    """`laboratories` are the values that the method took, from the reference value, with their
    own uncertainties without transfer. Under ratios they are logarithms.

    Under codes they are all that is left.
    """

    ratio: bool
    laboratories: list[Reported]
    settings: NotRequired[dict[str, Any]]
    instability_u: NotRequired[float | None]
    artefacts: NotRequired[list[ArtefactCourse]]
    steps: NotRequired[list[Step]]
    parts: NotRequired[list[Parts]]


class Additions(TypedDict, total=False):
    axis: OnAxis
    design: Designed
    advice: Advice
    alternative: AlternativeDoe
    convergence: Convergence
    fit: list[Segment]
    laboratories: ByLaboratory
    line: ReferenceLine
    link: Linked
    outliers: list[RuleStep]


class MeasurandAnswer(Additions):
    """`method` is the one applied; `settings` are those asked for, with every default.

    Where `relative` is true, the figures of every DoE and pair are fractions of the reference
    value.
    """

    name: str
    unit: str
    group: str
    point: str
    method: str
    settings: dict[str, Any]
    verdict: str
    description: str
    formulae: list[str]
    sources: list[str]
    coverage: str
    relative: bool
    # The first and the last date of the results, if they have dates.
    period: list[str]
    reference: Reference
    consistency: Consistency
    compatibility: Compatibility
    results: list[Reported]
    correlations: list[Correlated]
    doe: list[Doe]
    pairs: list[Pair]
    warnings: list[str]


class Answer(TypedDict):
    schema: int
    software: str
    measurands: list[MeasurandAnswer]


class LinkAnswer(TypedDict):
    schema: int
    software: str
    root: MeasurandAnswer
    successors: list[Successor]
