"""Spectral responsivity: a star with three detectors for each laboratory, at 71 wavelengths."""

import csv
import io

import docx
import numpy as np
import pytest

from keycomp.bundled import bundled
from tests.support.people import Cast, Person
from tests.support.responses import ok, refused

LABS = [f"LAB-{letter}" for letter in "ABCDEFGHIJKLM"]
TABLES = {lab: (bundled("examples") / f"spectral/{lab}.csv").read_text("utf-8") for lab in LABS}


def measured(lab, nm):
    """ln x by detector, with the relative u and its random part, for each day."""
    for row in csv.DictReader(TABLES[lab].splitlines()):
        if row["Wavelength / nm"] == str(nm):
            logs = {name: np.log(float(x)) for name, x in row.items() if name[1:].isdigit()}
            yield logs, float(row["u / %"]) / 100, float(row["Random u / %"]) / 100


def degrees_of_equivalence(nm):
    """d and U(d) by laboratory. On the true scale, the errors of the y are independent."""
    (before, u_pilot, random_pilot), (after, _, _) = measured("LAB-A", nm)
    common = u_pilot**2 - random_pilot**2
    found = {"LAB-A": (0, common + random_pilot**2 / 72, common)}
    for lab in LABS[1:]:
        for logs, u, random in measured(lab, nm):
            y = np.mean([x - (before[name] + after[name]) / 2 for name, x in logs.items()])
            own = u**2 - random**2 + random**2 / 3
            found[lab] = (y, own, own + random_pilot**2 / 6)
    y, own, variances = np.array(list(found.values())).T
    included = (np.array(list(found)) != "LAB-H") | (nm > 400)
    sizes = np.sqrt(own[included])
    weights = included / np.maximum(own, sizes[sizes <= np.median(sizes)].mean() ** 2)
    weights /= weights.sum()
    ratios = np.exp(y - weights @ y)
    u = np.sqrt((1 - 2 * weights) * variances + weights**2 @ variances)
    return dict(zip(found, zip(ratios - 1, 2 * ratios * u, strict=True), strict=True))


def hand_in(comparison, person, table):
    rows = list(csv.DictReader(table.splitlines()))
    results = [
        {
            "measurand": f"{row['Wavelength / nm']} nm",
            "artefact": name,
            "date": row["Date"],
            "value": row[name],
            "u": f"{float(row[name]) * float(row['u / %']) / 100:.10g}",
            "u_random": f"{float(row[name]) * float(row['Random u / %']) / 100:.10g}",
        }
        for row in rows
        for name in ("D01", "D02", "D03")
    ]
    return comparison.put("/submissions/LAB-B", person, results=results)


def planned(cast):
    comparison = cast.empty_comparison(
        participants=LABS, settings={"method": "cutoff-weighted-mean"}
    )
    ok(comparison.patch(design={"pilot": "LAB-A", "ratio": True}))
    points = {"from": 300, "to": 1000, "step": 10}
    series = comparison.post("/series", axis="wavelength", axis_unit="nm", unit="A/W", range=points)
    star = comparison.post(
        "/circulation/plan",
        shape="star",
        pilot="LAB-A",
        order=[LABS[1:]],
        artefacts=[{"name": f"D{n:02}"} for n in range(1, 37)],
        start="2025-01-06",
        measuring_weeks=8,
        transport_weeks=4,
    )
    ok(comparison.put("/circulation", **ok(star)))
    protocol = ok(comparison.get("/protocol/draft.docx")).content
    ok(comparison.post_file("/protocol/versions", None, ("protocol.docx", protocol)))
    return comparison, ok(series)["id"]


@pytest.mark.long
def test_from_the_protocol_to_the_final_report(one_server):
    cast = Cast(one_server)
    cast.pilot, participant = Person(one_server, "LAB-A"), Person(one_server, "LAB-B")
    comparison, series = planned(cast)
    comparison.add(participant, "participant")
    ok(comparison.post("/protocol/versions/1/acceptances", participant))
    ok(comparison.post("/stage", stage="measuring"))

    [row] = [line for line in TABLES["LAB-B"].splitlines() if ",550," in line]
    mistyped = TABLES["LAB-B"].replace(row, row.replace(",0.2", ",0.3", 1))
    ok(hand_in(comparison, participant, mistyped))
    refused(comparison.upload(TABLES["LAB-C"].replace("A/W", "mA/W")), 422, "“A/W”")
    refused(comparison.upload(TABLES["LAB-D"].replace("D08", "DO8")), 422, "“DO8” is not")
    for lab in ("LAB-A", *LABS[2:-1]):
        ok(comparison.upload(TABLES[lab].replace("LAB-E", "Lab E")))
    ok(comparison.post("/stage", stage="analysis"))
    first = {each["name"]: each for each in comparison.evaluate()["result"]["measurands"]}
    assert max(first["550 nm"]["doe"], key=lambda each: each["en"])["lab"] == "LAB-B"
    ok(comparison.post("/participants/LAB-B/queries"))
    ok(hand_in(comparison, participant, TABLES["LAB-B"]))
    ok(comparison.upload(TABLES["LAB-M"]))
    reason = "Stray light, found by the laboratory"
    results = [{"id": "LAB-H", "included": False, "reason": reason}]
    left_out = {"to": 400, "results": results}
    ok(comparison.call("PATCH", f"/series/{series}/treatment", json=left_out))

    answers = comparison.evaluate()["result"]["measurands"]
    for nm, answer in zip(range(300, 1001, 10), answers, strict=True):
        expected = degrees_of_equivalence(nm)
        assert {each["lab"] for each in answer["doe"]} == set(expected)
        for each in answer["doe"]:
            assert (each["d"], each["U"]) == pytest.approx(expected[each["lab"]], abs=1e-10)

    ok(comparison.release("draft-a"))
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", participant, text="Which bandwidth did you use?"))
    ok(comparison.release("draft-b"))
    ok(comparison.release("final"))
    report = ok(comparison.get(f"{comparison.releases['final']}/files/report.docx")).content
    document = docx.Document(io.BytesIO(report))
    rows = [
        ["".join(cell.xpath(".//w:t/text()")) for cell in row.tc_lst]
        for row in document.element.xpath("//w:tr")
    ]
    assert ["LAB-H", "300–400 nm", f"not in the reference value: {reason}"] in rows
    d, expanded = degrees_of_equivalence(550)["LAB-B"]
    assert ["550", f"{100 * d:.2f}", f"{100 * expanded:.2f}"] in [r[:1] + r[4:6] for r in rows]
    # The 7,608 single results stay in the workbook.
    assert len(rows) < 1200
