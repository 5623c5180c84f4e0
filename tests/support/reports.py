"""Made-up comparisons for reports, and ways to read the files."""

import io
import shutil
import subprocess
from datetime import date, timedelta

import docx
import numpy as np
import pytest

from keycomp import evaluate
from keycomp.engine.methods import METHODS
from keycomp.presenting.blocks import Text, TextTable
from keycomp.presenting.report import sections
from keycomp.writing.reports import Report, render
from tests.support import designs


def scattered(labs, seed, centre=100.0):
    random = np.random.default_rng(seed)
    u = np.linspace(0.002, 0.005, labs) * centre
    return [
        {"lab": f"L{n:02}", "value": f"{x:.5g}", "u": f"{u[n]:.2g}"}
        for n, x in enumerate(random.normal(centre, 0.8 * u))
    ]


def spectrum(labs=15, points=71):
    return [
        {
            "name": f"{300 + 10 * n} nm",
            "unit": "A/W",
            "axis": {"name": "wavelength", "value": 300 + 10 * n, "unit": "nm"},
            "results": scattered(labs, n, 0.15 + 0.007 * n),
        }
        for n in range(points)
    ]


def analytes(labs=30, count=20):
    return [
        {"name": f"Analyte {n + 1}", "unit": "mg/kg", "results": scattered(labs, n, 1.4**n / 10)}
        for n in range(count)
    ]


def by_method(method, seed=0):
    """A measurand with whatever the method needs."""
    results = scattered(6, seed)
    settings = {"method": method}
    for n, result in enumerate(results):
        result["date"] = str(date(2024, 1, 1) + timedelta(40 * n))
        if METHODS[method].takes_responses:
            result |= {"value": f"{float(result['value']) + n:.2f}", "response": n + 1}
            result["response_u"] = 0.1
    if "trials" in METHODS[method].model_fields:
        settings["trials"] = 20_000
    settings |= {"external": {"value": 100, "u": 0.1}, "least-squares": {"drift": "linear"}}.get(
        method, {}
    )
    return {"name": f"By {method}", "unit": "g", "results": results, "settings": settings}


def linked(measurand, anchors=("L00", "L01"), **more):
    earlier = [
        {"lab": lab, "value": 50 + n / 10, "u": 0.2} for n, lab in enumerate([*anchors, "Z"])
    ]
    root = {"name": "K1", "results": earlier, "settings": {"method": "procedure-a"}}
    return measurand | {"link": {"root": root, "anchors": [{"lab": a} for a in anchors], **more}}


def designed(name, visits, seed=0, **design):
    results = designs.measured(np.random.default_rng(seed), visits, ratio=design.get("ratio"))
    return {"name": name, "unit": "V", "results": results, "design": {"pilot": "P", **design}}


def report_of(measurands, **settings):
    settings = {"method": "procedure-a", **settings}
    return Report(evaluate({"measurands": measurands, "settings": settings}))


def words_of(report, *asked):
    return "\n".join(each.text for each in sections.blocks(report, asked) if isinstance(each, Text))


def tables_of(report, start, *asked):
    blocks = sections.blocks(report, asked)
    return [b for b in blocks if isinstance(b, TextTable) and b.caption.startswith(start)]


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def pages_of(pdf):
    text = subprocess.check_output([program("pdftotext"), "-layout", "-", "-"], input=pdf)
    return text.decode().split("\f")[:-1]


def word_of(report, *asked):
    return docx.Document(io.BytesIO(render(report, "report.docx", asked).content))


def converted(folder, kind, *names):
    """By LibreOffice, into the folder `out`."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", kind, "--outdir", "out"]
    subprocess.run([*command, *names], cwd=folder, check=True, capture_output=True)
    return [(folder / "out" / name).with_suffix(f".{kind}") for name in names]
