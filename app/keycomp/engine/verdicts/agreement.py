"""The interval ±d_C within which two results can be expected to agree (Wood and Douglas, 1998)."""

from collections import defaultdict
from collections.abc import Callable
from math import sqrt

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.distributions import quantile_curve
from keycomp.engine.numerics.arrays import Flags, Floats, Indices

# With fewer degrees of freedom the interval is wider than a float.
_FEWEST_DOF = 0.05
# Standard normal scores at which each distribution's quantiles are tabulated.
SCORES = np.linspace(-7, 7, 1401)


def half_width(d: Floats, u: Floats, dof: Floats | float, probability: float) -> Floats:
    """Solves (B1): d_C such that d + u·t(dof) lies within ±d_C with the given probability."""
    from scipy.special import gammaln, ndtr, ndtri, stdtr, stdtrit

    m = np.divide(np.abs(d), u, out=np.zeros_like(u), where=u > 0)
    nu = np.broadcast_to(dof, m.shape)
    gaussian = np.isinf(nu)
    excess = np.full_like(m, np.nan)

    def normal_density(z: Floats) -> Floats:
        return np.exp(-(z**2) / 2) / sqrt(2 * np.pi)

    excess[gaussian] = _excess(
        m[gaussian],
        probability,
        two_sided=float(ndtri((1 + probability) / 2)),
        one_sided=float(ndtri(probability)),
        cdf=ndtr,
        density=normal_density,
    )
    if (rest := ~gaussian & (nu >= _FEWEST_DOF)).any():
        n = nu[rest]
        height = np.exp(gammaln((n + 1) / 2) - gammaln(n / 2)) / np.sqrt(n * np.pi)
        excess[rest] = _excess(
            m[rest],
            probability,
            two_sided=stdtrit(n, (1 + probability) / 2),
            one_sided=stdtrit(n, probability),
            cdf=lambda z: stdtr(n, z),
            density=lambda z: height * np.exp(-(n + 1) * np.log(np.hypot(1, z / np.sqrt(n)))),
        )
    return np.asarray(np.abs(d) + u * excess)


def _excess(
    m: Floats,
    probability: float,
    *,
    two_sided: Floats | float,
    one_sided: Floats | float,
    cdf: Callable[[Floats], Floats],
    density: Callable[[Floats], Floats],
) -> Floats:
    """d_C/u − m. The tails are convex in it, so Newton's method rises to the root from below."""
    excess = np.maximum(one_sided, two_sided - m)
    for _ in range(60):
        outside = cdf(-excess) + cdf(-excess - 2 * m)
        step = (outside - (1 - probability)) / (density(excess) + density(excess + 2 * m))
        excess = excess + step
        if (np.abs(step) <= 1e-7 * (1 + excess)).all():
            break
    return excess


def pair_dof(data: Data, a: Indices, b: Indices, vertex_u: float = 0.0) -> Floats:
    """Welch–Satterthwaite, without the fully correlated terms that cancel (appendix B)."""
    variance = np.array([data.u[a] ** 2, data.u[b] ** 2])
    terms = variance**2 / data.dof[[a, b]]
    remainder, remainder_terms = np.zeros(len(a)), np.zeros(len(a))
    for size, term in _shared_parts(data):
        both = (size[a] > 0) & (size[b] > 0)
        variance -= both * size[[a, b]] ** 2
        terms -= both * term[[a, b]]
        left = both * (size[a] - size[b]) ** 2
        inverse_dof = np.divide(term, size**4, out=np.zeros_like(size), where=size > 0)
        remainder += left
        remainder_terms += left**2 * np.maximum(inverse_dof[a], inverse_dof[b])
    variance = np.maximum(variance, 0)
    # A dof stated for a whole result can imply less than one for the part that is left.
    terms = np.clip(terms, 0, variance**2 / np.minimum(1, data.dof[[a, b]]))
    total = variance.sum(axis=0) + remainder + 2 * vertex_u**2
    denominator = terms.sum(axis=0) + remainder_terms
    finite = denominator > 1e-12 * total**2
    return np.asarray(np.divide(total**2, denominator, out=np.full(len(a), np.inf), where=finite))


def _shared_parts(data: Data) -> list[Floats]:
    """For each label: its u in every result, and under that its u⁴/ν."""
    parts: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(data.x))))
    for row, result in enumerate(data.results):
        for component in result.components:
            if component.shared:
                u = float(component.u / data.scale)
                parts[component.shared][:, row] += u, u**4 / float(component.dof or np.inf)
    return [part for part in parts.values() if np.count_nonzero(part[0]) > 1]


def needs_integration(data: Data, a: Indices, b: Indices) -> Flags:
    """The pairs that no t-distribution describes."""
    other = np.array([result.distribution not in ("normal", "t") for result in data.results])
    return np.asarray(other[a] | other[b])


def pair_u(data: Data, a: Indices, b: Indices, vertex_u: float) -> Floats:
    """u(x_a − x_b), where the two were compared through a vertex laboratory (section 2.2)."""
    return np.hypot(data.difference_u(a, b), sqrt(2) * vertex_u)


def of_pairs(
    data: Data, a: Indices, b: Indices, d: Floats, probability: float, vertex_u: float
) -> tuple[Floats, Floats]:
    """d_C of each pair, and the degrees of freedom that it rests on."""
    u = pair_u(data, a, b, vertex_u)
    dof = pair_dof(data, a, b, vertex_u)
    widths = half_width(d, u, dof, probability)
    curves: dict[int, Floats] = {}
    for n in np.flatnonzero(needs_integration(data, a, b) & (u > 0) & np.isfinite(widths)):
        for row in {a[n], b[n]} - curves.keys():
            curves[row] = curve_of(data, row)
        r = 0.0 if data.correlation is None else data.correlation[a[n], b[n]]
        difference = Difference(curves[a[n]], curves[b[n]], r=r, vertex_u=vertex_u)
        widths[n] = difference.half_width(d[n], probability)
        dof[n] = np.inf
    return widths, dof


def curve_of(data: Data, row: int) -> Floats:
    """As the paper has it, a Gaussian result with degrees of freedom follows a t-distribution."""
    curve = quantile_curve(data.results[row], SCORES, dof=max(data.dof[row], 0.3))
    return np.asarray(data.u[row] * curve)


class Difference:
    """The distribution of X − Y about its centre, for any two distributions: (A4).

    Each is given by its quantiles at `SCORES`, and a Gaussian copula joins them.
    """

    def __init__(
        self, x: Floats, y: Floats, *, r: float = 0, vertex_u: float = 0, step: int = 4
    ) -> None:
        def spread(curve: Floats) -> float:
            return float(np.interp(1, SCORES, curve) - np.interp(-1, SCORES, curve))

        # The integral runs over the narrower one, which keeps the integrand smooth.
        self._turned = spread(y) > spread(x)
        self._wide, narrow = (y, x) if self._turned else (x, y)
        step = 1 if abs(r) > 0.9 else step
        self._scores, self._narrow = SCORES[::step], narrow[::step]
        self._r = r
        self._rest = sqrt(max(1 - r * r, 1e-5))
        vertex = np.linspace(-5, 5, 201) if vertex_u else np.zeros(1)
        self._vertex = sqrt(2) * vertex_u * vertex[:, np.newaxis]
        self._weights = np.exp(-np.add.outer(vertex**2, self._scores**2) / 2)
        self._weights /= self._weights.sum()
        self._size = spread(self._wide) + vertex_u

    def cdf(self, at: float) -> float:
        from scipy.special import ndtr

        bound = self._narrow + self._vertex + (-at if self._turned else at)
        score = np.interp(bound, self._wide, SCORES, left=-40, right=40)
        below = float(np.sum(self._weights * ndtr((score - self._r * self._scores) / self._rest)))
        return 1 - below if self._turned else below

    def half_width(self, d: float, probability: float) -> float:
        from scipy.optimize import brentq

        def shortfall(excess: float) -> float:
            return probability - self.cdf(excess + abs(d) - d) + self.cdf(-excess - abs(d) - d)

        top = self._size
        while shortfall(top) > 0 and top < 1e30 * self._size:
            top *= 4
        if shortfall(top) > 0:
            return np.nan
        bottom = -min(abs(d), top)
        return abs(d) + float(brentq(shortfall, bottom, top, xtol=1e-7 * self._size))
