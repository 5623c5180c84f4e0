"""Made-up comparisons that several tests need."""

from tests.support.circulation import PICTURE, Circulation, tour
from tests.support.responses import ok


def eventful_comparison(cast):
    """One with something in every table."""
    comparison = cast.comparison("measuring", title="Свинец", deadline="2027-01-31", sealed=True)
    ok(comparison.post_file("/submissions/ALPHA/attachments", cast.alpha, ("a.bin", b"\0\xff")))
    for content in ("A first protocol", "The wrong file", "A second protocol"):
        ok(comparison.post_file("/protocol/versions", cast.pilot, ("Протокол.txt", content)))
    ok(comparison.delete("/protocol/versions/2"))
    ok(comparison.post("/protocol/versions/3/acceptances", cast.alpha))
    said = comparison.post(
        "/protocol/comments", cast.alpha, text="Why?", section="4", measurand="Pb"
    )
    [question] = ok(said)["comments"]
    ok(comparison.post("/protocol/comments", text="Because.", reply_to=question["id"]))
    ok(comparison.put(f"/protocol/comments/{question['id']}/settlement"))
    circulation = Circulation(comparison, tour("X", "PIL ALPHA BETA PIL"), days_to_report=30)
    report = circulation.damage(cast.alpha)
    ok(comparison.post_file(f"{report}/photographs", cast.alpha, ("a.png", PICTURE)))
    comparison.advance_to("analysis")
    ok(comparison.post("/participants/ALPHA/queries"))
    ok(comparison.submit(cast.alpha))
    exclusion = {"id": "BETA", "included": False, "reason": "Not a member"}
    ok(comparison.treat(results=[exclusion], correlations=[{"a": "ALPHA", "b": "PIL", "r": 0.2}]))
    comparison.evaluate(method="procedure-b", trials=2000)
    ok(comparison.release("draft-a", text="Some text", coded=True))
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", cast.beta, text="A remark"))
    ok(comparison.post(f"{draft}/approvals", cast.beta))
    revision = {"results": [{"measurand": "Pb", "value": "10", "u": "0.25"}]}
    comparison.propose(cast.alpha, change="revise", reason="A slip", revision=revision)
    return comparison


def with_results(cast, code, table, unit="nmol/kg"):
    """A comparison of Pb that is measuring. The table is like "A,10.2,0.1 B,9.8,0.1"."""
    rows = table.split()
    labs = [row.split(",")[0] for row in rows]
    measurands = [{"name": "Pb", "unit": unit}]
    comparison = cast.empty_comparison(code=code, participants=labs, measurands=measurands)
    ok(comparison.post("/stage", stage="measuring"))
    ok(comparison.upload("\n".join(["lab,value,u", *rows])))
    return comparison


def publish(cast, code, table, anchors_in=()):
    """The same, taken on to a published final report."""
    comparison = with_results(cast, code, table)
    if anchors_in:
        ok(comparison.link(sources=sources(*anchors_in)))
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate(method="procedure-a")
    for stage in ("draft-a", "draft-b", "final"):
        ok(comparison.release(stage))
    ok(comparison.put("/publication", published=True))
    return comparison


def sources(*comparisons):
    return [{"comparison": each.id, "measurand": "Pb"} for each in comparisons]
