"""Certificates, the Decision Tree's request, and what cannot be read. All figures are made up."""

import io
import json
import zipfile
from datetime import date

import pytest

from keycomp.reading import Context, bundle
from tests.support.tables import certificate, first, quantity, refusal, summary, table


def listed(values, unit, ref_type, uncertainty=""):
    return (
        f'<dcc:quantity refType="{ref_type}"><si:hybrid><si:realListXMLList>'
        f"<si:valueXMLList>{values}</si:valueXMLList><si:unitXMLList>{unit}</si:unitXMLList>"
        f"{uncertainty}</si:realListXMLList></si:hybrid></dcc:quantity>"
    )


def test_a_certificate_gives_its_result_with_every_digit():
    content = certificate("AA", quantity("200.000140", "0.000036"))
    assert first(content).as_given() == {
        "lab": "AA",
        "value": "200.000140",
        "U": "0.000036",
        "k": "2",
        "date": "2023-09-14",
    }
    assert table(content).measurands[0].unit == "g"


@pytest.mark.parametrize(
    ("written", "unit"),
    [
        (r"\kilogram", "kg"),
        (r"\micro\ohm", "µΩ"),
        (r"\milli\gram\kilogram\tothe{-1}", "mg/kg"),
        (r"\metre\per\second\tothe{2}", "m/s²"),
        (r"\degreecelsius", "°C"),
        (r"\one", ""),
        (r"\madeup", r"\madeup"),
    ],
)
def test_units_of_d_si(written, unit):
    assert table(certificate("AA", quantity(1, 1, written))).measurands[0].unit == unit


def test_several_certificates_are_one_table_in_one_unit():
    files = [
        ("a.xml", certificate("AA", quantity("200.0001", "0.0004"))),
        (
            "b.xml",
            certificate("BB", quantity("0.2000003", "2e-7", r"\kilogram"), date="2023-10-02"),
        ),
    ]
    assert summary(bundle(files)) == {"Mass": [("AA", 200.0001, 0.0002), ("BB", 200.0003, 0.0001)]}
    read = table(bundle(files))
    assert read.measurands[0].results[1].date == date(2023, 10, 2)
    assert "converted from “kg” to “g”" in " ".join(read.notes)
    assert "“c.csv”, which is no certificate" in refusal(bundle([*files, ("c.csv", b"lab,x,u")]))


def test_a_list_of_values_is_a_series_of_points():
    standard = (
        "<si:measurementUncertaintyUnivariateXMLList><si:standardMUXMLList>"
        "<si:valueStandardMUXMLList>0.01</si:valueStandardMUXMLList>"
        "</si:standardMUXMLList></si:measurementUncertaintyUnivariateXMLList>"
    )
    columns = [
        listed("300.02 350.05", r"\kelvin", "basic_measuredValue"),
        listed("300 350", r"\kelvin", "basic_nominalValue"),
        listed("0.02 0.05", r"\kelvin", "basic_measurementError", standard),
    ]
    content = certificate("AA", f"<dcc:list>{''.join(columns)}</dcc:list>")
    assert summary(content) == {"300 K": [("AA", 0.02, 0.01)], "350 K": [("AA", 0.05, 0.01)]}
    read = table(content)
    assert [each.axis.value for each in read.measurands] == [300, 350]
    assert "“basic_measuredValue”" in read.notes[0]


def test_a_laboratorys_certificates_find_their_measurands():
    def weight(grams):
        nominal = quantity(grams, name="Nominal", ref_type="basic_nominalValue")
        return certificate("Institute of Aa (AA)", nominal, quantity(f"{grams}.001", "0.004"))

    context = Context("AA", {"20 g": "mg", "1 kg": "g"}, labs={"AA": ""})
    found = summary(bundle([("1.xml", weight(20)), ("2.xml", weight(1000))]), context)
    assert found == {"20 g": [("AA", 20001, 2)], "1 kg": [("AA", 1000.001, 0.002)]}


def test_it_is_asked_whether_a_certificate_under_another_name_is_the_laboratorys():
    content, context = certificate("Weights Office", quantity(1, 2)), Context("AA", {"m": "g"})
    [question] = table(content, context).questions.values()
    assert summary(content, context, names=next(iter(question.choices))) == {"m": [("AA", 1, 1)]}


def test_xml_is_parsed_safely():
    good = certificate("&b;", quantity(1, 1))
    entity = b'<!DOCTYPE a [<!ENTITY b SYSTEM "nothing.txt">]>'
    assert "document type" in refusal(good.replace(b"\n", entity, 1))
    assert "nested deeper" in refusal("<a>" * 200 + "</a>" * 200)
    assert "limit" in refusal("<a>" + "<b/>" * 300_000 + "</a>")
    assert "damaged" in refusal(good[:-20])
    assert "no real quantity with an uncertainty" in refusal(certificate("AA", quantity(1)))


def test_the_decision_trees_request():
    request = {
        "laboratory": ["AA", "BB"],
        "measured_values": [1.234, 1.5],
        "standard_uncertainties": [0.1, 2e-1],
        "dof": [8, 30],
        "exclude": [False, True],
        "procedure": "Recommended",
    }
    read = table(json.dumps(request)).checked()
    assert [result.as_given() for result in read.measurands[0].results] == [
        {"lab": "AA", "value": "1.234", "u": "0.1", "dof": "8"},
        {"lab": "BB", "value": "1.5", "u": "0.2", "dof": "30", "included": False},
    ]
    assert "procedure=Recommended" in read.notes[0]
    assert "but 1 for “dof”" in refusal(json.dumps(request | {"dof": [8]}))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ('{"name": "x", "size": 3}', "JSON with the fields “name” and “size”"),
        ('{"measurands": []}', "a request or an answer of keycomp"),
        ('[{"lab": "AA"}]', "a list in JSON"),
        ('{"a": ', "JSON, but is damaged"),
        ('<?xml version="1.0"?><invoice/>', "XML of the kind “invoice”"),
        ("<!DOCTYPE html><html><p>", "a web page"),
    ],
)
def test_other_xml_and_json_is_named_with_what_can_be_read(content, kind):
    assert f"seems to be {kind}" in refusal(content)
    assert "What can be read" in refusal(content)


def test_a_word_document_is_named():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("word/document.xml", "<a/>")
    assert "a Word document" in refusal(content.getvalue())
