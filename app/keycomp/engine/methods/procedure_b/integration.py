"""Procedure B without sampling: the results' distributions propagated by integration."""

import numpy as np

from keycomp.engine.inputs import distributions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.linear import gaussian_pairs
from keycomp.engine.methods.procedure_b import exact_median
from keycomp.engine.methods.procedure_b.exact_median import Marginal, Median
from keycomp.engine.methods.procedure_b.rules import Propagated, Rules, non_gaussian_pairs
from keycomp.engine.methods.sampling import gaussian_k
from keycomp.engine.numerics import agreement, threads
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.progress import Progress
from keycomp.engine.numerics.tabulated import Tabulated


def integrate(
    data: Data, rules: Rules, progress: Progress, cells: int = exact_median.CELLS
) -> Propagated:
    curves = _curves(data, exact_median.SCORES)
    marginals = [Marginal(x, curve) for x, curve in zip(data.x, curves, strict=True)]
    rows = list(data.included_rows)
    whole = Median([marginals[row] for row in rows], cells)
    # The median and its mirror image, which give the upper and the lower side of a deviation.
    both: list[Median] = []

    def centre_of(median: Median, members: list[int]) -> float:
        if rules.centre == "estimate":
            return float(np.median(data.x[members]))
        if rules.centre == "median":
            return median.distribution.median
        return median.distribution.moments()[0]

    def deviation(row: int) -> Floats:
        if row in rows and not rules.leave_one_out:
            sides = (side.upper_side(rows.index(row)) for side in both)
            d = data.x[row] - centre_of(whole, rows)
            return _figures(exact_median.deviation(*sides), d, rules)
        others = [other for other in rows if other != row]
        median = Median([marginals[n] for n in others], cells) if row in rows else whole
        d = data.x[row] - centre_of(median, others)
        return _figures(median.deviation_of_outsider(marginals[row]), d, rules)

    found = []
    with threads.pool() as pool:
        if not rules.leave_one_out:
            both += pool.map(Median.prepared, (whole, whole.mirrored()))
        of_whole = _figures(whole.distribution, centre_of(whole, rows), rules)
        for each in pool.map(deviation, range(len(data.x))):
            found.append(each)
            progress(len(found) / len(data.x))
    reference = Estimates.from_figures(of_whole[:, np.newaxis])
    return Propagated(
        reference=reference,
        doe=Estimates.from_figures(np.transpose(found)),
        pairs=_integrated_pairs(data, rules),
        histogram=whole.distribution.histogram(reference.lower[0], reference.upper[0]),
    )


def _curves(data: Data, scores: Floats) -> list[Floats]:
    """Each result's quantiles about its value."""
    rows = zip(data.u, data.results, strict=True)
    return [u * distributions.quantile_curve(result, scores) for u, result in rows]


def _figures(distribution: Tabulated, centre: float, rules: Rules) -> Floats:
    if rules.centre == "median":
        centre = distribution.median
    _, u = distribution.moments()
    return distribution.figures(centre, u, rules.probability, rules.interval, rules.expanded)


def _integrated_pairs(data: Data, rules: Rules) -> Estimates:
    """Every distribution here is symmetric, so each pair's is too."""
    a, b = data.pairs(wanted=rules.pairs)
    pairs = gaussian_pairs(data, gaussian_k(rules.probability), wanted=rules.pairs)
    curves = _curves(data, agreement.SCORES)
    weights = np.exp(-(agreement.SCORES**2) / 2)
    variances = np.array([np.average(curve**2, weights=weights) for curve in curves])
    u, expanded = pairs.u.copy(), pairs.U.copy()
    for n in non_gaussian_pairs(data, wanted=rules.pairs):
        u[n] = np.sqrt(variances[a[n]] + variances[b[n]])
        difference = agreement.Difference(curves[a[n]], curves[b[n]])
        expanded[n] = difference.half_width(0, rules.probability)
    return Estimates.symmetric(pairs.value, u, expanded / u)
