"""The bootstrap of repeated readings, or of groups of them (sections 2.1 to 2.3)."""

from decimal import Decimal
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import AS_LABEL, EXACT, Label, Number
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.frame import number_text
from keycomp.engine.tools.resampling import (
    Resampled,
    Summary,
    check_same_length,
    counts_of,
    standardised,
)

FEWEST_SOUND = 15
_LEVELS = np.linspace(0, 1, 201)


class BootstrapAnswer(Summary):
    # `estimate` with all its digits.
    decimal: str
    # The distribution function: quantiles, measured from `estimate`, at even steps from 0 to 1.
    quantiles: list[float]
    description: str
    warnings: list[str]


class BootstrapRequest(Resampled):
    readings: list[Number] = Field(min_length=2, max_length=limits.READINGS)
    statistic: Literal["mean", "median"] = "mean"
    groups: list[Annotated[Label, AS_LABEL]] | None = Field(
        None, description="A label for each reading. Whole groups are resampled."
    )

    def compute(self) -> BootstrapAnswer:
        check_same_length("readings", len(self.readings), groups=self.groups)
        x, origin, scale = standardised(self.readings)
        order = np.argsort(x, kind="stable")
        ordered = x[order]
        group = np.arange(len(x))
        if self.groups:
            group = np.unique(self.groups, return_inverse=True)[1][order]
        if (count := int(group.max()) + 1) < 2:
            raise InputError.at("groups", message="needs at least two different labels")
        estimate = float(self._statistic(ordered, np.ones((1, len(x))))[0])
        blocks = (counts_of(block)[:, group] for block in self.draws(count, len(x)))
        sample = np.concatenate([self._statistic(ordered, counts) for counts in blocks])
        decimal = EXACT.add(origin, Decimal(f"{estimate * scale:.13g}")).normalize(EXACT)
        what = "groups" if self.groups else "readings"
        warning = (
            f"With fewer than {FEWEST_SOUND} {what} ({count} here), the bootstrap's intervals tend "
            "to be too short."
        )
        return {
            **self.summary(estimate, sample, scale=scale, origin=float(origin)),
            "decimal": number_text(decimal),
            "quantiles": (scale * (np.quantile(sample, _LEVELS) - estimate)).tolist(),
            "description": (
                f"The {count} {what} were resampled with replacement {self.trials:,} times (seed "
                f"{self.seed}), and the {self.statistic} of each resample's readings was taken. No "
                f"distribution is assumed, only that the {what} are independent (Cox, Harris and "
                "Lazzari, 2004)."
            ),
            "warnings": [warning] if count < FEWEST_SOUND else [],
        }

    def _statistic(self, ordered: Floats, counts: Floats) -> Floats:
        """Of the ordered readings, each taken as often as a row of `counts` says."""
        total = counts.sum(axis=1, keepdims=True)
        if self.statistic == "mean":
            return np.asarray(np.einsum("tr,r->t", counts, ordered) / total[:, 0])
        twice = 2 * counts.cumsum(axis=1)
        lower = ordered[np.sum(twice < total, axis=1)]
        upper = ordered[np.sum(twice <= total, axis=1)]
        return np.asarray((lower + upper) / 2)
