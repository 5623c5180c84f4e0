"""Designs against plain matrices, with the first laboratory's value taken for zero."""

from datetime import date

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import brentq, minimize_scalar

from keycomp import evaluate
from tests.support import designs
from tests.support.evaluating import column
from tests.validation.registry import INDEPENDENT, check, figures

LABS = list(designs.U)
# Contrasts with the first laboratory.
D = np.eye(len(LABS))[1:] - np.eye(len(LABS))[0]


def by_matrices(results, design):
    """y, its covariance, and the laboratories' own variances."""
    x, v = np.array([float(each["value"]) for each in results]), designs.covariance_of(results)
    if design.get("ratio"):
        x, v = np.log(x), v / np.outer(x, x)
    labs = np.array([[each["lab"] == lab for lab in LABS] for each in results], float)
    names = sorted({each["artefact"] for each in results})
    artefacts = np.array([[each["artefact"] == name for name in names] for each in results], float)
    t = np.array(
        [(date.fromisoformat(each["date"]) - date(2024, 1, 1)).days / 365 for each in results]
    )
    powers = range(1 + ["none", "linear", "quadratic"].index(design.get("drift", "none")))
    model = np.hstack([artefacts * t[:, None] ** power for power in powers])
    fitted = labs[:, 0] > 0 if "pilot" in design else np.ones(len(x), bool)
    whole = model if "pilot" in design else np.hstack([labs[:, 1:], model])
    if design.get("stability") == "repeats":
        n = null_space(whole[fitted].T).T @ np.eye(len(x))[fitted]
        surplus = lambda s2: chi2(n @ x, n @ v @ n.T + s2 * n @ n.T) - len(n)  # noqa: E731
        v = v + brentq(surplus, 0, 100, xtol=1e-15) * np.eye(len(x))
    weights = 1 / np.diag(v)
    means = (labs * weights[:, None] / (weights @ labs)).T
    weighed = whole.T * weights * fitted
    estimator = np.linalg.solve(weighed @ whole, weighed)
    rows = means - means @ model @ estimator if "pilot" in design else estimator[: len(LABS) - 1]
    rows = np.vstack([np.zeros(len(x)), rows[-(len(LABS) - 1) :]])
    return rows @ x, rows @ v @ rows.T, np.diag(means @ v @ means.T)


def chi2(z, covariance):
    return z @ np.linalg.solve(covariance, z)


def dark_variance(method, y, c):
    def at(dark):
        return D @ (c + dark * np.eye(len(y))) @ D.T

    if method == "mandel-paule":
        return brentq(lambda dark: chi2(D @ y, at(dark)) - len(D), 0, 100, xtol=1e-15)
    if method == "dersimonian-laird":
        return (chi2(D @ y, at(0)) - len(D)) / np.trace(D.T @ np.linalg.solve(at(0), D))
    if method == "reml":
        deviance = lambda dark: chi2(D @ y, at(dark)) + np.linalg.slogdet(at(dark))[1]  # noqa: E731
        return minimize_scalar(deviance, bounds=(0, 10), options={"xatol": 1e-12}).x
    return 0.0


def compared(results, design, method, tolerance):
    y, c, own = by_matrices(results, design)
    dark = dark_variance(method, y, c)
    weights = 1 / (own + dark) / np.sum(1 / (own + dark))
    contrasts = np.eye(len(y)) - weights
    d = contrasts @ y
    u = np.sqrt(np.diag(contrasts @ (c + dark * np.eye(len(y))) @ contrasts.T))
    if design.get("ratio"):
        d, u = np.expm1(d), np.exp(d) * u
    asked = {"measurands": [{"results": results}], "design": design, "settings": {"method": method}}
    [answer] = evaluate(asked)["measurands"]
    rows = sorted(answer["doe"], key=lambda row: LABS.index(row["lab"]))
    return figures([column(rows, "d"), column(rows, "u")], [d, u], u, tolerance)


@check("Designs", INDEPENDENT, "matrices, for stars, loops, drift, ratios and instability")
def reduced_values():
    random = np.random.default_rng(3)
    for visits, design in (
        (designs.STAR, {"pilot": "P", "ratio": True}),
        (designs.STAR, {"stability": "repeats"}),
        (designs.LOOPS, {}),
        (designs.LOOPS, {"pilot": "P"}),
        (designs.ROUND, {"pilot": "P", "drift": "quadratic"}),
        (designs.ROUND, {"drift": "linear"}),
        (designs.ROUND, {"pilot": "P", "drift": "linear", "stability": "repeats"}),
    ):
        results = designs.measured(random, visits, unstable=0.3, ratio="ratio" in design)
        yield from compared(results, design, "procedure-a", 1e-8)


@check("Designs", INDEPENDENT, "τ from the contrasts, by three estimators")
def dark_uncertainty():
    results = designs.measured(np.random.default_rng(4), designs.ROUND, unstable=0.6)
    for method in ("mandel-paule", "dersimonian-laird", "reml"):
        yield from compared(results, {"pilot": "P", "drift": "linear"}, method, 1e-6)
