"""The names of measurands and laboratories."""

from tests.support.people import Person
from tests.support.responses import ok, refused


def test_a_measurand_with_results_keeps_its_unit_but_can_be_renamed(cast):
    comparison = cast.comparison("analysis")
    path = comparison.measurand_path()
    refused(comparison.put(path, name="Pb", unit="mol/kg"), 409, "unit")
    refused(comparison.delete(path), 409, "has results")
    ok(comparison.put(path, name="Lead", unit="nmol/kg"))
    assert ok(comparison.get("/submissions/BETA"))["results"][0]["measurand"] == "Lead"


def test_an_acronym_with_a_slash_has_an_address(cast):
    comparison = cast.comparison("measuring")
    person = Person(cast.server, "CMS/ITRI")
    comparison.add(person, "participant")
    assert ok(comparison.submit(person, "1", lab="CMS~1ITRI"))["institute"] == "CMS/ITRI"


def test_an_acronym_with_an_unassigned_character_is_found_again(cast):
    acronym = "J\U000dc558"
    first = ok(cast.empty_comparison().post("/participants", institute=acronym))
    again = ok(cast.empty_comparison().post("/participants", institute=acronym))
    assert again["acronym"] == first["acronym"]
