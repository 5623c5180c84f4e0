"""The Word file from which the pilot writes the protocol."""

import io

import docx
import pytest

from keycomp.engine.methods import METHODS, parse_settings
from keycomp.presenting.blocks import Text, TextTable
from keycomp.presenting.protocol import Plan, first_draft
from tests.support.comparisons import VALUES
from tests.support.people import Cast
from tests.support.responses import ok, refused


def read(comparison):
    """Its paragraphs as one text, and the rows of all its tables."""
    document = docx.Document(io.BytesIO(ok(comparison.get("/protocol/draft.docx")).content))
    rows = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
    return "\n".join(each.text for each in document.paragraphs), rows


def test_it_is_filled_with_what_the_comparison_knows(one_server):
    cast = Cast(one_server)
    axis = {"name": "wavelength", "value": 633, "unit": "nm"}
    comparison = cast.comparison(
        "measuring",
        title="Lead & <tin>",
        protocol="Keep it dry.",
        deadline="2031-05-31",
        measurands=[{"name": "Pb", "unit": "nmol/kg"}, {"name": "Red", "unit": "V", "axis": axis}],
        settings={"method": "procedure-b", "trials": 12345},
        design={"pilot": "PIL", "drift": "linear"},
    )
    leg = {"lab": "ALPHA", "artefact": "Loop A", "start": "2031-01-05", "end": "2031-02-01"}
    ok(comparison.put("/circulation", artefacts=[{"name": "Loop A", "serial": "77"}], legs=[leg]))
    result = {"measurand": "Pb", "value": VALUES["ALPHA"], "u": 1, "date": "2031-01-10"}
    ok(comparison.put("/submissions/ALPHA", cast.alpha, results=[result | {"artefact": "Loop A"}]))
    refused(comparison.get("/protocol/draft.docx", cast.alpha), 403)

    text, rows = read(comparison)
    for words in (
        "TEST-K1: Lead & <tin>",
        "Keep it dry.",
        "2031-05-31",
        "Procedure B",
        "PIL alone",
    ):
        assert words in text
    assert "fitted as a straight line" in text
    assert [row[-1] for row in rows if row[0] == "BETA"] == [f"Someone at BETA ({cast.beta.email})"]
    assert ["Red", "V", "wavelength 633 nm"] in rows
    assert ["Loop A", "77"] in rows
    assert ["ALPHA", "Loop A", "2031-01-05", "2031-02-01"] in rows
    assert ["Trials", "12345"] in rows
    assert VALUES["ALPHA"] not in f"{text} {rows}"


def test_an_empty_comparison_gets_prompts(one_server):
    text, rows = read(Cast(one_server).empty_comparison())
    assert rows == []
    for missing in ("the laboratories", "the artefacts", "the method"):
        assert f"[To be written: {missing}" in text


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_stated_with_its_settings(name):
    required = {"value": "1.5", "u": 0.1} if name == "external" else {}
    method = parse_settings({"method": name, "probability": 0.99, **required})
    empty = {"participants": [], "measurands": [], "circulation": [], "deadline": None}
    plan = Plan(text="", pilots=["A"], sealed=False, method=method, design=None, **empty)
    blocks = first_draft(plan)
    assert any(method.title in each.text for each in blocks if isinstance(each, Text))
    [settings] = (
        dict(x.cells for x in each.lines) for each in blocks if isinstance(each, TextTable)
    )
    assert settings["Coverage probability"] == "0.99"
    assert settings.get("Rule for outliers", "Keep all") == "Keep all"
    assert settings["Check of consistency"] == "Chi-squared"
    assert not [each for each in settings if "_" in each]
