"""The forms that the browser's walk through two loops does not use."""

from tests.support.circulation import PICTURE, Circulation, day, one_round
from tests.support.people import Cast
from tests.support.responses import ok


def send(person, comparison, path, status=303, files=None, **fields):
    response = person.pages.post(comparison.path + path, files, **fields)
    assert response.status_code == status, response.text
    return response.text


def grid(name, columns, *rows):
    return {f"{name}.{key}": [row[n] for row in rows] for n, key in enumerate(columns.split())}


def test_a_schedule_is_pasted_adjusted_and_saved(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison()
    path, columns = "/circulation/edit", "lab artefact start end"
    # Save is pressed with a table that has not been read.
    table = "PIL\t<b>Y\t13.01.2031\t31.01.2031"
    page = send(cast.pilot, comparison, path, 200, table=table)
    assert page.count('value="&lt;b&gt;Y"') == 3
    assert 'value="2031-01-13"' in page
    assert ok(comparison.get("/circulation"))["legs"] == []
    backwards = "PIL\tY\t13.01.2031\t1.01.2031"
    assert "Row 1, column 4: is before" in send(cast.pilot, comparison, path, 422, table=backwards)

    artefacts = grid("artefacts", "name serial", ["Y", "1"])
    first = ["PIL", "Y", "13/01/2031", "02/02/2031"]
    legs = grid("legs", columns, [""] * 4, first, ["NOBODY", *first[1:]])
    assert "Legs, row 3, Laboratory" in send(cast.pilot, comparison, path, 422, **artefacts, **legs)
    send(cast.pilot, comparison, path, **artefacts, **grid("legs", columns, first))
    assert ok(comparison.get("/circulation"))["legs"] == [
        {"lab": "PIL", "artefact": "Y", "start": "2031-01-13", "end": "2031-02-02"}
    ]


def test_slots_late_legs_and_a_replacement_go_through_their_forms(one_server):
    cast = Cast(one_server)
    comparison, circulation = one_round(cast)
    leg = circulation.leg("BETA")
    send(cast.beta, comparison, f"{leg}/request", start=day(1), end=day(5), reason="A holiday")
    assert "A holiday" in cast.pilot.pages.get(comparison.path + leg).text
    send(cast.pilot, comparison, f"{leg}/answer", granted="true")
    send(
        cast.pilot,
        comparison,
        "/circulation/legs",
        lab="ALPHA",
        artefacts="X",
        start=day(8),
        end=day(9),
    )
    # The gaps had become 5, 8 and 7 days, so 7 are left for transport.
    assert circulation.route()[2:] == [("BETA", 1, 5), ("ALPHA", 8, 9), ("PIL", 16, 25)]

    damage = {"occasion": "receipt", "condition": "damaged", "note": "Wet", "tracking": "hidden"}
    wrong = {"file": ("a.pdf", b"%PDF")}
    assert "Wet</textarea>" in send(
        cast.beta, comparison, f"{leg}/hand-overs", 422, wrong, **damage
    )
    send(cast.beta, comparison, f"{leg}/hand-overs", files={"file": ("a.png", PICTURE)}, **damage)
    [report] = ok(comparison.get(leg))["hand_overs"]
    path = f"{leg}/hand-overs/{report['id']}"
    # A browser also sends the fields of the remedies that are not chosen.
    remedy = {"remedy": "replace", "date": day(0), "start": day(20), "end": day(21), "again": "on"}
    assert "Name: is required" in send(cast.pilot, comparison, f"{path}/remedies", 422, **remedy)
    send(cast.pilot, comparison, f"{path}/remedies", **remedy, name="X2")
    assert [lab for lab, *_ in circulation.route("X2")] == ["PIL", "BETA", "ALPHA", "PIL"]
    send(cast.beta, comparison, f"{path}/photographs/{report['photographs'][0]['id']}")
    assert ok(comparison.get(leg))["hand_overs"][0]["photographs"] == []


def test_names_are_merged_from_all_results(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison()
    ok(comparison.upload("lab,artefact,value,u\nPIL,Loop A,1,1\nALPHA,Loop-A,1,1"))

    def page(path):
        return ok(cast.pilot.pages.get(comparison.path + path)).text

    assert "Artefacts: Loop A, Loop-A." in page("/results")
    assert page("/circulation/names").count("Not declared") == 2
    names = grid("names", "used meant", ["Loop A", "Ring"], ["Loop-A", "ring"])
    send(cast.pilot, comparison, "/circulation/names", **names)
    [artefact] = Circulation(comparison).status()["artefacts"]
    send(
        cast.pilot, comparison, f"/circulation/artefacts/{artefact['id']}", name="Disc", serial="7"
    )
    assert "Artefacts: Disc." in page("/results")
    assert "Disc, serial number 7" in page("/circulation")
