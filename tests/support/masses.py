"""The made-up comparison of masses in `examples`, and its evaluation apart from keycomp."""

import csv
import io
from datetime import date

import docx
import numpy as np

from keycomp.bundled import bundled
from tests.support.responses import ok

TABLE = (bundled("examples") / "mass.csv").read_text("utf-8")
LABS = [f"LAB-{letter}" for letter in "ABCDEFGHIJ"]
PETALS = {"pilot": "LAB-A", "drift": "between", "stability": "repeats"}
DAMAGED_ON = "2025-12-22"
MEASURANDS = [{"name": "1 kg", "unit": "mg"}]


def by_hand():
    """The DoE, and their errors and those of each laboratory's own mean, as rows whose products
    are covariances."""
    lab, weight, day, *figures = np.array(list(csv.reader(TABLE.splitlines()))[1:]).T
    x, u, random = np.array(figures, float)
    days = np.array([date.fromisoformat(each).toordinal() for each in day])
    pilot = lab == "LAB-A"
    on_pilots_line, transfer = np.eye(len(x)), np.zeros(len(x))
    for n in np.flatnonzero(~pilot):
        repeats = np.flatnonzero(pilot & (weight == weight[n]))
        before, after = repeats[repeats < n][-1], repeats[repeats > n][0]
        part = (days[n] - days[before]) / (days[after] - days[before])
        transfer[n] = abs(x[after] - x[before]) / np.sqrt(12)
        if weight[n] == "W2" and day[after] > DAMAGED_ON:
            # The largest change over a whole petal is that of W2 over the first.
            part, transfer[n] = float(day[n] >= DAMAGED_ON), 0.012 / np.sqrt(3)
        on_pilots_line[n, [n, before, after]] = 0, 1 - part, part
    members = lab == np.array(LABS)[:, None]
    means = members / (u**2 + transfer**2)
    means /= means.sum(axis=1, keepdims=True)
    errors = np.hstack(
        [np.diag(np.hypot(random, transfer)), (members * np.sqrt(u**2 - random**2)).T]
    )
    to_y, own = means - means @ on_pilots_line, means @ errors
    w = 1 / np.sum(own**2, axis=1)
    to_d = to_y - w @ to_y / w.sum()
    return to_d @ x, to_d @ errors, own


def agree_on_the_protocol(comparison, participant):
    comparison.add(participant, "participant")
    protocol = ok(comparison.get("/protocol/draft.docx")).content
    ok(comparison.post_file("/protocol/versions", None, ("protocol.docx", protocol)))
    ok(comparison.post("/protocol/versions/1/acceptances", participant))
    ok(comparison.post("/stage", stage="measuring"))


def final_report(comparison, participant):
    """Takes it through the drafts. Returns the Word file's text, and the rows of its tables."""
    ok(comparison.release("draft-a"))
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", participant, text="Our results are given correctly."))
    ok(comparison.release("draft-b"))
    ok(comparison.release("final"))
    file = ok(comparison.get(f"{comparison.releases['final']}/files/report.docx", participant))
    report = docx.Document(io.BytesIO(file.content))
    rows = [
        [cell.text.strip() for cell in row.cells] for each in report.tables for row in each.rows
    ]
    return " ".join(each.text for each in report.paragraphs), rows
