"""Made-up series, small enough to be worked out by hand."""

from tests.support.responses import ok

# At each wavelength their weighted mean is the point's level, with u = 0.05.
OFFSETS = {"A": 0.2, "B": -0.2, "C": 0.1, "D": -0.1}


def table(points, offsets=OFFSETS, *, unit="nm", level=10, missed=()):
    """`missed` has pairs of a laboratory and a point."""
    rows = [
        f"{lab},{point},{level + offset:.3f},0.1"
        for point in points
        for lab, offset in offsets.items()
        if (lab, point) not in missed
    ]
    return "\n".join([f"lab,wavelength / {unit},value / V,u", *rows])


def uploaded(cast, text, code="TEST-K1"):
    """Returns the comparison, and the path of its first series."""
    comparison = cast.empty_comparison(code=code)
    ok(comparison.upload(text))
    ok(comparison.post("/stage", stage="measuring"))
    ok(comparison.post("/stage", stage="analysis"))
    every = ok(comparison.get("/series"))
    return comparison, every and f"/series/{every[0]['id']}"


def published(cast, text, code="ROOT"):
    comparison, _ = uploaded(cast, text, code)
    comparison.evaluate(method="procedure-a")
    for stage in ("draft-a", "draft-b", "final"):
        ok(comparison.release(stage))
    ok(comparison.put("/publication", published=True))
    return comparison


def evaluated(comparison, **settings):
    """The measurands by their names."""
    return {each["name"]: each for each in comparison.evaluate(**settings)["result"]["measurands"]}
