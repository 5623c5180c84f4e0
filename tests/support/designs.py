"""Made-up circulations. P is the pilot."""

from datetime import date, timedelta

import numpy as np

U = dict(zip("PABCDEFG", [0.12, 0.15, 0.2, 0.1, 0.25, 0.18, 0.14, 0.16], strict=True))
RANDOM = 0.05
# The laboratory, artefact and day of each result.
STAR = [
    visit
    for lab in "ABCDEFG"
    for name in (f"{lab}1", f"{lab}2")
    for visit in (("P", name, 0), (lab, name, 100), ("P", name, 200))
]
ROUND = [(lab, "X", 30 * n) for n, lab in enumerate("PABPCDPEPFPGP")]
LOOPS = [
    (lab, name, 30 * n)
    for name, labs in (("X", "PABCD"), ("Y", "EFGPA"))
    for n, lab in enumerate(labs)
]


def measured(random, visits, course=lambda day: 0.0, *, unstable=0.0, ratio=False):
    """No laboratory is biased. Under `ratio` the artefacts' values differ by factors."""
    scales = {lab: random.normal(0, np.sqrt(u**2 - RANDOM**2)) for lab, u in U.items()}
    artefacts = sorted({name for _, name, _ in visits})
    results = []
    for lab, name, day in visits:
        error = scales[lab] + random.normal(0, np.hypot(RANDOM, unstable)) + course(day)
        value = 100 + 7 * artefacts.index(name)
        size = value / 100 if ratio else 1
        results.append(
            {
                "id": f"{lab} {name} {day}",
                "lab": lab,
                "value": f"{value + size * error:.6f}",
                "u": f"{size * U[lab]:.6f}",
                "u_random": f"{size * RANDOM:.6f}",
                "artefact": name,
                "date": str(date(2024, 1, 1) + timedelta(day)),
            }
        )
    return results


def covariance_of(results):
    u, random = (np.array([float(each[key]) for each in results]) for key in ("u", "u_random"))
    labs = np.array([each["lab"] for each in results])
    common = np.sqrt(u**2 - random**2)
    return (labs == labs[:, None]) * np.outer(common, common) + np.diag(random**2)
