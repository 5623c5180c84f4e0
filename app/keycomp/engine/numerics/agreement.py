"""The interval ±d_C within which two results can be expected to agree (Wood and Douglas, 1998)."""

from collections.abc import Callable
from math import sqrt

import numpy as np

from keycomp.engine.numerics.arrays import Floats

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


def with_gaussian(curve: Floats, u: float) -> Floats:
    """The quantiles at `SCORES` of a quantity plus an independent Gaussian one."""
    from scipy.special import ndtri

    total = Difference(curve, u * SCORES)
    at = (curve + u * SCORES)[::2]
    below = np.clip([total.cdf(each) for each in at], 1e-15, 1 - 1e-15)
    return np.interp(SCORES, np.maximum.accumulate(ndtri(below)), at)
