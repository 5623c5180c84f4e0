"""A bilateral comparison of mass, linked through its pilot to the one in two petals."""

from math import hypot, sqrt

import numpy as np
import pytest

from keycomp.bundled import bundled
from tests.support import masses
from tests.support.people import Cast, Person
from tests.support.responses import ok, refused

TABLE = (bundled("examples") / "bilateral.csv").read_text("utf-8")


def linked_by_hand(r):
    """LAB-K's DoE is the pilot's earlier one, plus their difference now."""
    d, errors, own = (each[0] for each in masses.by_hand())
    newcomer = hypot(0.028, 0.006 / sqrt(12))
    pilot = sqrt(0.012**2 - 0.002**2 / 2)  # The mean of two halves only the random variance.
    covariance = r * pilot * (errors @ own) / np.linalg.norm(own)
    variance = errors @ errors + newcomer**2 + pilot**2 - 2 * covariance
    return d + 0.541 - (0.512 + 0.518) / 2, 2 * sqrt(variance)


def published_root(cast):
    jumps = [{"date": masses.DAMAGED_ON, "artefact": "W2"}]
    root = cast.empty_comparison(
        measurands=masses.MEASURANDS,
        participants=masses.LABS,
        design=masses.PETALS | {"jumps": jumps},
    )
    ok(root.upload(masses.TABLE))
    for stage in ("measuring", "analysis"):
        ok(root.post("/stage", stage=stage))
    root.evaluate(method="procedure-a")
    for stage in ("draft-a", "draft-b", "final"):
        ok(root.release(stage))
    ok(root.put("/publication", published=True))
    return root


def test_from_the_protocol_to_the_final_report(one_server):
    cast = Cast(one_server)
    cast.pilot, participant = Person(one_server, "LAB-A"), Person(one_server, "LAB-K")
    sources = [{"comparison": published_root(cast).id, "measurand": "1 kg"}]
    comparison = cast.empty_comparison(
        code="TEST-K1.1",
        kind="subsequent",
        measurands=masses.MEASURANDS,
        participants=["LAB-A", "LAB-K"],
        design=masses.PETALS,
    )
    masses.agree_on_the_protocol(comparison, participant)

    def hand_in(value):
        figures = {"value": value, "u": "0.028", "u_random": "0.005", "date": "2026-08-24"}
        results = [{"measurand": "1 kg", **figures}]
        return comparison.put("/submissions/LAB-K", participant, results=results)

    def linked():
        [answer] = comparison.evaluate()["result"]["measurands"]
        return answer["link"]["successor"]["doe"][1]

    pilots = "\n".join(row for row in TABLE.splitlines() if not row.startswith("LAB-K"))
    refused(comparison.upload(pilots.replace("/ mg", "/ g")), 422, "reported in “mg”")
    ok(comparison.upload(pilots))
    ok(comparison.patch(deadline="2026-01-01"))
    assert comparison.standing("LAB-K")["status"] == "outstanding"
    ok(hand_in("0.641"))
    ok(comparison.post("/stage", stage="analysis"))

    link = f"{comparison.measurand_path('1 kg')}/link"
    refused(comparison.put(link), 422, "choose a published report")
    # The pilot has six results there and two here, and is one anchor.
    [anchor] = ok(comparison.put(link, sources=sources))["candidates"]
    assert linked()["discrepant"]
    ok(comparison.post("/participants/LAB-K/queries"))
    ok(hand_in("0.541"))
    for r in (0, 0.9):
        ok(comparison.put(link, sources=sources, anchors=[anchor | {"r": r}]))
        row = linked()
        assert (row["d"], row["U"]) == pytest.approx(linked_by_hand(r), rel=1e-9)

    words, rows = masses.final_report(comparison, participant)
    assert "TEST-K1.1 is linked to TEST-K1" in words
    assert "These figures are without the link" in words
    assert ["LAB-K", *(f"{each:.3f}" for each in linked_by_hand(0.9))] in [row[:3] for row in rows]
