"""The non-parametric tools, on made-up data."""

from itertools import product

import numpy as np
from scipy import stats

from keycomp.engine.tools.bootstrap import BootstrapRequest
from keycomp.engine.tools.coverage import CoverageRequest
from keycomp.engine.tools.roundness import RoundnessRequest
from keycomp.engine.tools.trend import TrendRequest
from tests.validation.registry import INDEPENDENT, PROGRAM, SIMULATION, Figure, check, figures


@check(
    "Bootstrap of readings",
    INDEPENDENT,
    "every possible resample of five readings, and of four groups",
)
def the_ideal_bootstrap():
    readings = [1.0, 1.4, 2.9, 0.2, 1.1]
    for groups, (name, statistic) in product(
        (None, list("aabcd")), (("mean", np.mean), ("median", np.median))
    ):
        units = [[1.0, 1.4], [2.9], [0.2], [1.1]] if groups else [[each] for each in readings]
        ideal = np.array(
            [statistic(np.concatenate(chosen)) for chosen in product(units, repeat=len(units))]
        )
        answer = BootstrapRequest.parse(
            {"readings": readings, "groups": groups, "statistic": name, "trials": 200_000}
        ).compute()
        yield from figures(
            [answer["estimate"], answer["value"], answer["u"]],
            [statistic(readings), ideal.mean(), ideal.std()],
            ideal.std(),
            0.01,
        )


@check("Trend", PROGRAM, "NumPy’s least squares and SciPy’s linregress, weighted and with seasons")
def trend_against_least_squares():
    random, t = np.random.default_rng(1), np.arange(40) / 4
    u, season = random.uniform(0.5, 2, 40), np.arange(40) % 4
    y = 0.3 * t + season + random.normal(0, u)
    kept = np.arange(40) != 7
    design = (np.column_stack([t, np.eye(4)[season]]) / u[:, None])[kept]
    fit, squares = np.linalg.lstsq(design, (y / u)[kept])[:2]
    spread = np.linalg.inv(design.T @ design)[0, 0] ** 0.5
    request = {
        "t": t.tolist(),
        "y": np.where(kept, y, None).tolist(),
        "u": u.tolist(),
        "season": season.tolist(),
        "trials": 100_000,
    }
    answer = TrendRequest.parse(request).compute()
    yield from figures(
        [answer["slope"]["estimate"], answer["gaussian"]["u"]], [fit[0], spread], spread, 1e-9
    )
    yield from figures(answer["slope"]["u"], spread * (squares[0] / 39) ** 0.5, spread, 0.01)
    plain, line = (
        TrendRequest.parse({"t": t.tolist(), "y": y.tolist()}).compute()["gaussian"],
        stats.linregress(t, y),
    )
    yield from figures([plain["value"], plain["u"]], [line.slope, line.stderr], line.stderr, 1e-9)


@check(
    "Trend",
    SIMULATION,
    "how often the interval covers a known slope under skewed noise, in 300 series",
    measure="probability",
)
def a_known_trend_is_recovered():
    random, t = np.random.default_rng(2), list(range(80))
    answers = [
        TrendRequest.parse(
            {
                "t": t,
                "y": (0.05 * np.array(t) + random.exponential(size=80)).tolist(),
                "trials": 1000,
            }
        ).compute()
        for _ in range(300)
    ]
    yield Figure(
        np.mean([a["slope"]["central"][0] < 0.05 < a["slope"]["central"][1] for a in answers]),
        0.95,
        0.04,
    )
    yield Figure(np.mean([bool(answer["warnings"]) for answer in answers]), 0.045, 0.04)


@check(
    "Roundness",
    SIMULATION,
    "known profiles recovered from traces with eccentricity and noise",
    measure="the stated bound",
)
def known_profiles_are_recovered():
    random, theta = np.random.default_rng(3), np.arange(720) * np.pi / 360
    angles = np.array([0, 23, 61, 94, 137, 170, 214, 259, 283, 331])

    def component(at):
        return 2 * np.cos(3 * at + 1) + 0.7 * np.sin(7 * at)

    spindle = 9 * np.cos(2 * theta) + 3 * np.sin(5 * theta)
    traces = [
        component(theta - phi)
        + spindle
        + 20 * np.cos(theta + phi**2)
        + 50 * phi
        + random.normal(0, 0.3, 720)
        for phi in np.radians(angles)
    ]
    answer = RoundnessRequest.parse(
        {
            "angles": angles.tolist(),
            "traces": np.array(traces).tolist(),
            "harmonics": 12,
            "trials": 2000,
        }
    ).compute()
    bound = answer["independent"]["u"]
    yield from figures(
        [answer["profiles"]["component"], answer["profiles"]["spindle"]],
        [component(theta), spindle],
        bound,
        2,
    )
    yield from figures(
        [answer["component"]["estimate"], answer["spindle"]["estimate"]],
        [np.ptp(component(theta)), np.ptp(spindle)],
        bound,
        2,
    )
    # With well-spread angles each of the 11 harmonics adds about 1/q to τ².
    yield from figures(bound, 2 * (2 / 720) ** 0.5 * (11 / 10) ** 0.5 * 0.3, bound, 0.12)


@check("Coverage regions", INDEPENDENT, "the ellipse’s equation, and Gauss’s inequality")
def the_ellipse_and_gauss():
    covariance = np.array([[4, -1.2], [-1.2, 1]])
    answer = CoverageRequest.parse(
        {
            "estimates": [1, 2],
            "u": [2, 1],
            "correlation": [[1, -0.6], [-0.6, 1]],
            "probability": 0.9,
        }
    ).compute()
    offsets = np.array(answer["gaussian"]["ellipse"]).T - [1, 2]
    yield from figures(
        np.einsum("pi,ij,pj->p", offsets, np.linalg.inv(covariance), offsets),
        -2 * np.log(0.1),
        1,
        1e-9,
    )
    yield from figures(
        CoverageRequest.parse({"estimates": [0], "u": [1]}).compute()["k_unimodal"],
        (4 / 9 / 0.05) ** 0.5,
        1,
        1e-9,
    )
