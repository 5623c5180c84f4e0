"""Gauge blocks in a region: two loops, drift, a rule for outliers, a link and claims."""

import csv
import datetime
import io

import docx
import numpy as np
import pytest

from keycomp.bundled import bundled
from tests.support.people import Cast, Person
from tests.support.responses import ok, ok_text, refused

HEADINGS, *ROWS = (bundled("examples") / "gauge-blocks.csv").read_text("utf-8").splitlines()
ROOT = (bundled("examples") / "gauge-blocks-root.tsv").read_text("utf-8")
LABS = [f"LAB-{letter}" for letter in "ABCDEFGHIJKLMN"]
LENGTHS = [1, 5, 10, 25, 50, 100]
ROOT_U = [3.4, 3.4, 3.4, 3.5, 4.1, 5.6]


def laboratories_values(rows):
    """x = the set's value + its slope · time + y. Returns y, its covariance, and the own u."""
    labs, sets, dates, _, x, u, random, _ = map(np.array, zip(*rows, strict=True))
    x, u, random = (
        x.astype(float),
        u.astype(float),
        np.where(random == "", "0", random).astype(float),
    )
    years = (
        np.array([datetime.date.fromisoformat(day).toordinal() - 738_900 for day in dates]) / 365
    )
    of_lab, of_set = labs[:, None] == LABS, sets[:, None] == ["Set 1", "Set 2"]
    model = np.hstack([of_lab[:, 1:], of_set, of_set * years[:, None]])  # The first y is zero.
    to_y = np.vstack([0 * x, (np.linalg.pinv(model / u[:, None]) / u)[: len(LABS) - 1]])
    common = np.sqrt(u**2 - random**2)
    covariance = np.outer(common, common) * (labs[:, None] == labs) + np.diag(random**2)
    shares = of_lab.T / u**2
    shares /= shares.sum(axis=1, keepdims=True)
    return to_y @ x, to_y @ covariance @ to_y.T, np.sqrt(np.diag(shares @ covariance @ shares.T))


def screened(y, covariance, own):
    """The deviations from the weighted mean, their u, and who is left out on the way."""
    included = np.ones(len(y), bool)
    while True:
        weights = included / own**2 / (included / own**2).sum()
        to_d = np.eye(len(y)) - weights
        d, u = to_d @ y, np.sqrt(np.diag(to_d @ covariance @ to_d.T))
        contrasts = np.diff(np.eye(len(y))[included], axis=0)
        chi2 = contrasts @ y @ np.linalg.solve(contrasts @ covariance @ contrasts.T, contrasts @ y)
        if chi2 / len(contrasts) < 1 + np.sqrt(8 / len(contrasts)):
            return d, u, included
        included[np.argmax(included * np.abs(d / u))] = False


def linked(y, covariance, own, block):
    """Through the first three laboratories, to a root whose reference value is a weighted mean."""
    cells = [line.split("\t")[1 + 2 * block : 3 + 2 * block] for line in ROOT.splitlines()[3:6]]
    earlier, expanded = np.array(cells, float).T
    of_root = np.diag((expanded / 2) ** 2 + ROOT_U[block] ** 2) - ROOT_U[block] ** 2
    weights = np.linalg.solve(of_root + np.diag(own[:3] ** 2), np.ones(3))
    weights /= weights.sum()
    to_d = np.eye(len(y)) - np.pad(weights, (0, len(y) - 3))
    variances = np.diag(to_d @ covariance @ to_d.T) + weights @ of_root @ weights
    return to_d @ y + weights @ earlier, np.sqrt(variances)


def table(*labs):
    return "\n".join([HEADINGS, *(row for row in ROWS if row.startswith(labs))])


def planned(cast):
    comparison = cast.empty_comparison(code="REGION.L-K1", kind="regional", participants=LABS)
    settings = {"method": "procedure-a", "outliers": "largest-en", "check": "birge"}
    ok(comparison.patch(settings=settings, design={"drift": "linear"}))
    points = [str(length) for length in LENGTHS]
    series = comparison.post(
        "/series", axis="Nominal length", axis_unit="mm", unit="nm", points=points
    )
    plan = comparison.post(
        "/circulation/plan",
        shape="loops",
        pilot="LAB-A",
        order=[[f"LAB-{letter}" for letter in loop] for loop in ("BDEFGACHI", "CJKLABMN")],
        artefacts=[{"name": "Set 1"}, {"name": "Set 2"}],
        start="2024-01-02",
        transport_weeks=3,
    )
    ok(comparison.put("/circulation", **ok(plan)))
    protocol = ok(comparison.get("/protocol/draft.docx")).content
    ok(comparison.post_file("/protocol/versions", None, ("protocol.docx", protocol)))
    return comparison, ok(series)["id"]


def hand_in(comparison, person, slip=0, per_axis=0.29):
    results = [
        {"measurand": f"{length} mm", "artefact": name, "date": day, "u": u}
        | {"value": int(x) + slip * (length == "25")}
        for _, name, day, length, x, u, *_ in csv.reader(table("LAB-D").splitlines()[1:])
    ]
    claims = [{"absolute": 26, "per_axis": per_axis}]
    return comparison.put("/submissions/LAB-D", person, results=results, claims=claims)


def check_figures(answers, claims):
    for block, answer in enumerate(answers):
        rows = [row for row in csv.reader(ROWS) if row[3] == str(LENGTHS[block])]
        y, covariance, own = laboratories_values(rows)
        d, u, included = screened(y, covariance, own)
        assert [row["lab"] for row in answer["doe"]] == LABS
        assert [row["included"] for row in answer["doe"]] == list(included)
        assert [row["d"] for row in answer["doe"]] == pytest.approx(d, abs=1e-8)
        assert [row["U"] for row in answer["doe"]] == pytest.approx(2 * u)

        d, u = linked(y, covariance, own, block)
        smallest = 2 * np.sqrt(own**2 + np.maximum(0, d**2 / 4 - u**2))
        formulae = {row[0]: row[-1][2:-2].split(",") for row in rows}
        a, b = np.array([formulae[lab] for lab in LABS], float).T
        claimed = np.hypot(a, b * LENGTHS[block])
        found = [row for row in claims if row["measurand"] == answer["name"]]
        expected = {"d": d, "U": 2 * u, "en": d / u / 2, "supported_U": smallest, "cmc": claimed}
        # Where a rounded table's weights add up to more than one, keycomp scales them down.
        root = np.array([line.split("\t")[2 + 2 * block] for line in ROOT.splitlines()[3:]], float)
        is_scaled = sum(1 / (1 + (root / 2 / ROOT_U[block]) ** 2)) > 1
        for name, figures in expected.items():
            close = pytest.approx(figures, abs=0.03 if is_scaled else 1e-8)
            assert [row[name] for row in found] == close, name
        assert [row["cmc_supported"] for row in found] == list(claimed >= smallest)


def test_from_the_protocol_to_the_final_report(one_server):
    cast = Cast(one_server)
    cast.pilot, participant = Person(one_server, "LAB-A"), Person(one_server, "LAB-D")
    comparison, series = planned(cast)
    comparison.add(participant, "participant")
    ok(comparison.post("/protocol/versions/1/acceptances", participant))
    ok(comparison.post("/stage", stage="measuring"))

    refused(hand_in(comparison, participant, per_axis=0.29e-6), 422, "write 0.29")
    ok(hand_in(comparison, participant, slip=90))
    on_time = table(*set(LABS) - {"LAB-D", "LAB-N"})
    refused(comparison.upload(on_time.replace("F,Set 1", "F,Sat 1")), 422, "not a declared")
    assert ok(comparison.upload(on_time.replace("LAB-E", "Lab E")))["new_participants"] == []
    ok(comparison.post("/stage", stage="analysis"))
    at_25 = comparison.evaluate()["result"]["measurands"][3]
    assert at_25["outliers"][0]["left_out"] == ["LAB-D"]
    ok(comparison.post("/participants/LAB-D/queries"))
    ok(hand_in(comparison, participant))
    refused(comparison.upload(table("LAB-N").replace("/ nm", "/ µm")), 422, "reported in “nm”")
    ok(comparison.upload(table("LAB-N")))

    read = cast.pilot.api.post("/read", files={"file": ROOT.encode()}, data={"k": "2"})
    roots = [
        root | {"name": "ROOT.L-K1", "reference": {"u": u}, "settings": {"method": "procedure-a"}}
        for root, u in zip(ok(read)["roots"], ROOT_U, strict=True)
    ]
    [link] = ok(comparison.put(f"/series/{series}/link", root=roots))["linked"]
    assert link["anchors"] == LABS[:3]
    answers = comparison.evaluate()["result"]["measurands"]
    evaluation = f"/evaluations/{comparison.evaluation}"
    check_figures(answers, ok(comparison.get(f"{evaluation}/claims")))
    page = ok_text(cast.pilot.pages.get(comparison.path + evaluation))
    assert "after the rule for outliers has left out results at 50 and 100 mm" in page

    ok(comparison.release("draft-a"))
    draft = comparison.releases["draft-a"]
    assert {row["lab"] for row in ok(comparison.get(f"{draft}/claims", participant))} == {"LAB-D"}
    ok(comparison.post(f"{draft}/comments", participant, text="Please print the claims."))
    ok(comparison.release("draft-b", claims=True))
    ok(comparison.release("final", claims=True))
    report = ok(comparison.get(f"{comparison.releases['final']}/files/report.docx")).content
    words = " ".join(each.text for each in docx.Document(io.BytesIO(report)).paragraphs)
    assert "2 results are not in the reference values, 2 of them by the rule" in words
    assert "linked to ROOT.L-K1 at all 6 points" in words
    assert "Of 84 claims: 80 supported, 4 not supported." in words
