"""Making a schedule, and what is pointed out about it."""

import pytest

from tests.support.circulation import Circulation, day, one_round, tour
from tests.support.people import Cast
from tests.support.responses import ok, refused


@pytest.fixture
def anyone(one_server):
    return Cast(one_server)


def test_a_schedule_comes_back_as_it_was_sent(cast):
    comparison = cast.comparison()
    assert ok(comparison.get("/circulation")) == {"artefacts": [], "legs": []}
    sent = {
        "artefacts": [{"name": "Y"}, {"name": "X", "serial": "0042"}],
        "legs": tour("X", "PIL ALPHA")[::-1] + tour("Y", "PIL BETA"),
    }
    assert ok(comparison.put("/circulation", **sent)) == sent
    for person in (cast.alpha, cast.reviewer):
        assert ok(comparison.get("/circulation", person)) == sent
        refused(comparison.put("/circulation", person, **sent), 403)
    ok(comparison.put("/circulation", artefacts=[], legs=[]))
    assert ok(comparison.get("/circulation")) == {"artefacts": [], "legs": []}


def test_a_faulty_schedule_changes_nothing(anyone):
    comparison, circulation = one_round(anyone)
    before, seen = ok(comparison.get("/circulation")), circulation.status()["version"]
    [leg] = tour("X", "PIL")
    for change, words in [
        ({"lab": "NOBODY"}, "legs[0].lab: “NOBODY” is no participant"),
        ({"artefact": "Z"}, "legs[0].artefact: “Z” is not among the artefacts"),
        ({"end": day(-31)}, "before the start"),
        ({"end": "9999-12-31"}, "between the years"),
        ({"start": "1/2/2027"}, "must be a date"),
    ]:
        refused(circulation.save([leg | change], artefacts=[{"name": "X"}]), 422, words)
    twice = [{"name": "X"}, {"name": "x"}]
    refused(circulation.save([leg], artefacts=twice), 422, "“x” is declared already")
    assert ok(comparison.get("/circulation")) == before
    ok(circulation.save([leg], version=seen))
    refused(circulation.save(before["legs"], version=seen), 409, "Someone else changed")


def test_hand_overs_stay_with_their_leg_when_the_schedule_is_replaced(cast):
    _, circulation = one_round(cast)
    ok(circulation.record(cast.pilot, "dispatch", -20))
    ok(circulation.save(tour("X", "PIL BETA ALPHA PIL", first=-1)))
    assert [leg["dispatched"] for leg in circulation.status()["legs"]] == [day(-20), *[None] * 3]
    refused(circulation.save(tour("X", "ALPHA BETA")), 409, "has hand-overs")
    refused(circulation.save(tour("Y", "PIL ALPHA")), 409, "has hand-overs")


@pytest.mark.parametrize(
    ("shape", "names", "routes"),
    [
        ("round", "X Y", {"X": "PIL ALPHA BETA PIL", "Y": "PIL ALPHA BETA PIL"}),
        ("petals", "X", {"X": "PIL ALPHA PIL BETA PIL"}),
        ("star", "X", {"X": "PIL ALPHA PIL BETA PIL"}),
        ("star", "X Y", {"X": "PIL ALPHA PIL", "Y": "PIL BETA PIL"}),
        (
            "loops",
            "W X Y Z",
            dict(zip("WXYZ", ["PIL ALPHA PIL"] * 2 + ["PIL BETA PIL"] * 2, strict=True)),
        ),
    ],
)
def test_a_schedule_is_generated_from_the_design(anyone, shape, names, routes):
    comparison = anyone.comparison()
    plan = {
        "shape": shape,
        "pilot": "PIL",
        "order": [["alpha"], ["BETA"]],
        "artefacts": [{"name": name} for name in names.split()],
        "start": "2031-01-06",
        "measuring_weeks": 3,
        "transport_weeks": 1,
    }
    made = ok(comparison.post("/circulation/plan", **plan))
    for name, labs in routes.items():
        own = [leg for leg in made["legs"] if leg["artefact"] == name]
        assert [leg["lab"] for leg in own] == labs.split()
        # Mondays to Sundays, with a week between.
        assert [(leg["start"], leg["end"]) for leg in own[:2]] == [
            ("2031-01-06", "2031-01-26"),
            ("2031-02-03", "2031-02-23"),
        ]
    assert ok(comparison.get("/circulation"))["legs"] == []
    ok(comparison.put("/circulation", **made))
    assert Circulation(comparison).status()["warnings"] == []
    if shape == "loops":
        uneven = plan | {"artefacts": plan["artefacts"][:3]}
        refused(comparison.post("/circulation/plan", **uneven), 422, "cannot be shared among 2")


def test_a_schedule_is_read_from_a_table(anyone):
    comparison, _ = one_round(anyone)

    def read(table, **data):
        return comparison.call("POST", "/circulation/read", files={"file": table}, data=data)

    def legs(table, **data):
        return [
            [leg[key] for key in ("lab", "artefact", "start", "end")]
            for leg in ok(read(table, **data))["legs"]
        ]

    expected = [["ALPHA", "X", "2031-03-04", "2031-04-05"]]
    assert legs("ALPHA\tx\t2031-03-04\t2031-04-05") == expected
    assert legs("ALPHA;4.3.2031;5.4.2031") == expected
    assert legs("End date,Country,NMI,Start date\n5 April 2031,Utopia,ALPHA,4 Mar 2031") == expected
    slashed = "Laboratory,Artefact,From,To\nALPHA,X,03/04/2031,04/05/2031"
    refused(read(slashed), 422, "Row 2, column 3: “03/04/2031” may have the day or the month first")
    assert legs(slashed, dates="month-first") == expected
    assert ok(read("BETA,New,2031-03-04,2031-04-05"))["artefacts"] == [
        {"name": "X"},
        {"name": "New"},
    ]
    refused(read("lab,value,u\nA,1,1"), 422, "needs the columns")


def test_overlaps_and_missing_ties_are_pointed_out(anyone):
    comparison = anyone.comparison()
    circulation = Circulation(comparison)

    def warnings(legs, design=None):
        ok(circulation.save(legs))
        ok(comparison.patch(design=design))
        return " ".join(circulation.status()["warnings"])

    apart = tour("X", "PIL ALPHA") + tour("Y", "BETA")
    assert "The loop of “Y” has no tie" in warnings(apart)
    assert circulation.status(anyone.alpha)["warnings"] == []
    tied = apart + tour("Y", "ALPHA", first=10)
    assert warnings(tied) == ""
    assert "PIL has no leg with “Y”" in warnings(tied, {"pilot": "PIL"})
    one = tour("X", "PIL ALPHA BETA")
    assert "petal of “X” is open" in warnings(one, {"pilot": "PIL", "drift": "between"})
    lost = {"pilot": "PIL", "drift": "between", "jumps": [{"date": day(9)}]}
    assert warnings(one, lost) == ""
    assert "needs 2 legs at PIL" in warnings(one, {"pilot": "PIL", "drift": "linear"})
    assert "after the jump" in warnings(one, {"jumps": [{"date": day(-4)}]})
    assert "no leg for BETA" in warnings(one[:2])
    assert warnings([one[0] | {"end": day(-16)}, *one[1:]]) == ""
    overlap = f"at PIL and ALPHA overlap from {day(-16)} to {day(-15)}"
    assert overlap in warnings([one[0] | {"end": day(-15)}, *one[1:]])


def test_results_fall_due_after_the_last_leg(cast):
    comparison = cast.comparison("measuring", deadline=day(200))
    circulation = Circulation(comparison, tour("X", "PIL ALPHA PIL"), days_to_report=3)
    assert circulation.status(cast.beta)["due"] == {"ALPHA": day(-4), "PIL": day(10)}
    standings = [comparison.standing(lab) for lab in ("ALPHA", "BETA", "PIL")]
    assert [(each["due"], each["overdue"]) for each in standings] == [
        (day(-4), True),
        (day(200), False),
        (day(10), False),
    ]
    assert "1 laboratory is overdue" in str(ok(comparison.get())["tasks"])
    ok(circulation.record(cast.alpha, "dispatch", -1))
    assert comparison.standing("ALPHA")["due"] == day(2)


def test_legs_go_into_a_calendar(anyone):
    comparison = anyone.comparison()
    name = "X; a,b"
    legs = [{"lab": "ALPHA", "artefact": name, "start": "2031-02-01", "end": "2031-02-28"}]
    Circulation(comparison, legs + tour(name, "BETA"), days_to_report=31)

    def lines():
        response = ok(comparison.get("/circulation/labs/ALPHA/calendar", anyone.alpha))
        assert response.headers["content-type"].startswith("text/calendar")
        return response.text.replace("\r\n ", "").split("\r\n")

    first = lines()
    # RFC 5545, sections 3.3.11 and 3.6.1: the end is not part of an event.
    assert [line for line in first if line.startswith(("SUMMARY", "DTSTART", "DTEND"))] == [
        r"SUMMARY:TEST-K1: X\; a\,b at ALPHA",
        "DTSTART;VALUE=DATE:20310201",
        "DTEND;VALUE=DATE:20310301",
        "SUMMARY:TEST-K1: results of ALPHA due",
        "DTSTART;VALUE=DATE:20310331",
        "DTEND;VALUE=DATE:20310401",
    ]
    ok(comparison.post(f"{Circulation(comparison).leg('ALPHA', name)}/delay", days=7))
    keys = [[line for line in each if line.startswith("UID")] for each in (first, lines())]
    assert keys[0] == keys[1]
    assert len(set(keys[0])) == 2
