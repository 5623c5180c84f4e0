"""How a design led from the results to each laboratory's value, on the reference value's scale."""

import datetime
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.engine import rounding
from keycomp.engine.answer import rows
from keycomp.engine.answer.schema import ArtefactCourse, ArtefactValue, Designed, Parts, Step
from keycomp.engine.design.reducing import Reduced
from keycomp.engine.deviations.own import reference_weights
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.frame import Frame, number_text


def design_answer(reduced: Reduced, outcome: Outcome) -> Designed:
    values, reference = reduced.values, float(outcome.reference.value[0])
    laboratories = rows.reported(values.results, outcome.weights)
    for row, y, u in zip(laboratories, values.x, values.stated.u, strict=True):
        row["value"], row["u"] = values.text(y - reference, u), values.text(u, u)
    s = reduced.instability_u
    return {
        "ratio": reduced.design.ratio,
        "laboratories": laboratories,
        "settings": reduced.design.model_dump(mode="json"),
        "instability_u": s and s * float(values.scale),
        "artefacts": list(_courses(reduced, reference, reference_weights(values, outcome))),
        "steps": list(_steps(reduced, reference)),
        "parts": list(_parts(reduced)),
    }


def _value(reduced: Reduced, artefact: str | None, x: float) -> str:
    origin, scale = reduced.seen.origins[artefact], reduced.values.scale
    if not reduced.design.ratio:
        return Frame(origin, scale).text(x, 1e3)
    value = EXACT.multiply(origin, ROUNDED.exp(reduced.values.absolute(x)))
    return number_text(rounding.rounded(value, (value * scale).adjusted() - 12).normalize(EXACT))


def _courses(reduced: Reduced, reference: float, weights: Floats) -> Iterator[ArtefactCourse]:
    seen, fit = reduced.seen, reduced.fit
    means = weights @ reduced.means
    of_reference = means - means @ reduced.artefacts
    covariance = seen.data.covariance + np.diag(seen.transfer_u**2)
    for stretch in fit.stretches:
        days = fit.telling_days(stretch)
        if not seen.days[stretch.rows].all():
            days = days[:1]
        combinations = fit.values(stretch, days)
        errors = combinations + of_reference
        spreads = np.sqrt(np.maximum(np.sum(errors @ covariance * errors, axis=1), 0))
        course: list[ArtefactValue] = []
        for day, x, u in zip(days.tolist(), combinations @ seen.data.x, spreads, strict=True):
            value = _value(reduced, stretch.artefact, x + reference)
            size = seen.data.scale * (Decimal(value) if reduced.design.ratio else 1)
            date = datetime.date.fromordinal(day).isoformat() if day else None
            course.append({"date": date, "value": value, "u": float(u) * float(size)})
        since = stretch.since.isoformat() if stretch.since else None
        yield {"artefact": stretch.artefact, "since": since, "values": course}


def _steps(reduced: Reduced, reference: float) -> Iterator[Step]:
    seen, scale = reduced.seen, float(reduced.values.scale)
    artefacts = reduced.artefacts @ seen.data.x + reference
    figures = zip(
        artefacts.tolist(),
        ((seen.data.x - artefacts) * scale).tolist(),
        (seen.transfer_u * scale).tolist(),
        reduced.means.sum(axis=0).tolist(),
        strict=True,
    )
    named = zip(seen.data.ids, seen.data.results, figures, strict=True)
    for name, result, (artefact, deviation, transfer_u, share) in named:
        yield {
            "id": name,
            "lab": result.lab,
            "artefact_value": _value(reduced, result.artefact, artefact),
            "deviation": deviation,
            "transfer_u": transfer_u,
            "share": share,
        }


def _parts(reduced: Reduced) -> Iterator[Parts]:
    seen, values = reduced.seen, reduced.values
    fractions = [min(1.0, float((r.u_random or 0) / r.standard_u)) for r in seen.data.results]
    random = np.sqrt(reduced.means**2 @ (seen.data.u * fractions) ** 2)
    common = np.sqrt(np.maximum(values.stated.u**2 - random**2, 0))
    parts = np.array([common, random, values.transfer_u + 0 * random]) * float(values.scale)
    for lab, (common_u, random_u, transfer_u) in zip(seen.labs, parts.T.tolist(), strict=True):
        yield {"lab": lab, "common": common_u, "random": random_u, "transfer": transfer_u}
