"""The artefacts' values, as linear combinations of the results."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import sqrt

import numpy as np

from keycomp.engine.design.observations import Observations
from keycomp.engine.design.settings import Design
from keycomp.engine.design.stretches import Stretch, artefact_name, stretches
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.numerics.arrays import Flags, Floats, Indices
from keycomp.engine.wording import listed

_DEGREES = {"none": 0, "linear": 1, "quadratic": 2}
# The models' matrices hold only ones, and times within ±1.
_ZERO = 1e-9
_CURVE_POINTS = 9


class Fit(ABC):
    def __init__(self, seen: Observations, design: Design) -> None:
        self.seen = seen
        self.stretches = stretches(seen.data.results, design.jumps, "design")
        if design.pilot and design.pilot not in seen.labs:
            raise InputError.at("design", "pilot", message=f"{quote(design.pilot)} has no result")
        # The results that the values are fitted to.
        self.fitted = seen.of(design.pilot) if design.pilot else np.ones(len(seen.days), dtype=bool)

    @abstractmethod
    def values(self, stretch: Stretch, days: Indices) -> Floats:
        """A row for each day."""

    @abstractmethod
    def telling_days(self, stretch: Stretch) -> Indices:
        """Those on which its values show its course."""

    @abstractmethod
    def model(self) -> Floats:
        """Independent columns, which span all that the fit can make of the fitted results."""

    def at_results(self) -> Floats:
        """A row for each result: the value of its artefact on its day."""
        rows = np.zeros((len(self.fitted),) * 2)
        for stretch in self.stretches:
            rows[stretch.rows] = self.values(stretch, self.seen.days[stretch.rows])
        return rows


def fit_of(seen: Observations, design: Design) -> Fit:
    return (Petals if design.drift == "between" else Polynomials)(seen, design)


class Polynomials(Fit):
    """A value for each stretch, and a drift for each artefact. Without a pilot, a value for each
    laboratory but one too."""

    def __init__(self, seen: Observations, design: Design) -> None:
        super().__init__(seen, design)
        self._degree = _DEGREES[design.drift]
        self._numbers = {id(stretch): n for n, stretch in enumerate(self.stretches)}
        # By artefact: its first and last day, and the column of its slope.
        self._periods: dict[str | None, tuple[int, int, int]] = {}
        self._width = len(self.stretches)
        for stretch in self.stretches:
            days = seen.days[stretch.rows]
            if stretch.artefact not in self._periods:
                self._periods[stretch.artefact] = days.min(), days.max(), self._width
                self._width += self._degree
            first, _, column = self._periods[stretch.artefact]
            self._periods[stretch.artefact] = first, days.max(), column

        matrix = np.zeros((len(seen.days), self._width))
        for stretch in self.stretches:
            matrix[stretch.rows] = self._terms(stretch, seen.days[stretch.rows])
        labs = seen.members[np.argsort(np.array(seen.labs))[1:] if not design.pilot else []]
        whole = np.hstack([matrix, labs.T])[self.fitted]
        _, sizes, directions = np.linalg.svd(whole, full_matrices=False)
        known = directions[sizes > _ZERO].T
        self._model = whole @ known
        root = np.sqrt(seen.weights[self.fitted])
        q, r = np.linalg.qr(root[:, np.newaxis] * self._model)
        self._parameters = np.zeros((self._width, len(seen.days)))
        self._parameters[:, self.fitted] = known[: self._width] @ np.linalg.solve(r, q.T * root)
        self._unknown = (np.eye(len(known)) - known @ known.T)[: self._width]
        if (lost := self._is_unknown(matrix)).any():
            raise self._unsolvable(design, lost)

    def _terms(self, stretch: Stretch, days: Indices) -> Floats:
        first, last, column = self._periods[stretch.artefact]
        time = (2 * days - first - last) / max(1, last - first)
        terms = np.zeros((len(days), self._width))
        terms[:, self._numbers[id(stretch)]] = 1
        for power in range(self._degree):
            terms[:, column + power] = time ** (power + 1)
        return terms

    def _is_unknown(self, terms: Floats) -> Flags:
        return np.asarray(np.abs(terms @ self._unknown).max(axis=1) > _ZERO)

    def values(self, stretch: Stretch, days: Indices) -> Floats:
        return self._terms(stretch, days) @ self._parameters

    def telling_days(self, stretch: Stretch) -> Indices:
        own = self.seen.days[stretch.rows]
        count = _CURVE_POINTS if self._degree else 2
        days = np.unique(np.linspace(own.min(), own.max(), count).round().astype(np.intp))
        return np.asarray(days[~self._is_unknown(self._terms(stretch, days))])

    def model(self) -> Floats:
        return np.asarray(self._model)

    def _unsolvable(self, design: Design, lost: Flags) -> InputError:
        dates = "two" if self._degree == 1 else "three"
        stretch = next(each for each in self.stretches if (each.rows & lost).any())
        name = artefact_name(stretch.artefact)
        if design.pilot and not (stretch.rows & self.fitted).any():
            message = (
                f"the pilot {quote(design.pilot)} has no result for {stretch}. Add one, or name no "
                "pilot, so that other laboratories can tie it in"
            )
        elif design.pilot:
            message = (
                f"the {design.drift} drift of {name} needs results of {quote(design.pilot)} on "
                f"{dates} dates, with no jump between them. Add some, or take a simpler drift"
            )
        elif apart := _cut_off(self.stretches, self.seen.members):
            message = (
                f"the loop of {listed(map(str, apart))} shares no laboratory with the others. Add "
                "the results of one that measured in both, or evaluate the loops apart"
            )
        else:
            message = (
                f"the {design.drift} drift of {name} cannot be told from the laboratories. It "
                f"needs one of them on {dates} dates, or a simpler drift"
            )
        return InputError.at("design", message=message)


def _cut_off(every: Sequence[Stretch], members: Flags) -> list[Stretch]:
    """The smallest group that no laboratory ties to the rest, if there is one."""
    from scipy.sparse.csgraph import connected_components

    measured = np.array([members[:, stretch.rows].any(axis=1) for stretch in every])
    count, groups = connected_components(measured @ measured.T)
    smallest = count - 1 - np.bincount(groups)[::-1].argmin()
    return [
        each for each, group in zip(every, groups, strict=True) if count > 1 and group == smallest
    ]


class Petals(Fit):
    """A straight line from each of the pilot's days to the next. A jump breaks its petal: on
    either side of it, the value is held at that of the pilot's nearest day."""

    def __init__(self, seen: Observations, design: Design) -> None:
        super().__init__(seen, design)
        # The results in broken petals.
        self.held = np.zeros(len(self.fitted), dtype=bool)
        problems = []
        for stretch in self.stretches:
            days = self._pilots_days(stretch)
            for row in np.flatnonzero(stretch.rows).tolist():
                if len(days) and days[0] <= seen.days[row] <= days[-1]:
                    continue
                if len(days) and (stretch.since if seen.days[row] < days[0] else stretch.until):
                    self.held[row] = True
                else:
                    problems.append(Problem(_outside(stretch, days), ("results", row, "date")))
        if problems:
            raise InputError(problems)

    def _pilots_days(self, stretch: Stretch) -> Indices:
        return np.unique(self.seen.days[stretch.rows & self.fitted])

    def telling_days(self, stretch: Stretch) -> Indices:
        own = self.seen.days[stretch.rows]
        return np.union1d(self._pilots_days(stretch), [own.min(), own.max()])

    def _visits(self, stretch: Stretch) -> Flags:
        """A row for each of the pilot's days."""
        on_day = self.seen.days == self._pilots_days(stretch)[:, np.newaxis]
        return np.asarray(on_day & stretch.rows & self.fitted)

    def values(self, stretch: Stretch, days: Indices) -> Floats:
        own = self._pilots_days(stretch)
        shares = np.array([np.interp(days, own, each) for each in np.eye(len(own))])
        return shares.T @ self.seen.means(self._visits(stretch))

    def model(self) -> Floats:
        return np.vstack(list(map(self._visits, self.stretches))).T[self.fitted].astype(float)

    def least_transfers(self) -> Floats:
        """For each participant's result, |p₂ − p₁|/√12 of its petal. Between two, the larger.

        A broken petal shows no change of its own. Its artefact may have moved either way from
        the held value, by as much as over any whole petal: that is the largest |p₂ − p₁|/√3.
        """
        steps, whole = np.zeros(len(self.fitted)), False
        for stretch in self.stretches:
            days = self._pilots_days(stretch)
            sizes = np.abs(np.diff(self.values(stretch, days) @ self.seen.data.x))
            for row in np.flatnonzero(stretch.rows & ~self.fitted):
                around = (days[:-1] <= self.seen.days[row]) & (self.seen.days[row] <= days[1:])
                steps[row] = sizes[around].max(initial=0)
                whole |= bool(around.any())
        if self.held.any() and not whole:
            message = (
                "cannot come from the repeats, since a jump breaks every petal. State a transfer "
                "uncertainty instead"
            )
            raise InputError.at("design", "stability", message=message)
        return np.where(self.held, steps.max() / sqrt(3), steps / sqrt(12))


def _outside(stretch: Stretch, days: Indices) -> str:
    ends = " to ".join(str(datetime.date.fromordinal(d)) for d in days[[0, -1][: len(days)]])
    return (
        f"lies outside the pilot's dates for {stretch} ({ends or 'none'}). Add the pilot's result "
        "that closes this petal, or take a linear drift"
    )
