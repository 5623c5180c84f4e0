"""Settings that meet, on made-up data, against plain matrix algebra and quadrature."""

from datetime import date, timedelta

import numpy as np
from scipy import integrate, optimize, stats

from keycomp import evaluate
from tests.support.evaluating import column, evaluated, results_of
from tests.support.linking import (
    LATER_LABS,
    REF,
    REF_VARIANCE,
    UX,
    UY,
    R,
    W,
    X,
    Y,
    linked,
    successor,
)
from tests.validation.registry import INDEPENDENT, Figure, check, figures

EXACT = 1e-8
A = {"method": "procedure-a"}
ROOT = {"name": "Root", "results": results_of(X, UX), "settings": A}
DAYS = np.array([0, 160, 330, 70, 250])
OWN, OWN_U = np.array([20.0, 19.5, 20.6, 21.0, 19.0]), np.array([0.1, 0.05, 0.2, 0.1, 0.15])
ONE = np.eye(5)


def own_link(settings, y=Y, root=ROOT, **columns):
    link = {"root": root, "anchors": successor()["anchors"]}
    measurand = {"results": results_of(y, UY, lab=LATER_LABS, **columns), "link": link}
    return evaluate({"measurands": [measurand], "settings": settings})["measurands"][0]


def by_matrices(y, rows, added):
    """The linked DoE and their u. y has the errors rows·e, and others of covariance `added`."""
    between = np.diag(np.append(R, [0, 0]) * UX * UY)
    errors = np.block([[np.diag(UX**2), between], [between, np.diag(UY**2)]])
    both = np.block([[ONE - W, 0 * ONE], [0 * ONE, rows]])
    covariance = both @ errors @ both.T
    covariance[5:, 5:] += added
    z = np.hstack([ONE[:3], -ONE[:3]])
    weights = np.linalg.inv(z @ covariance @ z.T).sum(axis=0)
    result = np.hstack([0 * ONE, ONE]) + weights @ z / weights.sum()
    return result @ np.append(X - REF, y), np.sqrt(np.diag(result @ covariance @ result.T))


def residual_maker(design):
    weights = np.diag(UY**-2)
    return ONE - design @ np.linalg.solve(design.T @ weights @ design, design.T @ weights)


def successors():
    """Each with its values, their coefficients on the results, and what is added to them."""
    yield own_link(A | {"transfer_u": 0.3}), Y, ONE, 0.09 * ONE

    w = UY**-2
    q = w @ (Y - w @ Y / w.sum()) ** 2
    dark = (q - 4) / (w.sum() - w @ w / w.sum())
    yield own_link({"method": "dersimonian-laird"}), Y, ONE, dark * ONE

    given = zip(LATER_LABS, OWN, OWN_U, strict=True)
    values = [{"id": lab, "value": value, "u": u} for lab, value, u in given]
    yield own_link({"method": "external", "values": values}), Y - OWN, ONE, np.diag(OWN_U**2)

    y, dates = Y + DAYS / 50, [str(date(2024, 1, 1) + timedelta(int(day))) for day in DAYS]
    rows = residual_maker(np.column_stack([np.ones(5), DAYS]))
    settings = {"method": "least-squares", "drift": "linear", "transfer_u": 0}
    yield own_link(settings, y, date=dates), rows @ y, rows, 0

    in_y = np.array([0, 0, 1, 0, 1])
    y, rows = Y + 5 * in_y, residual_maker(np.column_stack([1 - in_y, in_y]))
    yield own_link({"method": "least-squares"}, y, artefact="XXYXY"), rows @ y, rows, 0


@check("Linking", INDEPENDENT, "matrices, from transfer, τ, own samples, drift and loops")
def links_hold_the_successors_model():
    for answer, y, rows, added in successors():
        d, u = by_matrices(y, rows, added)
        yield from figures(column(answer["link"]["successor"]["doe"], "d", "u"), [d, u], u, EXACT)
        # The chain that it hands on gives the same again.
        chain = answer["link"]["chain"]
        [again] = linked(*chain["successors"], root=chain["root"])
        yield from figures(column(again["doe"], "d", "u"), [d, u], u, EXACT)


@check("Linking", INDEPENDENT, "matrices, to a weighted mean that is known by a table of DoE")
def a_table_of_doe_links_as_its_results_do():
    d, u = by_matrices(Y, ONE, 0)
    expanded = 2 * np.sqrt(UX**2 - REF_VARIANCE)
    table = [{"lab": f"L{n}", "d": X[n] - REF, "U": expanded[n]} for n in range(5)]
    excluded = {"lab": "Z", "d": 1, "U": 0.5, "included": False}
    reference = {"u": REF_VARIANCE**0.5}
    for root in (
        {"doe": [*table, excluded], "reference": reference},
        {"doe": table[:3], "reference": reference},
    ):
        [answer] = linked(successor(), root={**root, "settings": A})
        yield from figures(column(answer["doe"], "d", "u"), [d, u], u, 1e-6)


@check("Relative DoE", INDEPENDENT, "pairs, χ² and a link by ratios, on unequal reference values")
def unequal_reference_values():
    given, given_u = np.array([10.0, -100.0, 1000.0]), np.array([0.004, 0.1, 0.0])
    x, u = np.array([10.094, -99.2, 1011.7]), np.array([0.01, 0.2, 1.5])
    values = [{"id": f"L{n}", "value": given[n], "u": given_u[n]} for n in range(3)]
    answer = evaluated(results_of(x, u), method="external", values=values, relative=True)
    d, variance = (x - given) / abs(given), (u**2 + given_u**2) / given**2
    a, b = np.triu_indices(3, 1)
    pair_u = np.sqrt(variance[a] + variance[b])
    yield from figures(column(answer["pairs"], "d", "u"), [d[a] - d[b], pair_u], pair_u, EXACT)
    yield from figures(column(answer["pairs"], "zeta"), abs(d[a] - d[b]) / pair_u, 1, EXACT)
    chi2 = np.sum((d - np.average(d, weights=1 / variance)) ** 2 / variance)
    yield from figures(answer["consistency"]["chi2"], chi2, 1, EXACT)

    settings = {"method": "external", "values": values[::2]}
    root = {"results": results_of(x, u)[::2], "settings": settings}
    later = successor(results=results_of([50, 51], [0.05, 0.1]), anchors=[{"lab": "L0"}])
    [by_ratios] = linked(later, root=root, ratio=True)
    ratio = 51 / 50 * x[0] / given[0]
    ratio_u = ratio * np.linalg.norm([0.1 / 51, 0.05 / 50, u[0] / x[0], given_u[0] / given[0]])
    yield from figures(
        column(by_ratios["doe"][1:], "d", "u").T, [[ratio - 1, ratio_u]], ratio_u, EXACT
    )


def half_width(cdf, d):
    return optimize.brentq(lambda width: cdf(width - d) - cdf(-width - d) - 0.95, 0, 20)


@check(
    "Interval of agreement", INDEPENDENT, "quadrature, with transfer and where a component cancels"
)
def agreement_holds_what_was_stated():
    two = results_of([20.0, 20.5], [0.3, 0.2])
    [pair] = evaluated(two, **A, transfer_u=0.25)["pairs"]
    u = np.sqrt(0.3**2 + 0.2**2 + 2 * 0.25**2)
    expected = [0.5 / u, half_width(stats.norm(0, u).cdf, 0.5)]
    yield from figures([pair["zeta"], pair["agreement"]], expected, [1, u], 1e-6)

    for transfer_u in (0.02, 0.25):
        two[0]["distribution"] = "rectangular"
        [pair] = evaluated(two, **A, transfer_u=transfer_u)["pairs"]
        rest, half = stats.norm(0, np.sqrt(0.2**2 + 2 * transfer_u**2)), 0.3 * np.sqrt(3)

        def cdf(at, rest=rest, half=half):
            return integrate.quad(rest.cdf, at - half, at + half)[0] / (2 * half)

        yield from figures(pair["agreement"], half_width(cdf, 0.5), pair["u"], 0.002)

    budget = [{"name": "scale", "u": 1, "shared": "S"}, {"name": "repeats", "u": 0.2, "dof": 3}]
    results = [{"lab": lab, "value": x, "components": budget} for lab, x in (("A", 0), ("B", 0.3))]
    u = 0.2 / np.sqrt(2)
    for method in ("procedure-a", "least-squares"):
        row = evaluated(results, method=method)["doe"][0]
        yield from figures(row["agreement"], half_width(stats.t(6, 0, u).cdf, 0.15), u, 1e-6)


@check("Power-moderated mean", INDEPENDENT, "the linear rule, for equally correlated results")
def moderated_with_correlations():
    for r in (0.2, 0.49):
        correlations = [{"a": f"L{a}", "b": f"L{b}", "r": r} for a, b in ((0, 1), (0, 2), (1, 2))]
        results = results_of([0, 0.2, 0.7], [2, 2, 2])
        answer = evaluated(results, correlations, method="power-moderated-mean")
        u = 2 * np.sqrt((1 - r) * 2 / 3)
        yield from figures(column(answer["doe"], "u"), u, u, EXACT)


@check("A bilateral", INDEPENDENT, "the difference of two results, of which one is the reference")
def one_laboratory_as_the_reference():
    results = results_of([5.0, 5.2], [0.3, 0.4], included=[True, False])
    for method in ("auto", "procedure-a", "mean", "cutoff-weighted-mean", "least-squares"):
        answer = evaluated(results, [{"a": "L0", "b": "L1", "r": 0.5}], method=method)
        yield from figures(column(answer["doe"], "d", "u"), [[0, 0.2], [0, 0.13**0.5]], 0.4, EXACT)
        yield Figure([row["discrepant"] for row in answer["doe"]], [False, False])
