"""Coverage intervals and regions with and without a Gaussian assumption (sections 5 and 6)."""

from math import sqrt

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Coefficient, Model, Number, Positive, Probability
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.tools.resampling import check_same_length
from keycomp.engine.wording import percent

_ELLIPSE_POINTS = 181
_FLAT = "Some quantities are fully correlated, so the region is flat, and holds more than stated."


class Region(TypedDict):
    """The points y + k·V^(1/2)·z with |z| ≤ 1."""

    k: float
    # How far it extends in each quantity.
    intervals: list[list[float]]
    # For two quantities: its outline, as the values of the first and of the second.
    ellipse: list[list[float]] | None


class CoverageAnswer(TypedDict):
    k_gaussian: float
    k_distribution_free: float
    # By Gauss's inequality, for one quantity whose distribution is symmetric with one peak.
    k_unimodal: float | None
    gaussian: Region
    distribution_free: Region
    unimodal: Region | None
    description: str
    warnings: list[str]


class CoverageRequest(Model):
    estimates: list[Number] = Field(min_length=1, max_length=200)
    u: list[Positive]
    correlation: list[list[Coefficient]] | None = Field(
        None, description="By default the quantities are uncorrelated."
    )
    probability: Probability = 0.95

    def compute(self) -> CoverageAnswer:
        from scipy.special import chdtri

        count, p = len(self.estimates), self.probability
        check_same_length("estimates", count, u=self.u, correlation=self.correlation)
        root, singular = self._root()
        # The paper's (8) and (10) give k², not k.
        gaussian, free = sqrt(chdtri(count, 1 - p)), sqrt(count / (1 - p))
        description = (
            f"The Gaussian {'region' if count > 1 else 'interval'} holds {percent(p)} if the "
            "distribution is Gaussian. The distribution-free one holds at least that for any "
            "distribution with these uncertainties, by Chebyshev's inequality (Cox, Harris and "
            "Lazzari, 2004)."
        )
        unimodal = None
        if count == 1:
            unimodal = 2 / (3 * sqrt(1 - p)) if p > 2 / 3 else sqrt(3) * p
            description += " Gauss's inequality needs only that it be symmetric, with one peak."
        return {
            "k_gaussian": gaussian,
            "k_distribution_free": free,
            "k_unimodal": unimodal,
            "gaussian": self._region(gaussian, root),
            "distribution_free": self._region(free, root),
            "unimodal": None if unimodal is None else self._region(unimodal, root),
            "description": description,
            "warnings": [_FLAT] if singular else [],
        }

    def _root(self) -> tuple[Floats, bool]:
        """A square root of the correlation matrix, and whether that is singular."""
        count = len(self.u)
        if any(len(row) != count for row in self.correlation or ()):
            raise InputError.at("correlation", message=f"must have {count} entries in each row")
        matrix = np.array(self.correlation or np.eye(count))
        if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-12) or (np.diag(matrix) != 1).any():
            message = "must be symmetric, with ones on its diagonal"
            raise InputError.at("correlation", message=message)
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -1e-12:
            message = "is impossible: the matrix is not positive semi-definite"
            raise InputError.at("correlation", message=message)
        return vectors * np.sqrt(np.maximum(values, 0)), bool(values[0] < 1e-12)

    def _region(self, k: float, root: Floats) -> Region:
        centre = np.array(self.estimates, dtype=float)[:, np.newaxis]
        reach = k * np.array(self.u, dtype=float)[:, np.newaxis]
        ellipse = None
        if len(root) == 2:
            turn = np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS)
            ellipse = (centre + reach * (root @ [np.cos(turn), np.sin(turn)])).tolist()
        return {"k": k, "intervals": (centre + reach * [-1, 1]).tolist(), "ellipse": ellipse}
