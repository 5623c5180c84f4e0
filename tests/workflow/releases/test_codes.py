"""A release under codes must not show which laboratory is which."""

import pytest

from tests.support.comparisons import VALUES
from tests.support.people import Cast, Person
from tests.support.responses import ok, ok_text, refused


def test_a_release_under_codes_gives_no_name_away(cast):
    others = [f"NAME{letter}" for letter in "ABCDEFGHIJ"]
    comparison = cast.comparison("analysis")
    rows = [
        f"{lab},{10 + n * n / 9},0.3,2024-01-{n + 13},rectangular"
        for n, lab in enumerate([*others, others[0]])
    ]
    ok(comparison.upload("\n".join(["lab,value,u,date,distribution", *rows])))
    exclusion = {"id": "BETA", "included": False, "reason": "Beta is traceable to NAMEC"}
    ok(comparison.treat(results=[exclusion], correlations=[{"a": "NAMEB", "b": "PIL", "r": 0.2}]))
    [named] = comparison.evaluate(trials=2000)["result"]["measurands"]
    ok(comparison.release("draft-a", coded=True))
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", cast.beta, text="We at BETA agree"))
    ok(comparison.post(f"{draft}/approvals", cast.beta))
    comparison.propose(cast.beta, change="withdraw")

    paths = (draft, f"{draft}/feedback", f"{draft}/files/doe.csv", "/proposals")
    seen = "".join(ok_text(comparison.get(path, cast.alpha)) for path in paths)
    seen += ok_text(cast.alpha.pages.get(comparison.path + draft))
    assert not [name for name in ("NAME", "BETA", "Beta", "PIL", "2024-01") if name in seen]

    # Only the pilot has the key.
    key = comparison.read_release("draft-a")["codes"]
    release = comparison.read_release("draft-a", cast.alpha)
    assert key[release["own_lab"]] == "ALPHA"
    assert release["codes"] is None

    # No order follows that of the names.
    [coded] = release["result"]["measurands"]
    codes = [row["lab"] for row in coded["doe"]]
    assert codes == sorted(codes)
    assert [key[code] for code in sorted(key)] != sorted(key.values())
    assert all(pair["a"] < pair["b"] for pair in coded["pairs"] + coded["correlations"])

    # The figures have moved with their laboratories.
    values = {result["id"]: float(result["value"]) for result in coded["results"]}
    for pair in coded["pairs"]:
        assert pair["d"] == pytest.approx(values[pair["a"]] - values[pair["b"]])
        assert pair["lower"] < pair["d"] < pair["upper"]
    decoded = sorted((key[row["lab"]], row["d"]) for row in coded["doe"])
    assert decoded == sorted((row["lab"], row["d"]) for row in named["doe"])


def test_a_drift_would_give_the_dates_away_so_it_is_not_released_under_codes(cast):
    comparison = cast.comparison("measuring")
    rows = (f"{lab},{value},1,2024-0{n}-15" for n, (lab, value) in enumerate(VALUES.items(), 1))
    ok(comparison.upload("\n".join(["lab,value,u,date", *rows])))
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate(method="least-squares", drift="linear")
    refused(comparison.release("draft-a", coded=True), 409, "when it was measured")
    comparison.evaluate(method="least-squares")
    ok(comparison.release("draft-a", coded=True))
    seen = ok_text(comparison.get(comparison.releases["draft-a"], cast.alpha))
    assert not [name for name in ("BETA", "PIL", "2024-02") if name in seen]


def test_under_codes_the_reason_for_abandoning_names_no_laboratory(cast):
    comparison = cast.comparison("analysis")
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    comparison.propose(cast.pilot, change="abandon", reason="The lowest result is from BETA")
    [seen] = ok(comparison.get("/proposals", cast.alpha))
    assert seen["reason"] == "The lowest result is from [a laboratory]"


def test_under_codes_people_and_other_spellings_are_blanked(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    member = Person(one_server, "TÜBİTAK-UME", name="Made Upname")
    comparison.add(member, "participant")
    ok(comparison.submit(member, "10.1"))
    comparison.advance_to("analysis")
    reason = f"Tubitak asked for it, says Made Upname ({member.email}). Ask Dr Upname."
    ok(comparison.treat(results=[{"id": "BETA", "included": False, "reason": reason}]))
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    [measurand] = comparison.read_release("draft-a", cast.alpha)["result"]["measurands"]
    assert [result["reason"] for result in measurand["results"] if result["reason"]] == [
        "[a laboratory] asked for it, says [a person] ([an address]). Ask Dr [a person]."
    ]
