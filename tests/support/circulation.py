"""Made-up schedules. Their days are counted from today."""

import base64
from datetime import UTC, datetime, timedelta

from tests.support.responses import ok

TODAY = datetime.now(UTC).date()
# One grey pixel.
PICTURE = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNoAAAAggCBd81ytgAAAABJRU5ErkJggg=="
)


def day(number):
    return (TODAY + timedelta(number)).isoformat()


def tour(artefact, labs, first=-30):
    """Each has it for ten days, and the next one gets it five days after the last of those."""
    return [
        {"lab": lab, "artefact": artefact, "start": day(start), "end": day(start + 9)}
        for lab, start in zip(labs.split(), range(first, 10**4, 14), strict=False)
    ]


class Circulation:
    """Paths begin after the circulation's own."""

    def __init__(self, comparison, legs=(), **more):
        self.comparison = comparison
        if legs:
            ok(self.save(legs, **more))

    def save(self, legs, by=None, **more):
        names = [{"name": name} for name in dict.fromkeys(leg["artefact"] for leg in legs)]
        return self.comparison.put("/circulation", by, **{"artefacts": names, "legs": legs} | more)

    def status(self, by=None):
        return ok(self.comparison.get("/circulation/status", by))

    def route(self, artefact="X"):
        """Each leg's laboratory, and its first and last day."""

        def number(text):
            return (datetime.fromisoformat(text).date() - TODAY).days

        legs = [leg for leg in self.status()["legs"] if leg["artefact"] == artefact]
        return [(leg["lab"], number(leg["start"]), number(leg["end"])) for leg in legs]

    def leg(self, lab, artefact="X", which=0):
        """Its path, after the comparison's own."""
        legs = self.status()["legs"]
        found = [leg for leg in legs if (leg["lab"], leg["artefact"]) == (lab, artefact)]
        return f"/circulation/legs/{found[which]['id']}"

    def record(self, by, occasion, on=0, artefact="X", **more):
        path = f"{self.leg(by.institute, artefact)}/hand-overs"
        return self.comparison.post(path, by, occasion=occasion, date=day(on), **more)

    def damage(self, by, on=0):
        """Returns the report's path."""
        made = ok(self.record(by, "receipt", on, condition="damaged", note="A cracked window"))
        return f"/circulation/hand-overs/{made['id']}"


def one_round(cast, stage="measuring", **details):
    """X is planned at ALPHA from day −16 to −7, at BETA from −2 to 7, and back from 12 to 21."""
    comparison = cast.comparison(stage, **details)
    return comparison, Circulation(comparison, tour("X", "PIL ALPHA BETA PIL"))
