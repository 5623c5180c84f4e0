"""A made-up circulation of two drifting artefacts, of which the first jumps. P is the pilot."""

import datetime

import numpy as np

from tests.support.evaluating import column, evaluated
from tests.validation.by_formula import EXACT, RESULTS
from tests.validation.registry import INDEPENDENT, SIMULATION, check, figures

DAYS = np.array([0, 40, 90, 130, 200, 260, 300, 10, 80, 150, 220, 310])
LABS = ["P", "A", "B", "P", "C", "D", "P", "P", "E", "F", "G", "P"]
LOOP = np.array([0] * 7 + [1] * 5)
BY_PILOT = np.array(LABS) == "P"
OWN = np.linspace(0.1, 0.3, 12)
SHARED = 0.15 * BY_PILOT
COVARIANCE = np.diag(OWN**2) + np.outer(SHARED, SHARED)
# The parameters: X before its jump, X after it, Y, and the yearly drifts of X and of Y.
TRUTH = np.array([10, 11, -4, 0.8, -0.5])
DESIGN = np.array(
    [
        (LOOP == 0) & (DAYS < 180),
        (LOOP == 0) & (DAYS >= 180),
        LOOP == 1,
        (LOOP == 0) * DAYS / 365.25,
        (LOOP == 1) * DAYS / 365.25,
    ]
).T


def measured(random):
    return random.multivariate_normal(DESIGN @ TRUTH, COVARIANCE)


def circulation(values, **settings):
    results = [
        {
            "lab": LABS[row],
            "value": values[row],
            "artefact": "XY"[LOOP[row]],
            "date": datetime.date(2024, 1, 1) + datetime.timedelta(int(DAYS[row])),
            "components": [
                {"name": "own", "u": OWN[row]},
                {"name": "reference", "u": SHARED[row], "shared": "pilot"},
            ],
        }
        for row in range(12)
    ]
    return evaluated(
        results, method="least-squares", drift="linear", jumps=["2024-06-29 X"], **settings
    )


def the_normal_equations():
    values = measured(np.random.default_rng(1))
    answer = circulation(values)

    inverse = np.linalg.inv(COVARIANCE)
    of_parameters = np.linalg.inv(DESIGN.T @ inverse @ DESIGN)
    of_fit = DESIGN @ of_parameters @ DESIGN.T
    of_residuals = COVARIANCE - of_fit
    d = values - of_fit @ inverse @ values
    u_d = np.diag(of_residuals) ** 0.5
    yield from figures(column(answer["doe"], "d", "u"), [d, u_d], u_d, EXACT)
    consistency = answer["consistency"]
    yield from figures([consistency["chi2"], consistency["dof"]], [d @ inverse @ d, 7], 1, EXACT)

    precisions = BY_PILOT / np.diag(COVARIANCE)
    w = precisions / precisions.sum()
    u_pilot = (w @ of_residuals @ w) ** 0.5
    pilot = answer["laboratories"]["doe"][0]
    yield from figures([pilot["d"], pilot["u"]], [w @ d, u_pilot], u_pilot, EXACT)


def one_stable_artefact_gives_procedure_a():
    def doe_and_pairs(method):
        answer = evaluated(RESULTS, method=method)
        return column(answer["doe"] + answer["pairs"], "d", "U")

    yield from figures(doe_and_pairs("least-squares"), doe_and_pairs("procedure-a"), 0.2, EXACT)


@check("Least squares", INDEPENDENT, "the normal equations, with two loops, drift and a jump")
def least_squares():
    yield from the_normal_equations()
    yield from one_stable_artefact_gives_procedure_a()


@check(
    "Least squares",
    SIMULATION,
    "400 circulations with a known drift, fitted from the pilot’s repeats",
)
def a_known_drift_is_recovered():
    random = np.random.default_rng(2)
    answers = [circulation(measured(random), drift_from="P", pairs=False) for _ in range(400)]

    slopes = np.array([column(answer["fit"][1:], "slope") for answer in answers])
    stated = column(answers[0]["fit"][1:], "slope_u")
    yield from figures([slopes.mean(axis=0), slopes.std(axis=0)], [TRUTH[3:], stated], stated, 0.15)

    d = np.array([column(answer["doe"], "d") for answer in answers])
    stated = column(answers[0]["doe"], "u")
    yield from figures(d.std(axis=0), stated, stated, 0.15)
