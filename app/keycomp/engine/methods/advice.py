"""Which model the results suggest, by the three tests of the NIST Decision Tree."""

import warnings
from math import pi, sqrt

import numpy as np
from typing_extensions import TypedDict

from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.estimators import median
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.chi_squared import Criterion
from keycomp.engine.wording import listed

THRESHOLDS = {"homogeneity": 0.10, "normality": 0.05, "symmetry": 0.05}
# Up to this many results every pattern of signs is tried, and beyond it a fixed sample of them.
_MOST_ENUMERATED = 16
_FLIPS = 100_000


class Advice(TypedDict):
    """A p-value is null where there are too few results for its test."""

    homogeneity_p: float
    normality_p: float | None
    symmetry_p: float | None
    homogeneous: bool
    gaussian: bool
    symmetric: bool
    suggestion: dict[str, str]
    text: str


def advise(data: Data) -> Advice:
    rows = data.included_rows
    x, u = data.x[rows], data.u[rows]
    testable = len(x) >= 3 and np.ptp(x) > 0
    p = {
        "homogeneity": chi_squared(data, Criterion(THRESHOLDS["homogeneity"])).p,
        "normality": _normality((x - median(x)) / u) if testable else None,
        "symmetry": _symmetry(x) if testable else None,
    }
    homogeneous, gaussian, symmetric = (
        value is None or value >= THRESHOLDS[name] for name, value in p.items()
    )
    suggestion, words = _suggestion(homogeneous=homogeneous, gaussian=gaussian, symmetric=symmetric)
    text = f"The results {words}."
    # The tests on the way through the tree.
    used = ["homogeneity"]
    if not homogeneous:
        used.append("symmetry")
    if homogeneous or symmetric:
        used.append("normality")
    if near := [name for name in used if 0.5 < (p[name] or 0) / THRESHOLDS[name] < 2]:
        text += (
            f" The p-value for {listed(near)} is near its threshold, so another branch is nearly "
            "as well founded."
        )
    if not testable:
        text += " There are too few different values to test their shape."
    if len(x) < 3 and not homogeneous:
        text += " The Bayesian model needs three results, though."
    return {
        "homogeneity_p": p["homogeneity"] or 0.0,
        "normality_p": p["normality"],
        "symmetry_p": p["symmetry"],
        "homogeneous": homogeneous,
        "gaussian": gaussian,
        "symmetric": symmetric,
        "suggestion": suggestion,
        "text": f"{text} This is advice: the method agreed in the protocol prevails.",
    }


def _suggestion(
    *, homogeneous: bool, gaussian: bool, symmetric: bool
) -> tuple[dict[str, str], str]:
    """The settings at a leaf of the tree, and words to follow "the results"."""
    if homogeneous and gaussian:
        words = (
            "agree within their uncertainties and look Gaussian, which suggests the "
            "DerSimonian–Laird mean with a bootstrap"
        )
        return {"method": "dersimonian-laird", "uncertainty": "bootstrap"}, words
    if homogeneous:
        words = (
            "agree within their uncertainties but do not look Gaussian, which suggests the "
            "weighted median"
        )
        return {"method": "procedure-b", "estimator": "weighted-median"}, words
    if not symmetric:
        effects, name, shape = "skew-t", "skew-t", "are lopsided"
    elif gaussian:
        effects, name, shape = "gauss", "Gaussian", "look Gaussian"
    else:
        effects, name, shape = "laplace", "Laplace", "are symmetric with long tails"
    words = (
        f"scatter more than their uncertainties explain and {shape}, which suggests the "
        f"Bayesian model with {name} effects"
    )
    return {"method": "bayes", "effects": effects}, words


def _normality(z: Floats) -> float:
    from scipy.stats import shapiro

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About a range of zero, where it rightly gives 1.
        return float(shapiro(z / np.ptp(z)).pvalue)


def _skewness(x: Floats) -> Floats:
    """√n(mean − median)/(J√0.5708), over the last axis."""
    middle = median(x)
    spread = sqrt(pi / 2) * np.mean(np.abs(x - middle[..., np.newaxis]), axis=-1)
    lean = sqrt(x.shape[-1] / 0.5708) * (x.mean(axis=-1) - middle)
    scattered = spread > 1e-12 * np.abs(x).max()
    return np.asarray(np.divide(lean, spread, out=np.zeros_like(lean), where=scattered))


def _symmetry(x: Floats) -> float:
    n = len(x)
    centred = x - x.mean()
    if n <= _MOST_ENUMERATED:
        bits = np.arange(2**n)[:, np.newaxis] >> np.arange(n) & 1
    else:
        flips = min(_FLIPS, 4_000_000 // n)
        bits = np.random.default_rng(0).integers(2, size=(flips, n), dtype=np.int8)
    observed = abs(_skewness(centred[np.newaxis])[0])
    return float(np.mean(np.abs(_skewness(centred * (2 * bits - 1))) >= observed - 1e-9))
