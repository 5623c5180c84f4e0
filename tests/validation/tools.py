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
    groupings = [
        (None, [[each] for each in readings]),
        (list("aabcd"), [[1.0, 1.4], [2.9], [0.2], [1.1]]),
    ]
    statistics = {"mean": np.mean, "median": np.median}
    for (groups, units), (name, statistic) in product(groupings, statistics.items()):
        resamples = product(units, repeat=len(units))
        ideal = np.array([statistic(np.concatenate(each)) for each in resamples])
        expected = [statistic(readings), ideal.mean(), ideal.std()]

        request = {"readings": readings, "groups": groups, "statistic": name, "trials": 200_000}
        answer = BootstrapRequest.parse(request).compute()
        got = [answer["estimate"], answer["value"], answer["u"]]
        yield from figures(got, expected, ideal.std(), 0.01)


@check("Trend", PROGRAM, "NumPy’s least squares and SciPy’s linregress, weighted and with seasons")
def trend_against_least_squares():
    random = np.random.default_rng(1)
    t = np.arange(40) / 4
    season = np.arange(40) % 4
    u = random.uniform(0.5, 2, 40)
    y = 0.3 * t + season + random.normal(0, u)
    kept = np.arange(40) != 7

    design = (np.column_stack([t, np.eye(4)[season]]) / u[:, None])[kept]
    fit, squares = np.linalg.lstsq(design, (y / u)[kept])[:2]
    u_slope = np.linalg.inv(design.T @ design)[0, 0] ** 0.5
    request = {
        "t": t.tolist(),
        "y": np.where(kept, y, None).tolist(),
        "u": u.tolist(),
        "season": season.tolist(),
        "trials": 100_000,
    }
    answer = TrendRequest.parse(request).compute()
    got = [answer["slope"]["estimate"], answer["gaussian"]["u"]]
    yield from figures(got, [fit[0], u_slope], u_slope, 1e-9)
    yield from figures(answer["slope"]["u"], u_slope * (squares[0] / 39) ** 0.5, u_slope, 0.01)

    plain = TrendRequest.parse({"t": t.tolist(), "y": y.tolist()}).compute()["gaussian"]
    line = stats.linregress(t, y)
    yield from figures([plain["value"], plain["u"]], [line.slope, line.stderr], line.stderr, 1e-9)


@check(
    "Trend",
    SIMULATION,
    "how often the interval covers a known slope under skewed noise, in 300 series",
    measure="probability",
)
def a_known_trend_is_recovered():
    random = np.random.default_rng(2)
    t = np.arange(80)
    slope = 0.05
    covered, warned = [], []
    for _ in range(300):
        y = slope * t + random.exponential(size=80)
        answer = TrendRequest.parse({"t": t.tolist(), "y": y.tolist(), "trials": 1000}).compute()
        lower, upper = answer["slope"]["central"]
        covered.append(lower < slope < upper)
        warned.append(bool(answer["warnings"]))
    yield Figure(np.mean(covered), 0.95, tolerance=0.04)
    yield Figure(np.mean(warned), 0.045, tolerance=0.04)


@check(
    "Roundness",
    SIMULATION,
    "known profiles recovered from traces with eccentricity and noise",
    measure="the stated bound",
)
def known_profiles_are_recovered():
    random = np.random.default_rng(3)
    theta = np.arange(720) * np.pi / 360
    angles = np.array([0, 23, 61, 94, 137, 170, 214, 259, 283, 331])

    def component(at):
        return 2 * np.cos(3 * at + 1) + 0.7 * np.sin(7 * at)

    spindle = 9 * np.cos(2 * theta) + 3 * np.sin(5 * theta)

    def trace(phi):
        eccentricity = 20 * np.cos(theta + phi**2)
        noise = random.normal(0, 0.3, 720)
        return (component(theta - phi) + spindle + eccentricity + 50 * phi + noise).tolist()

    traces = [trace(phi) for phi in np.radians(angles)]
    request = {"angles": angles.tolist(), "traces": traces, "harmonics": 12, "trials": 2000}
    answer = RoundnessRequest.parse(request).compute()
    bound = answer["independent"]["u"]
    truths = {"component": component(theta), "spindle": spindle}
    for part, truth in truths.items():
        yield from figures(answer["profiles"][part], truth, bound, 2)
    for part, truth in truths.items():
        yield from figures(answer[part]["estimate"], np.ptp(truth), bound, 2)
    # With well-spread angles each of the 11 harmonics adds about 1/q to τ².
    yield from figures(bound, 2 * (2 / 720) ** 0.5 * (11 / 10) ** 0.5 * 0.3, bound, 0.12)


@check("Coverage regions", INDEPENDENT, "the ellipse’s equation, and Gauss’s inequality")
def the_ellipse_and_gauss():
    correlation = [[1, -0.6], [-0.6, 1]]
    request = {"estimates": [1, 2], "u": [2, 1], "correlation": correlation, "probability": 0.9}
    ellipse = CoverageRequest.parse(request).compute()["gaussian"]["ellipse"]
    offsets = np.array(ellipse).T - [1, 2]
    inverse = np.linalg.inv([[4, -1.2], [-1.2, 1]])
    squared_distances = np.einsum("pi,ij,pj->p", offsets, inverse, offsets)
    yield from figures(squared_distances, -2 * np.log(0.1), 1, 1e-9)

    single = CoverageRequest.parse({"estimates": [0], "u": [1]}).compute()
    yield from figures(single["k_unimodal"], (4 / 9 / 0.05) ** 0.5, 1, 1e-9)
