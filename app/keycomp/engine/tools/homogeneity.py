"""How much the samples of a batch differ, beyond the repeatability of measuring them."""

from decimal import Decimal
from math import sqrt
from typing import Annotated

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import AS_LABEL, EXACT, Label, Model, Number
from keycomp.engine.numerics.frame import number_text
from keycomp.engine.tools.resampling import check_same_length, standardised

_FEWEST_SOUND = 10


class HomogeneityAnswer(TypedDict):
    samples: int
    # Of each sample. Where their numbers differ, the effective one.
    repeats: float
    # Decimal text.
    mean: str
    # The standard deviations of the samples' means, within samples, and between samples.
    s_means: float
    s_within: float
    s_between: float
    # Of the F test. None if the repeats are all equal.
    p: float | None
    formulae: list[str]
    warnings: list[str]


class HomogeneityRequest(Model):
    readings: list[Number] = Field(min_length=2, max_length=limits.READINGS)
    samples: list[Annotated[Label, AS_LABEL]] = Field(description="Whose each reading is.")

    def compute(self) -> HomogeneityAnswer:
        from scipy.special import fdtrc

        check_same_length("readings", len(self.readings), samples=self.samples)
        x, origin, scale = standardised(self.readings)
        _, sample, counts = np.unique(self.samples, return_inverse=True, return_counts=True)
        g, n = len(counts), len(x)
        if g < 2:
            raise InputError.at("samples", message="must name at least two different ones")
        if n == g:
            message = "must repeat for some sample, or nothing tells the repeatability apart"
            raise InputError.at("readings", message=message)
        means = np.bincount(sample, x) / counts
        within = float(np.sum((x - means[sample]) ** 2)) / (n - g)
        within *= within > 1e-30  # The rounding error of a mean of equal readings.
        # The one-way analysis of variance, which is the same where all have m readings.
        m = float(n - np.sum(counts**2) / n) / (g - 1)
        of_means = float(counts @ (means - x.mean()) ** 2) / (g - 1) / m
        between = max(0.0, of_means - within / m)
        warnings = []
        if not between:
            warnings.append(
                "The samples differ no more than the repeats explain, so the estimate is zero. An "
                f"inhomogeneity below about {scale * sqrt(within / m):.2g} could have gone unseen."
                if within
                else "All readings are equal. Their last digit may hide the differences."
            )
        if g < _FEWEST_SOUND:
            warnings.append(f"With fewer than {_FEWEST_SOUND} samples, the estimate is rough.")
        return {
            "samples": g,
            "repeats": m,
            "mean": number_text(EXACT.add(origin, Decimal(f"{x.mean() * scale:.13g}"))),
            "s_means": scale * sqrt(of_means),
            "s_within": scale * sqrt(within),
            "s_between": scale * sqrt(between),
            "p": float(fdtrc(g - 1, n - g, m * of_means / within)) if within else None,
            "formulae": ["s_{s}² = max(0, s_{x̄}² − s_{w}² / m),   with m readings of each sample"],
            "warnings": warnings,
        }
