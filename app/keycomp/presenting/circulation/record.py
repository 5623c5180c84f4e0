"""The artefacts and their legs as documents state them. A release keeps its own copy."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from keycomp.engine.fields import Date, Label, Line, Model
from keycomp.engine.wording import counted, listed
from keycomp.presenting import blocks
from keycomp.presenting.blocks import Block, Text, TextTable, text_headings

_SOME_LABORATORY = "Another laboratory"
# More bare names than this go into a sentence, and not down a page.
_MOST_LISTED = 6


class RecordedArtefact(Model):
    name: Label
    serial: Line


class RecordedLeg(Model):
    # None for one that the document does not name.
    lab: Label | None
    artefact: Label
    start: Date
    end: Date
    received: Date | None
    dispatched: Date | None


class RecordedDamage(Model):
    artefact: Label
    date: Date
    remedies: list[Line]


class Record(Model):
    artefacts: list[RecordedArtefact]
    legs: list[RecordedLeg]
    damage: list[RecordedDamage]
    days_to_report: int | None


def planned(record: Record) -> list[Block]:
    """For the protocol."""
    found = _artefacts(record)
    if record.legs:
        lines = _lines(record.legs, lambda leg: (leg.start, leg.end))
        found.append(
            TextTable("The schedule", text_headings("Laboratory", "Artefact", "From", "To"), lines)
        )
    if record.legs and record.days_to_report is not None:
        days = counted(record.days_to_report, "day")
        found.append(Text(f"Each laboratory’s results are due {days} after its last leg."))
    return found


def actual(record: Record | None) -> list[Block]:
    """For the report."""
    if record is None:
        return []
    found = _artefacts(record)
    if record.legs:
        headings = ("Laboratory", "Artefact", "Planned from", "To", "Received", "Dispatched")
        lines = _lines(record.legs, lambda leg: (leg.start, leg.end, leg.received, leg.dispatched))
        table = TextTable("The circulation", text_headings(*headings), lines)
        found.append(table.without_empty_columns())
    return [*found, *_damage(record.damage)]


def _artefacts(record: Record) -> list[Block]:
    if len(record.artefacts) > _MOST_LISTED and not any(a.serial for a in record.artefacts):
        return [Text(f"The artefacts are {listed(each.name for each in record.artefacts)}.")]
    lines = [blocks.Line([each.name, each.serial]) for each in record.artefacts]
    table = TextTable("The artefacts", text_headings("Artefact", "Serial number"), lines)
    return [table.without_empty_columns()] if lines else []


def _lines(
    legs: Sequence[RecordedLeg], dates: Callable[[RecordedLeg], tuple[date | None, ...]]
) -> list[blocks.Line]:
    """Artefacts that were at a laboratory together share a line. If they were only planned
    together, their lines are neighbours."""
    stays: dict[object, dict[tuple[str | None, tuple[date | None, ...]], list[str]]] = {}
    for leg in legs:
        together = stays.setdefault((leg.lab, leg.start, leg.end), {})
        together.setdefault((leg.lab, dates(leg)), []).append(leg.artefact)
    return [
        blocks.Line(
            [lab or _SOME_LABORATORY, ", ".join(names), *(str(day or "") for day in days)],
            lab or "",
        )
        for together in stays.values()
        for (lab, days), names in together.items()
    ]


def _damage(reports: Sequence[RecordedDamage]) -> Iterator[Text]:
    for each in reports:
        found = f"“{each.artefact}” was found damaged on {each.date}."
        yield Text(" ".join([found, *each.remedies]))
