"""The largest subsets of the included results that pass the chi-squared check."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.chi_squared import Criterion

MOST_LISTED = 50
_MOST_CORRELATED = 14
# Of the matrices of all correlated subsets of one size.
MOST_CELLS = 10_000_000
_CELLS = 400
_CHUNK_VALUES = 1_000_000

Subset = tuple[int, ...]


@dataclass(frozen=True)
class Subsets:
    # Smallest chi-squared first, each in the input's order. None if they were not searched.
    ids: list[list[str]] | None
    warnings: tuple[str, ...] = ()


def largest_consistent(data: Data, criterion: Criterion, *, insist: bool = False) -> Subsets:
    """`insist` searches among many correlated results too, for as long as few must go."""
    rows = data.included_rows
    # The most that a subset of each size may have. One result alone is no comparison.
    critical = np.array([-1, -1, *criterion.limit(np.arange(1, len(rows)))], dtype=float)
    correlation = None if data.correlation is None else data.correlation[np.ix_(rows, rows)]
    found = None
    if correlation is None or np.count_nonzero(correlation) == len(rows):
        found = _Search(data.x[rows], data.u[rows], critical).run()
    elif insist or len(rows) <= _MOST_CORRELATED:
        found = _enumerated(data.x[rows], data.u[rows], correlation, critical)
    if found is None:
        warning = (
            f"Consistent subsets are not searched among more than {_MOST_CORRELATED} correlated "
            "results."
        )
        return Subsets(None, (warning,))
    ids = [[data.ids[row] for row in sorted(rows[list(subset)])] for subset in found[:MOST_LISTED]]
    if len(found) > MOST_LISTED:
        warning = f"Only the best {MOST_LISTED} of the largest consistent subsets are listed."
        return Subsets(ids, (warning,))
    return Subsets(ids)


def _enumerated(x: Floats, u: Floats, correlation: Floats, critical: Floats) -> list[Subset] | None:
    for size in range(len(x) - 1, 1, -1):
        if comb(len(x), size) * size**2 > MOST_CELLS:
            return None
        subsets = np.array(list(combinations(range(len(x)), size)))
        inverse = np.linalg.inv(correlation[subsets[:, :, np.newaxis], subsets[:, np.newaxis, :]])
        weights = np.einsum("sij,sj->si", inverse, 1 / u[subsets]) / u[subsets]
        total = weights.sum(axis=1, keepdims=True)
        mean = np.sum(weights * x[subsets], axis=1, keepdims=True) / total
        residuals = (x[subsets] - mean) / u[subsets]
        chi2 = np.einsum("si,sij,sj->s", residuals, inverse, residuals)
        order = np.argsort(chi2, kind="stable")
        if passing := [tuple(subsets[n]) for n in order if chi2[n] <= critical[size]]:
            return passing
    return []


class _Search:
    """Without enumeration, for independent results.

    The best subset of a size is the results nearest its own mean y in units of u, and that order
    changes only where two of the curves ((x − y)/u)² cross. Any other subset that passes leads
    down to such a one by swaps that lower its chi-squared, so swapping upwards finds them all.
    """

    def __init__(self, x: Floats, u: Floats, critical: Floats) -> None:
        self._x, self._u = x, u
        self._critical = critical

    def run(self) -> list[Subset]:
        size = 0
        seeds: set[Subset] = set()
        for order, chi2 in self._nearest(self._places()):
            passing = chi2 <= self._critical[1:]
            for m in range(len(self._x), max(size, 2) - 1, -1):
                candidates = {tuple(sorted(row)) for row in order[passing[:, m - 1], :m].tolist()}
                if found := {s for s in candidates if self._chi2(s) <= self._critical[m]}:
                    seeds = found | seeds if m == size else found
                    size = m
                    break
        return self._best_first(seeds, self._critical[size])

    def _chi2(self, subset: Subset) -> float:
        x, u = self._x[list(subset)], self._u[list(subset)]
        x = x - x[np.argmin(u)]
        return float(np.sum(((x - np.average(x, weights=u**-2)) / u) ** 2))

    def _places(self) -> Floats:
        """One y between each two crossings, in those stretches where the answer can lie."""
        x, u = self._x, self._u
        i, j = np.triu_indices(len(x), 1)
        unequal = u[i] != u[j]
        between = (x[i] * u[j] + x[j] * u[i]) / (u[i] + u[j])
        outside = (x[i] * u[j] - x[j] * u[i])[unequal] / (u[j] - u[i])[unequal]
        crossings = np.unique(np.clip(np.concatenate([between, outside, x]), x.min(), x.max()))
        places = (crossings[:-1] + crossings[1:]) / 2
        if len(places) <= 4 * _CELLS:
            return np.asarray(places)
        edges = crossings[np.linspace(0, len(places), _CELLS + 1).astype(int), np.newaxis]
        nearest = np.maximum(np.maximum(edges[:-1] - x, x - edges[1:]), 0)
        at_most = self._largest_size(nearest)
        at_least = self._largest_size(x - edges).max()
        cell = np.searchsorted(edges[:, 0], places).clip(1, _CELLS) - 1
        return np.asarray(places[at_most[cell] >= at_least])

    def _largest_size(self, distances: Floats) -> Indices:
        sums = np.cumsum(np.sort((distances / self._u) ** 2), axis=1)
        sizes = np.arange(1, len(self._x) + 1)
        return np.asarray(np.where(sums <= self._critical[1:], sizes, 0).max(axis=1))

    def _nearest(self, places: Floats) -> Iterator[tuple[Indices, Floats]]:
        """For each y, the results by distance, and a lower bound on each prefix's chi-squared."""
        for chunk in np.array_split(places, 1 + len(places) * len(self._x) // _CHUNK_VALUES):
            z = (self._x - chunk[:, np.newaxis]) / self._u
            order = np.argsort(np.abs(z), axis=1)
            z = np.take_along_axis(z, order, axis=1)
            precision = 1 / self._u[order]
            squares = np.cumsum(z**2, axis=1)
            moments = np.cumsum(z * precision, axis=1)
            weights = np.cumsum(precision**2, axis=1)
            yield order, squares * (1 - 1e-12) - moments**2 / weights

    def _best_first(self, seeds: set[Subset], critical: float) -> list[Subset]:
        seen = set(seeds)
        waiting = [(self._chi2(seed), seed) for seed in seeds]
        heapq.heapify(waiting)
        found: list[Subset] = []
        while waiting and len(found) <= MOST_LISTED:
            found.append(heapq.heappop(waiting)[1])
            for neighbour in self._swaps(found[-1], critical):
                if neighbour not in seen and (chi2 := self._chi2(neighbour)) <= critical:
                    seen.add(neighbour)
                    heapq.heappush(waiting, (chi2, neighbour))
        return found

    def _swaps(self, subset: Subset, critical: float) -> Iterator[Subset]:
        """Those with one result exchanged that may pass; no more than could still be listed."""
        inside = np.array(subset)
        outside = np.setdiff1d(np.arange(len(self._x)), inside)
        weights = self._u**-2
        residuals = self._x - np.average(self._x[inside], weights=weights[inside])
        others = 1 - np.eye(len(inside))  # Summed afresh, since one weight can dwarf the rest.
        total, moment, squares = (
            np.add.outer(others @ each[inside], each[outside])
            for each in (weights, weights * residuals, weights * residuals**2)
        )
        bound = squares * (1 - 1e-12) - moment**2 / total
        leaving, coming = np.nonzero(bound <= critical)
        for n in np.argsort(bound[leaving, coming], kind="stable")[: 2 * MOST_LISTED]:
            yield tuple(sorted({*subset, int(outside[coming[n]])} - {int(inside[leaving[n]])}))
