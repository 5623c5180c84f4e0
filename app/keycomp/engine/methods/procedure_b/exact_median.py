"""The median of independent results, and each result minus it: distributions by integration.

With F_l the distribution functions, the coefficient of z^r in Π(F_l(s)·z + 1 − F_l(t)) is
P(Y_(r) ≤ s, Y_(r+1) > t) for s ≤ t. Differences of that give the probability that two neighbouring
order statistics lie in given cells of a grid. Within a cell the probability is spread evenly.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.tabulated import Tabulated, scores_of

CELLS = 360
# At which each result's quantiles are given.
SCORES = np.linspace(-6.5, 6.5, 2601)
_NEGLIGIBLE = 1e-11
# The table of a deviation's distribution is refined until its normal scores are this close.
_SCORE_STEP = 0.2


@dataclass(frozen=True)
class Marginal:
    """A result's distribution, symmetric about `x`, by its quantiles about x at `SCORES`."""

    x: float
    offsets: Floats

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        # The integral of the distribution function up to each quantile.
        cdf = ndtr(SCORES)
        return cdf, np.append(0, np.cumsum(np.diff(self.offsets) * (cdf[1:] + cdf[:-1]) / 2))

    @property
    def width(self) -> float:
        """The quantile at a score of 1, which for a Gaussian is its u."""
        return float(self.offsets[len(SCORES) // 2 + 200])

    def cdf(self, at: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(np.interp(at - self.x, self.offsets, SCORES, left=-40, right=40)))

    def exceeds(self, edges: Floats) -> Floats:
        """P(X > y) for y spread evenly between each two neighbouring edges."""
        cdf, integral = self._table
        beyond = self.x - edges  # By symmetry, P(X > y) is the distribution function there.
        area = np.interp(beyond, self.offsets, integral) + np.maximum(beyond - self.offsets[-1], 0)
        widths = np.diff(edges)
        # Over a cell much narrower than the table's steps, that difference would be a staircase.
        narrow = widths < 0.05 * self.width
        middle = np.interp((beyond[..., 1:] + beyond[..., :-1]) / 2, self.offsets, cdf)
        return np.asarray(np.where(narrow, middle, -np.diff(area) / np.where(narrow, 1, widths)))

    def mirrored(self) -> "Marginal":
        return Marginal(-self.x, self.offsets)


def _times(polynomial: Floats, below: Floats, above: Floats) -> Floats:
    """Multiplied by (below·z + above), keeping the same number of coefficients."""
    product = polynomial * above
    product[1:] += polynomial[:-1] * below
    return product


def _product(below: Floats, above: Floats, degree: int) -> Floats:
    polynomial = np.zeros((degree + 1, below.shape[1]))
    polynomial[0] = 1
    for factor in zip(below, above, strict=True):
        polynomial = _times(polynomial, *factor)
    return polynomial


def _without_each(below: Floats, above: Floats, degree: int) -> Iterator[Floats]:
    """The coefficient of z^degree in the product of all factors but one, for each in turn."""
    suffixes = [_product(below[:0], above[:0], degree)]
    for factor in zip(below[:0:-1], above[:0:-1], strict=True):
        suffixes.append(_times(suffixes[-1], *factor))
    prefix = suffixes[0]
    for factor in zip(below, above, strict=True):
        yield np.einsum("rc,rc->c", prefix, suffixes.pop()[::-1])
        prefix = _times(prefix, *factor)


def _rank_cdf(cdfs: Floats, rank: int) -> Floats:
    """P(Y_(rank) ≤ y)."""
    return np.asarray(1 - _product(cdfs, 1 - cdfs, rank - 1).sum(axis=0))


def _spread_evenly(at: Floats, measure: Floats, count: int) -> Floats:
    return np.unique(np.interp(np.linspace(measure[0], measure[-1], count + 1), measure, at))


def _fineness(cdf: Floats) -> Floats:
    """That of a wider Gaussian, which rises fastest where the given one needs most nodes."""
    from scipy.special import ndtr

    return np.asarray(ndtr(scores_of(cdf) / 2.4))


def _grid(marginals: Sequence[Marginal], cells: int) -> Floats:
    """Follows the middle order statistics, so it is fine around a precise result among them."""
    n = len(marginals)
    candidates = np.unique([m.x + m.offsets[::20] for m in marginals])
    cdfs = np.array([m.cdf(candidates) for m in marginals])
    lowest, highest = max(1, (n + 1) // 2 - 1), min(n, n // 2 + 2)
    ranks = [_rank_cdf(cdfs, rank) for rank in range(lowest, highest + 1)]
    start = max(0, int(np.searchsorted(ranks[0], 1e-9)) - 1)
    kept = slice(start, int(np.searchsorted(np.maximum.accumulate(ranks[-1]), 1 - 1e-9)) + 1)
    candidates = candidates[kept]
    measure = np.maximum.accumulate(np.mean([_fineness(rank[kept]) for rank in ranks], axis=0))
    # A share of the nodes goes by length, for the stretches between narrow peaks.
    steps, lengths = np.diff(measure), np.diff(candidates)
    geometric = np.sqrt(steps * lengths)
    measure = np.append(0, np.cumsum(steps + geometric / geometric.sum() + 1e-12))
    return _spread_evenly(candidates, measure, cells)


class _Neighbours:
    """Two neighbouring order statistics B ≤ C, as the probabilities of pairs of cells."""

    def __init__(self, grid: Floats, joint: Floats, marginal: Floats) -> None:
        """`joint` is P(B ≤ s, C > t) at each s ≤ t of the grid, and `marginal` is P(B ≤ s)."""
        table = np.zeros((len(grid), len(grid)))
        table[np.triu_indices(len(grid))] = joint
        mass = np.triu(-np.diff(np.diff(table, axis=0), axis=1), 1)
        np.fill_diagonal(mass, np.diff(marginal) - mass.sum(axis=1))
        self.grid = grid
        self.b, c = np.nonzero(mass > _NEGLIGIBLE)
        self.mass = mass[self.b, c] / mass[self.b, c].sum()
        widths, centres = np.diff(grid), (grid[1:] + grid[:-1]) / 2
        self.gap = np.where(self.b == c, widths[c] / 3, centres[c] - centres[self.b])
        # Their mean is spread evenly over a range that gives it the right variance.
        middle = (centres[self.b] + centres[c]) / 2
        half = np.hypot(widths[self.b], widths[c]) / 4
        self._ends = np.array([middle - half, middle + half])

    def mean_grid(self, cells: int) -> Floats:
        order = np.argsort(self._ends[0] + self._ends[1])
        middles = self._ends.mean(axis=0)[order]
        cdf = np.cumsum(self.mass[order]) - self.mass[order] / 2
        inner = _spread_evenly(middles, _fineness(cdf), cells)
        return np.unique([self._ends.min(), *inner, self._ends.max()])

    def mean_cdf(self, edges: Floats) -> Callable[[Indices, int], Floats]:
        """For each group of pairs, P((B + C)/2 ≤ edge) and being in that group."""
        origin = edges[len(edges) // 2]
        places = np.searchsorted(edges, self._ends)
        slope = self.mass / np.diff(self._ends, axis=0)
        slopes = (slope * [[1], [-1]]).ravel()
        intercepts = slopes * (self._ends.ravel() - origin)

        def by_group(groups: Indices, count: int) -> Floats:
            width = len(edges) + 1
            index = (groups * width + places).ravel()

            def up_to_edge(terms: Floats) -> Floats:
                sums = np.bincount(index, terms, count * width).reshape(count, width)
                return sums.cumsum(axis=1)[:, :-1]

            return np.asarray(up_to_edge(slopes) * (edges - origin) - up_to_edge(intercepts))

        return by_group

    def exceeded_by(self, result: Marginal, cells: int) -> Callable[[Floats], Floats]:
        """For d ≥ 0 in rising order: P(X > min(B + 2d, (B + C)/2 + d))."""
        count = len(self.grid) - 1
        edges = self.mean_grid(cells)
        mean_cdf = self.mean_cdf(edges)

        def probability(d: Floats) -> Floats:
            groups = np.searchsorted(2 * d, self.gap)
            close = np.diff(mean_cdf(groups, len(d) + 1).cumsum(axis=0)[:-1], axis=1)
            of_b = np.bincount(groups * count + self.b, self.mass, (len(d) + 1) * count)
            apart = of_b.reshape(-1, count)[::-1].cumsum(axis=0)[::-1][1:]
            shift = d[:, np.newaxis]
            return np.asarray(
                np.sum(close * result.exceeds(edges + shift), axis=1)
                + np.sum(apart * result.exceeds(self.grid + 2 * shift), axis=1)
            )

        return probability


def _exceeded_by(result: Marginal, edges: Floats, cdf: Floats) -> Callable[[Floats], Floats]:
    """P(X > Y + d), for an independent Y with the given distribution function."""
    mass = np.diff(cdf) / (cdf[-1] - cdf[0])
    return lambda d: np.einsum("dc,c->d", result.exceeds(edges + d[:, np.newaxis]), mass)


def _refined(
    survival: Callable[[Floats], Floats], nodes: Floats, step: float
) -> tuple[Floats, Floats]:
    values = survival(nodes)
    for _ in range(6):
        scores = np.clip(scores_of(values), -4.5, 4.5)
        pieces = np.minimum(np.abs(np.diff(scores)) // step, 7).astype(int)
        coarse = np.flatnonzero(pieces)
        fresh = [np.linspace(nodes[n], nodes[n + 1], pieces[n] + 2)[1:-1] for n in coarse]
        if not fresh:
            break
        added = np.concatenate(fresh)
        order = np.argsort(np.append(nodes, added))
        nodes, values = np.append(nodes, added)[order], np.append(values, survival(added))[order]
    return nodes, values


class Median:
    def __init__(self, marginals: Sequence[Marginal], cells: int = CELLS) -> None:
        self._marginals = marginals
        self._cells = cells
        self._step = _SCORE_STEP * CELLS / cells
        self._odd = len(marginals) % 2 == 1
        self._k = len(marginals) // 2
        # One order statistic is cheap, so it gets a finer grid than a pair of them.
        self._grid = _grid(marginals, 4 * cells if self._odd else cells)
        self._cdfs = np.array([marginal.cdf(self._grid) for marginal in marginals])

    @cached_property
    def _own(self) -> tuple[Floats, Floats]:
        if self._odd:
            return self._grid, _rank_cdf(self._cdfs, self._k + 1)
        s, t = np.triu_indices(len(self._grid))
        joint = _product(self._cdfs[:, s], 1 - self._cdfs[:, t], self._k)[-1]
        pair = _Neighbours(self._grid, joint, _rank_cdf(self._cdfs, self._k))
        edges = pair.mean_grid(self._cells)
        return edges, pair.mean_cdf(edges)(np.zeros_like(pair.b), 1)[0]

    @cached_property
    def distribution(self) -> Tabulated:
        edges, cdf = self._own
        return Tabulated(edges, cdf) if self._odd else Tabulated(edges[::3], cdf[::3])

    def _nodes(self, result: Marginal) -> Floats:
        from scipy.special import ndtr

        opposite = self.distribution.quantile(ndtr(-SCORES[::100]))
        return np.unique(result.x + result.offsets[::100] - opposite)

    def deviation_of_outsider(self, result: Marginal) -> Tabulated:
        survival = _exceeded_by(result, *self._own)
        nodes, above = _refined(survival, self._nodes(result), self._step)
        return Tabulated(nodes, 1 - above)

    def upper_side(self, row: int) -> tuple[Floats, Floats]:
        """P(D > d) for d ≥ 0, where D is the deviation of one of the results."""
        result = self._marginals[row]
        others = np.delete(self._cdfs, row, axis=0)
        if self._odd:
            survival = _exceeded_by(result, self._grid, _rank_cdf(others, self._k + 1))
        elif self._k == 1:  # The other result is B, and there is no C.
            doubled = _exceeded_by(result, self._grid, others[0])

            def survival(d: Floats) -> Floats:
                return doubled(2 * d)
        else:
            pair = _Neighbours(self._grid, self._joints[row], _rank_cdf(others, self._k))
            survival = pair.exceeded_by(result, self._cells)
        nodes = self._nodes(result)
        top = max(nodes[-1], 0) + result.width
        # Near zero the density can change at once, so the nodes crowd there.
        near = np.geomspace(1e-4, 1, 12) * min(top, np.ptp(nodes) / 25)
        nodes = np.unique([0, *near, *nodes[nodes > near[-1] * 1.2], top])
        return _refined(survival, nodes, self._step)

    @cached_property
    def _joints(self) -> Floats:
        s, t = np.triu_indices(len(self._grid))
        chunks = np.array_split(np.arange(len(s)), 1 + len(s) * self._k // 20_000)  # For the cache.
        factors = ((self._cdfs[:, s[c]], 1 - self._cdfs[:, t[c]]) for c in chunks)
        return np.hstack([list(_without_each(below, above, self._k)) for below, above in factors])

    def prepared(self) -> "Median":
        """With the shared parts computed, so that threads need not race for them."""
        _ = self.distribution
        if not self._odd:
            _ = self._joints
        return self

    def mirrored(self) -> "Median":
        return Median([marginal.mirrored() for marginal in self._marginals], self._cells)


def deviation(upper: tuple[Floats, Floats], mirrored_upper: tuple[Floats, Floats]) -> Tabulated:
    """From its two sides. What they leave at zero is the probability of being the median."""
    (d_up, above), (d_down, below) = upper, mirrored_upper
    d = np.concatenate([0.0 - d_down[::-1], d_up])  # Negating would give −0.0.
    return Tabulated(d, np.concatenate([below[::-1], 1 - above]))
