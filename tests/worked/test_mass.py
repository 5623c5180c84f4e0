"""Mass: two kilograms in two petals, with a delay, and one of them damaged on the way."""

import numpy as np
import pytest

from tests.support import masses
from tests.support.circulation import Circulation
from tests.support.masses import DAMAGED_ON, LABS
from tests.support.people import Cast, Person
from tests.support.responses import ok, refused


def table(*labs):
    headings, *rows = masses.TABLE.splitlines()
    return "\n".join([headings, *(row for row in rows if row.startswith(labs))])


def plan(comparison):
    artefacts = [{"name": "W1", "serial": "1041"}, {"name": "W2", "serial": "1042"}]
    asked = {"shape": "petals", "pilot": "LAB-A", "order": [LABS[1:5], LABS[5:]]}
    made = ok(
        comparison.post("/circulation/plan", **asked, artefacts=artefacts, start="2025-01-06")
    )
    return Circulation(comparison, made["legs"], artefacts=artefacts, days_to_report=42)


def damage(comparison, circulation, finder):
    """Returns the path of the remedies."""
    receipt = {"occasion": "receipt", "date": DAMAGED_ON}
    first, second = (f"{circulation.leg('LAB-H', name)}/hand-overs" for name in ("W1", "W2"))
    ok(comparison.post(first, finder, **receipt))
    report = ok(comparison.post(second, finder, **receipt, condition="damaged", note="A scratch"))
    return f"/circulation/hand-overs/{report['id']}/remedies"


def test_from_the_protocol_to_the_final_report(one_server):
    cast = Cast(one_server)
    cast.pilot, participant = Person(one_server, "LAB-A"), Person(one_server, "LAB-H")
    comparison = cast.empty_comparison(
        measurands=masses.MEASURANDS,
        participants=LABS,
        design=masses.PETALS,
        settings={"method": "procedure-a"},
    )
    circulation = plan(comparison)
    masses.agree_on_the_protocol(comparison, participant)
    ok(comparison.post(f"{circulation.leg('LAB-D', 'W1')}/delay", days=14))
    ok(comparison.post(damage(comparison, circulation, participant), remedy="jump"))
    assert circulation.status()["warnings"] == []
    assert circulation.status()["due"]["LAB-H"] == "2026-03-01"

    def hand_in(first):
        common = {"measurand": "1 kg", "date": "2026-01-05", "u": "0.017", "u_random": "0.003"}
        values = {"W1": first, "W2": "-0.329"}
        results = [common | {"artefact": name, "value": x} for name, x in values.items()]
        return comparison.put("/submissions/LAB-H", participant, results=results)

    ok(hand_in("0.438"))
    on_time = table(*set(LABS) - {"LAB-H", "LAB-J"})
    refused(comparison.upload(on_time.replace("/ mg", "/ µg")), 422, "reported in “mg”")
    refused(comparison.upload(on_time.replace("C,W2", "C,V2")), 422, "not a declared artefact")
    ok(comparison.upload(on_time))
    assert ok(cast.pilot.api.post("/read", files={"file": ("mass.csv", on_time)}))["warnings"] == []
    ok(comparison.post("/stage", stage="analysis"))
    [first] = comparison.evaluate()["result"]["measurands"]
    assert [row["lab"] for row in first["doe"] if row["discrepant"]] == ["LAB-H"]
    ok(comparison.post("/participants/LAB-H/queries"))
    ok(hand_in("0.338"))
    ok(comparison.upload(table("LAB-J")))

    [answer] = comparison.evaluate()["result"]["measurands"]
    d, errors, _ = masses.by_hand()
    expanded = 2 * np.linalg.norm(errors, axis=1)
    assert [row["d"] for row in answer["doe"]] == pytest.approx(d, abs=1e-12)
    assert [row["U"] for row in answer["doe"]] == pytest.approx(expanded, rel=1e-9)

    words, rows = masses.final_report(comparison, participant)
    assert f"“W2” was found damaged on {DAMAGED_ON}. The pilot added a jump" in words
    assert "In a petal that a jump breaks" in words
    assert ["LAB-H", f"{d[7]:.3f}", f"{expanded[7]:.3f}"] in [row[:3] for row in rows]
    assert ["LAB-D", "W1, W2", "2025-05-26", "2025-06-22"] in [row[:4] for row in rows]
