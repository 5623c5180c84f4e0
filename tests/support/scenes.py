"""Made-up comparisons that several tests need."""

from tests.support.people import ok


def eventful_comparison(cast):
    """One with something in every table."""
    comparison = cast.comparison("measuring", title="Свинец", deadline="2027-01-31", sealed=True)
    ok(
        comparison.call(
            "POST",
            "/submissions/ALPHA/attachments",
            cast.alpha,
            files={"file": ("a.bin", b"\0\xff")},
        )
    )
    comparison.advance_to("analysis")
    ok(comparison.post("/participants/ALPHA/queries"))
    ok(comparison.submit(cast.alpha))
    exclusion = {"id": "BETA", "included": False, "reason": "Not a member"}
    ok(comparison.treat(results=[exclusion], correlations=[{"a": "ALPHA", "b": "PIL", "r": 0.2}]))
    comparison.evaluate(method="procedure-b", trials=2000)
    ok(comparison.release("draft-a", text="Some text", coded=True))
    ok(comparison.post(f"{comparison.releases['draft-a']}/comments", cast.beta, text="A remark"))
    ok(comparison.post(f"{comparison.releases['draft-a']}/approvals", cast.beta))
    revision = {"results": [{"measurand": "Pb", "value": "10", "u": "0.25"}]}
    ok(
        comparison.post(
            "/proposals", cast.alpha, change="revise", reason="A slip", revision=revision
        )
    )
    return comparison


def publish(cast, code, table, anchors_in=()):
    """A published final report of Pb, from a table of lab, value and u."""
    comparison = with_results(cast, code, table)
    if anchors_in:
        ok(link(comparison, sources=sources(*anchors_in)))
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate(method="procedure-a")
    for stage in ("draft-a", "draft-b", "final"):
        ok(comparison.release(stage))
    ok(comparison.call("PUT", "/publication", json={"published": True}))
    return comparison


def with_results(cast, code, table, unit="nmol/kg"):
    labs = [line.split(",")[0] for line in table.split()]
    measurands = [{"name": "Pb", "unit": unit}]
    comparison = cast.empty_comparison(code=code, participants=labs, measurands=measurands)
    ok(comparison.post("/stage", stage="measuring"))
    ok(comparison.upload("lab,value,u\n" + "\n".join(table.split())))
    return comparison


def sources(*comparisons):
    return [{"comparison": each.id, "measurand": "Pb"} for each in comparisons]


def link(comparison, by=None, **plan):
    return comparison.call("PUT", f"/measurands/{comparison.measurands['Pb']}/link", by, json=plan)
