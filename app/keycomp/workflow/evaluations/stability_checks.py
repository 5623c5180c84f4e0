"""A blind check of each participant's artefacts, before Draft A.

Its results are divided by the pilot's and scaled to a mean of one, which hides where it stands.
Values near zero, such as deviations from a nominal mass, have no telling ratios. Their differences
are shifted to a mean of zero instead. Never both are given: together they would show the pilot's.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext

from pydantic import AwareDatetime, Field

from keycomp.engine import rounding
from keycomp.engine.errors import quote
from keycomp.engine.fields import ROUNDED, Date, Label, Model, Number
from keycomp.engine.inputs.results import Result
from keycomp.store.base import now
from keycomp.workflow import events, notices
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import treatments
from keycomp.workflow.views import View

_NEWS = (
    "The pilot has sent you a check of your artefacts’ stability. It is with your results, and "
    "does not show where you stand."
)

# In units of its own uncertainty.
_NEAR_ZERO = 100


class Ratio(Model):
    measurand: Label
    artefact: Label | None
    date: Date | None
    pilot_date: Date | None = Field(description="Null where the pilot's results were averaged.")
    ratio: Number | None = Field(None, description="Those of one measurand have a mean of one.")
    difference: Number | None = Field(
        None, description="Instead, for values near zero. Those of a measurand have a mean of zero."
    )


class StabilityCheck(Model):
    sent_at: AwareDatetime
    ratios: list[Ratio]


class Sent(View):
    sent: list[str]
    passed_over: list[str] = Field(description="They have no two comparisons with the pilot.")


def send(visit: Visit) -> Sent:
    with visit.writing(Permission.ASK) as access:
        access.require(Permission.SEE_RESULTS)
        comparison = access.comparison
        measurands = [m for m in comparison.measurands if not m.retired]
        designs = {m: treatments.design_of(m, comparison.design) or {} for m in measurands}
        own = access.lab.acronym if access.lab else None
        pilots = {m: lab for m, design in designs.items() if (lab := design.get("pilot") or own)}
        if not pilots:
            raise ConflictError("Choose a design that says who measured the repeats.")
        reported = treatments.reports(access)
        every = {m: treatments.treated_results(m, reported) for m in pilots}
        done = Sent(sent=[], passed_over=[])
        for lab in (each for each, _ in reported if {each.acronym} != set(pilots.values())):
            ratios = [
                r
                for m, pilot in pilots.items()
                if pilot != lab.acronym
                for r in _scaled(m.name, every[m], lab.acronym, pilot, designs[m].get("ratio"))
            ]
            (done.sent if ratios else done.passed_over).append(lab.acronym)
            if ratios:
                lab.stability_check = StabilityCheck(sent_at=now(), ratios=ratios).model_dump(
                    mode="json"
                )
                text = f"{lab.acronym} was sent a check of its artefacts’ stability."
                events.record(access, "stability.sent", text, lab)
                notices.tell(access, notices.members_of(access, lab), "a check of stability", _NEWS)
        if not done.sent:
            whose = " or ".join(map(quote, dict.fromkeys(pilots.values())))
            raise ConflictError(
                f"No laboratory can be compared twice with {whose} on the same artefacts."
            )
        return done


def show(visit: Visit, acronym: str) -> StabilityCheck | None:
    with visit.reading() as access:
        stored = access.participant(acronym, Permission.SEE_RESULTS).stability_check
        return StabilityCheck.parse(stored) if stored else None


def _scaled(
    measurand: str, results: Sequence[Result], lab: str, pilot: str, by_ratios: bool | None
) -> list[Ratio]:
    # Its own results alone decide, so that the choice tells it nothing of the pilot's.
    by_differences = not by_ratios and any(
        each.estimate < _NEAR_ZERO * each.standard_u for each in results if each.lab == lab
    )
    usable = [result for result in results if by_differences or result.estimate > 0]
    repeats = [result for result in usable if result.lab == pilot]
    pairs = [
        (own, group)
        for own in usable
        if own.lab == lab
        for group in _around(own, [each for each in repeats if each.artefact == own.artefact])
    ]
    if len(pairs) < 2:
        return []
    with localcontext(ROUNDED):
        sides = [(own, _mean([each.estimate for each in group])) for own, group in pairs]
        figures = _differences(sides) if by_differences else _ratios(sides)
    return [
        Ratio(
            measurand=measurand,
            artefact=own.artefact,
            date=own.date,
            pilot_date=group[0].date if own.date else None,
            ratio=None if by_differences else figure,
            difference=figure if by_differences else None,
        )
        for (own, group), figure in zip(pairs, figures, strict=True)
    ]


def _mean(values: Sequence[Decimal]) -> Decimal:
    return sum(values, Decimal(0)) / len(values)


def _ratios(sides: Sequence[tuple[Result, Decimal]]) -> list[Decimal]:
    mean = _mean([own.estimate / pilots for own, pilots in sides])
    # Further digits would let the laboratory work back to the pilot's rounded values.
    return [round(own.estimate / pilots / mean, _decimals(own)) for own, pilots in sides]


def _differences(sides: Sequence[tuple[Result, Decimal]]) -> list[Decimal]:
    mean = _mean([own.estimate - pilots for own, pilots in sides])
    return [
        rounding.rounded(own.estimate - pilots - mean, own.standard_u.adjusted() - 1)
        for own, pilots in sides
    ]


def _decimals(result: Result) -> int:
    """Down to the second digit of its relative uncertainty."""
    return min(20, max(2, 1 - Decimal(result.standard_u / result.estimate).adjusted()))


def _around(own: Result, repeats: list[Result]) -> Iterator[list[Result]]:
    """The pilot's results of the last day before it and of the first after. Without dates, all."""
    dates = sorted({each.date for each in repeats if each.date})
    if not own.date or not dates:
        yield from filter(None, [repeats])
        return
    for day in [d for d in dates if d <= own.date][-1:] + [d for d in dates if d > own.date][:1]:
        yield [each for each in repeats if each.date == day]
