"""Gas mixtures: each laboratory's own cylinder, the pilot's responses, and a reference line."""

import csv
import io

import docx
import numpy as np
import pytest

from keycomp.bundled import bundled
from tests.support.people import Cast, Person
from tests.support.responses import ok, ok_text, refused

HEADINGS, *ROWS = (bundled("examples") / "gas.csv").read_text("utf-8").splitlines()
RESPONSES = (bundled("examples") / "gas-responses.csv").read_text("utf-8")
LABS = [f"LAB-{letter}" for letter in "ABCDEFGHIJKL"]
IN_THE_LINE = np.array(LABS) != "LAB-H"


def deviations(x, t, u, u_t):
    """From the line of York's iteration."""
    slope = 100.0
    for _ in range(50):
        w = IN_THE_LINE / (u**2 + slope**2 * u_t**2)
        dx, dt = x - np.average(x, weights=w), t - np.average(t, weights=w)
        adjusted = w * (dt * u**2 + slope * dx * u_t**2)
        slope = (w * adjusted) @ dx / ((w * adjusted) @ dt)
    return dx - slope * dt


def degrees_of_equivalence():
    """d and U(d), by varying each value and each response in turn."""
    x, expanded = np.array([row[2:4] for row in csv.reader(ROWS)], float).T
    t, u_t = np.array([row[1:] for row in csv.reader(RESPONSES.splitlines()[1:])], float).T
    inputs, u = np.concatenate([x, t]), np.concatenate([expanded / 2, u_t])

    def at(point):
        return deviations(*np.split(point, 2), expanded / 2, u_t)

    parts = [(at(inputs + step) - at(inputs - step)) * 50 for step in np.diag(u) / 100]
    return at(inputs), 2 * np.linalg.norm(parts, axis=0)


def table(*labs):
    return "\n".join([HEADINGS, *(row for row in ROWS if row.startswith(labs))])


def hand_in(comparison, person, value):
    result = {"measurand": "CO", "artefact": "D835061", "value": value, "U": "0.060", "k": 2}
    claims = [{"relative": 0.001}]
    return comparison.put("/submissions/LAB-D", person, results=[result], claims=claims)


def test_from_the_protocol_to_the_final_report(one_server):
    cast = Cast(one_server)
    cast.pilot, participant = Person(one_server, "LAB-A"), Person(one_server, "LAB-D")
    comparison = cast.empty_comparison(
        measurands=[{"name": "CO", "unit": "µmol/mol"}],
        participants=LABS,
        settings={"method": "regression"},
    )
    comparison.add(participant, "participant")
    protocol = ok(comparison.get("/protocol/draft.docx")).content
    ok(comparison.post_file("/protocol/versions", None, ("protocol.docx", protocol)))
    ok(comparison.post("/protocol/versions/1/acceptances", participant))
    ok(comparison.post("/stage", stage="measuring"))

    ok(hand_in(comparison, participant, "100.615"))
    on_time = table(*set(LABS) - {"LAB-D", "LAB-L"})
    refused(comparison.upload(on_time.replace("µmol/", "mmol/")), 422, "reported in “µmol/mol”")
    ok(comparison.upload(on_time))
    # The late laboratory's cylinder is measured with the others.
    assert ok(comparison.upload(RESPONSES.replace("LAB-E", "Lab E")))["responses"] == 12
    assert "0.99962" not in ok_text(comparison.get("/submissions/LAB-D", participant))
    ok(comparison.post("/stage", stage="analysis"))
    [first] = comparison.evaluate()["result"]["measurands"]
    assert max(first["doe"], key=lambda row: row["en"])["lab"] == "LAB-D"
    ok(comparison.post("/participants/LAB-D/queries"))
    ok(hand_in(comparison, participant, "100.165"))
    ok(comparison.upload(table("LAB-L")))
    reason = "The laboratory found an impurity in its nitrogen"
    ok(comparison.treat("CO", results=[{"id": "LAB-H", "included": False, "reason": reason}]))

    [answer] = comparison.evaluate()["result"]["measurands"]
    d, expanded = degrees_of_equivalence()
    assert [row["d"] for row in answer["doe"]] == pytest.approx(d, abs=1e-7)
    # keycomp propagates to first order, and varying the inputs has the higher orders too.
    assert [row["U"] for row in answer["doe"]] == pytest.approx(expanded, rel=1e-3)
    assert [row["lab"] for row in answer["doe"] if not row["cmc_supported"]] == ["LAB-H"]

    ok(comparison.release("draft-a"))
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", participant, text="Which analyser did you use?"))
    ok(comparison.release("draft-b"))
    ok(comparison.release("final"))
    report = ok(comparison.get(f"{comparison.releases['final']}/files/report.docx")).content
    document = docx.Document(io.BytesIO(report))
    words = " ".join(each.text for each in document.paragraphs)
    rows = [
        [cell.text.strip() for cell in row.cells] for each in document.tables for row in each.rows
    ]
    assert "A straight line was fitted to the 11 included values" in words
    assert "CMC" not in words
    assert ["LAB-H", f"{d[7]:.2f}", f"{expanded[7]:.2f}"] in [row[:3] for row in rows]
