"""How often 95 % intervals cover the truth, in made-up comparisons where no laboratory is biased.

Each scene draws a root and a successor, and links them. A, B and C took part in both.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from scipy import stats

from keycomp import evaluate
from tests.support import designs
from tests.support.evaluating import results_of

ROUNDS = 1000
PARTS = ("DoE", "Pairs", "Linked DoE", "Linked pairs")
# Three and a half times the simulation's noise, where all rows of a round succeed or fail together.
NEAR = (0.926, 0.974)
K = {"k": 1.96}
A = {"method": "procedure-a"}
ROOT_LABS, LABS = list("ABCVWXYZ"), list("ABCDEFGH")
ROOT_U = np.array([0.12, 0.2, 0.15, 0.1, 0.25, 0.18, 0.14, 0.3])
U = np.array([0.1, 0.15, 0.2, 0.12, 0.25, 0.1, 0.18, 0.14])
ANCHORS = [{"lab": lab} for lab in "ABC"]


@dataclass(frozen=True)
class Scene:
    title: str
    draw: Callable
    # Where coverage is known not to be near 95 %: the bounds that hold instead, and why.
    bounds: tuple[float, float] = NEAR
    why: str = ""


SCENES: list[Scene] = []


def scene(title, *exception):
    def register(draw):
        SCENES.append(Scene(title, draw, *exception))
        return draw

    return register


def request(random, x, settings=A, *, root=None, link=(), u=U, **columns):
    usual = {"results": results_of(random.normal(10, ROOT_U), ROOT_U, lab=ROOT_LABS), "settings": A}
    linkage = {"root": {"name": "K", **(root or usual)}, "anchors": ANCHORS, **dict(link)}
    results = results_of(x, u, **{"lab": LABS, **columns})
    return {"measurands": [{"results": results, "link": linkage}], "settings": settings | K}


@scene("Procedure A")
def plain(random):
    return request(random, random.normal(20, U))


@scene("A transfer uncertainty of twice the typical u")
def transfer(random):
    return request(random, random.normal(20, np.hypot(U, 0.3)), A | {"transfer_u": 0.3})


@scene("A transfer uncertainty in the root too")
def transfer_in_the_root(random):
    x = random.normal(10, np.hypot(ROOT_U, 0.2))
    root = {"results": results_of(x, ROOT_U, lab=ROOT_LABS), "settings": A | {"transfer_u": 0.2}}
    return request(random, random.normal(20, np.hypot(U, 0.3)), A | {"transfer_u": 0.3}, root=root)


@scene("τ of twice the typical u, by Mandel–Paule from 8 results")
def few_with_tau(random):
    return request(random, random.normal(20, np.hypot(U, 0.3)), {"method": "mandel-paule"})


@scene("The same from 24 results")
def many_with_tau(random):
    u, labs = np.tile(U, 3), [*LABS, *(f"L{n}" for n in range(16))]
    x = random.normal(20, np.hypot(u, 0.3))
    return request(random, x, {"method": "mandel-paule"}, u=u, lab=labs)


@scene("Linear drift of 20 u over the circulation")
def drift(random):
    days = np.array([0, 170, 330, 40, 90, 210, 260, 300])
    dates = [str(date(2024, 1, 1) + timedelta(int(day))) for day in days]
    settings = {"method": "least-squares", "drift": "linear"}
    return request(random, random.normal(20 + days / 110, U), settings, date=dates)


@scene("Two loops, with all anchors in one")
def loops(random):
    x = random.normal([20] * 4 + [25] * 4, U)
    return request(random, x, {"method": "least-squares"}, artefact="XXXXYYYY")


def own_samples(random, true, u, sample_u, **settings):
    given = zip(LABS, random.normal(true, sample_u), sample_u, strict=True)
    values = [{"id": lab, "value": value, "u": its_u} for lab, value, its_u in given]
    settings |= {"method": "external", "values": values}
    return request(random, random.normal(true, u), settings, u=u)


@scene("Each laboratory's own sample")
def samples(random):
    return own_samples(random, np.linspace(90, 110, 8), U, U[::-1])


def correlated(random, settings):
    """A, B and D take their scale from one source."""
    shared = 0.09 * np.isin(LABS, ["A", "B", "D"])
    x = random.normal(20, np.sqrt(U**2 - shared**2)) + shared * random.normal()
    budgets = [[{"name": "scale", "u": u, "shared": "S"}] if u else [] for u in shared]
    return request(random, x, settings, components=budgets)


@scene("Correlations up to 0.68 from a shared component, Procedure A")
def correlations(random):
    return correlated(random, A)


@scene("The same, power-moderated mean")
def moderated_correlations(random):
    return correlated(random, {"method": "power-moderated-mean"})


@scene("Anchors with r = 0.8, and a root given as a table of DoE")
def table(random):
    earlier, later = random.normal(size=(2, 8))
    later[:3] = 0.8 * earlier[:3] + 0.6 * later[:3]
    x, variance = ROOT_U * earlier, 1 / np.sum(ROOT_U**-2)
    rows = zip(ROOT_LABS, x - variance * x @ ROOT_U**-2, np.sqrt(ROOT_U**2 - variance), strict=True)
    doe = [{"lab": lab, "d": d, "U": 2 * u} for lab, d, u in rows]
    root = {"reference": {"u": variance**0.5}, "doe": doe, "settings": A}
    anchors = [anchor | {"r": 0.8} for anchor in ANCHORS]
    return request(random, 20 + U * later, root=root, link={"anchors": anchors})


@scene("Ratios: relative DoE, at five times the root's value")
def ratios(random):
    return request(random, random.normal(50, 5 * U), A | {"relative": True}, u=5 * U)


@scene("Ratios: own samples from 10 to 1,000")
def unequal_ratios(random):
    true = np.geomspace(10, 1000, 8)
    return own_samples(random, true, true * U / 10, true * U[::-1] / 20, relative=True)


@scene(
    "A transfer uncertainty, linked as national standards",
    (0.926, 0.995),
    "Duewer's (13) adds the anchors' scatter to their uncertainties, and (12) ignores that they "
    "are part of the reference value. Both widen the intervals.",
)
def national_standards(random):
    x = random.normal(20, np.hypot(U, 0.3))
    return request(random, x, A | {"transfer_u": 0.3}, link={"method": "national-standard"})


def on_a_line(random, **settings):
    true, t_u = np.linspace(9, 11, 8), U[::-1] / 10
    measured = {"response": random.normal(true, t_u).tolist(), "response_u": t_u.tolist()}
    return request(
        random, random.normal(2 + 10 * true, U), {"method": "regression", **settings}, **measured
    )


@scene("A reference line, fully propagated")
def line(random):
    return on_a_line(random)


@scene(
    "A reference line, with u²(d) = u²(x) + u²(ref)",
    (0.96, 0.999),
    "That ignores each laboratory's part in the line, and so widens the intervals.",
)
def line_as_independent(random):
    return on_a_line(random, propagation="independent")


@scene("The rule of the largest En, where no laboratory is biased")
def ruled(random):
    return request(random, random.normal(20, U), A | {"outliers": "largest-en"})


@scene(
    "The same, in only those comparisons where the rule left out a result",
    (0.65, 0.926),
    "The check has failed by chance, and the rule then blames a laboratory. No uncertainty allows "
    "for that choice, and the answer warns of it.",
)
def ruled_by_chance(random):
    while True:
        x = random.normal(20, U)
        if np.sum(((x - np.average(x, weights=U**-2)) / U) ** 2) > stats.chi2.isf(0.05, 7):
            return request(random, x, A | {"outliers": "largest-en"})


def designed(random, visits, design, settings=A, **options):
    asked = request(random, U, settings)
    asked["measurands"][0] |= {
        "results": designs.measured(random, visits, **options),
        "design": design,
    }
    return asked


@scene("Design: a star of 14 artefacts, by ratios, under the cut-off mean")
def star(random):
    design, settings = {"pilot": "P", "ratio": True}, {"method": "cutoff-weighted-mean"}
    return designed(random, designs.STAR, design, settings, ratio=True)


@scene("Design: five petals, with another slope in each")
def petals(random):
    days = [day for lab, _, day in designs.ROUND if lab == "P"]
    values = random.normal(0, 2, len(days))
    design = {"pilot": "P", "drift": "between"}
    return designed(random, designs.ROUND, design, course=lambda day: np.interp(day, days, values))


@scene(
    "Design: five petals, one broken by a jump, with transfer from the repeats",
    (NEAR[0], 1.0),
    "Too high: the change over a whole petal is both corrected for and added as transfer.",
)
def broken_petal(random):
    days = [day for lab, _, day in designs.ROUND if lab == "P"]
    values = random.normal(0, 0.5, len(days)).cumsum()
    design = {"pilot": "P", "drift": "between", "stability": "repeats"}
    design["jumps"] = [{"date": "2024-05-15"}]  # Day 135, between C and D.
    return designed(
        random, designs.ROUND, design, course=lambda t: np.interp(t, days, values) - 5 * (t > 135)
    )


@scene("Design: a quadratic drift and a jump, from the pilot")
def curved(random):
    design = {"pilot": "P", "drift": "quadratic", "jumps": [{"date": "2024-07-10"}]}
    return designed(random, designs.ROUND, design, course=lambda t: (t / 100) ** 2 + (t > 190))


@scene("Design: two loops, tied by two laboratories")
def tied_loops(random):
    return designed(random, designs.LOOPS, {})


@scene("Design: a linear drift, and an instability of twice the typical u from ν = 4")
def unstable(random):
    design = {"pilot": "P", "drift": "linear", "stability": "repeats"}
    return designed(random, designs.ROUND, design, course=lambda day: day / 100, unstable=0.3)


def coverage(scene):
    """Of each of `PARTS`, over all of its rows."""
    random = np.random.default_rng(1)
    covered = [[] for _ in PARTS]
    for _ in range(ROUNDS):
        [answer] = evaluate(scene.draw(random))["measurands"]
        linked = answer["link"]["successor"]
        parts = (answer["doe"], answer["pairs"], linked["doe"], linked["pairs"])
        for own, rows in zip(covered, parts, strict=True):
            own += [not row["discrepant"] for row in rows]
    return [float(np.mean(each)) for each in covered]
