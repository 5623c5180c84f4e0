"""What a report is about."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from keycomp.engine.answer.schema import Answer, MeasurandAnswer
from keycomp.engine.fields import decimal_text
from keycomp.presenting.blocks import Block
from keycomp.presenting.evaluation.overview import Overview, overview
from keycomp.presenting.series import naming
from keycomp.presenting.series.finding import Series, series_of
from keycomp.reading.series.recognised import recognised

# With so many names such as “300 nm”, measurands are shown as a series even without an axis.
_FEWEST_RECOGNISED = 13
_MOST_NAMED = 6
# Measurands that are so many times the others are named by those.
_FEW = 4


@dataclass(frozen=True)
class Report:
    answer: Answer
    code: str = ""
    title: str = ""
    kind: str = ""
    # Such as "Draft A, version 2".
    edition: str = ""
    date: str = ""
    # Stands on every page, such as "CONFIDENTIAL".
    mark: str = ""
    # Names by acronym.
    participants: Mapping[str, str] = field(default_factory=dict)
    # The acronyms of the pilots' institutes.
    pilots: Sequence[str] = ()
    text: str = ""
    # On the artefacts and their circulation, without a title. Titles within it have level 2.
    circulation: Sequence[Block] = ()
    notes: Sequence[str] = ()
    # Which figures are known to be wrong. Every file says so.
    errata: Sequence[str] = ()
    corrigenda: Sequence[str] = ()
    # What identifies the computation, besides the version of the software.
    provenance: Mapping[str, str] = field(default_factory=dict)

    @property
    def heading(self) -> str:
        return ": ".join(filter(None, [self.code, self.title])) or "Evaluation of a comparison"

    @property
    def whole_mark(self) -> str:
        warning = "ERRATUM: SOME FIGURES ARE WRONG" if self.errata else ""
        return " · ".join(filter(None, [self.mark, warning]))

    @property
    def whole_provenance(self) -> dict[str, str]:
        return {"keycomp": self.answer["software"], **self.provenance}

    @cached_property
    def measurands(self) -> "Measurands":
        return Measurands(self.answer["measurands"])


@dataclass(frozen=True)
class Family:
    """Measurands that share their tables: a series, or all those that are in none."""

    # Empty if it is the only one.
    title: str
    # Of the column that has the labels.
    heading: str
    # By position, in the order of the table.
    labels: Mapping[int, str]
    series: Series | None = None


class Measurands:
    """They are known by their positions."""

    def __init__(self, answers: Sequence[MeasurandAnswer]) -> None:
        self.answers = list(_with_axes(answers))
        self.names = [each["name"] for each in answers]
        self.series = series_of(self.answers)

    def __len__(self) -> int:
        return len(self.answers)

    @cached_property
    def overviews(self) -> list[Overview]:
        return [overview(each) for each in self.answers]

    @cached_property
    def families(self) -> list[Family]:
        rest = dict(enumerate(self.names))
        for series in self.series:
            for position in series.positions:
                del rest[position]
        several = len(self.series) + bool(rest) > 1
        families = [
            Family(s.title * several, s.heading, {p.position: p.label for p in s.points}, s)
            for s in self.series
        ]
        if rest:
            families.append(Family("Other measurands" * several, "Measurand", rest))
        return families

    def where(self, positions: Collection[int]) -> str:
        """In few words, for a sentence: “at 12 points, 300–410 nm”."""
        others = [n for n in range(len(self)) if n not in positions]
        if others and len(positions) > max(_MOST_NAMED, _FEW * len(others)):
            exceptions = naming.where(others, self.names, self.series)
            if "of the points between" not in exceptions:  # That would not say which they are.
                return f"everywhere except {exceptions}"
        return naming.where(positions, self.names, self.series)

    def which(self, positions: Collection[int]) -> str:
        """Every one of them, for a table: “300–410, 500 and 700 nm”."""
        if len(positions) == len(self) > 1:
            return "all"
        parts = []
        for family in self.families:
            own = [position for position in family.labels if position in positions]
            if own and family.series:
                points = naming.ranges(family.series, set(own))
                parts.append(f"{family.title}: {points}" if family.title else points)
            elif own:
                names = [self.names[position] for position in own]
                parts.append(("; " if "," in "".join(names) else ", ").join(names))
        return "; ".join(parts)


def _with_axes(answers: Sequence[MeasurandAnswer]) -> Iterator[MeasurandAnswer]:
    if len(answers) < _FEWEST_RECOGNISED or any("axis" in each for each in answers):
        yield from answers
        return
    found = recognised([(each["name"], each["group"], each["point"]) for each in answers])
    sizes = Counter((each.group, each.axis.name) for each in found if each)
    for answer, each in zip(answers, found, strict=True):
        if each and sizes[each.group, each.axis.name] >= _FEWEST_RECOGNISED:
            name, value, unit = each.axis.name, decimal_text(each.axis.value), each.axis.unit
            yield {
                **answer,
                "group": each.group,
                "axis": {"name": name, "value": value, "unit": unit},
            }
        else:
            yield answer
