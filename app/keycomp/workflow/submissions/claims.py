"""One claim of capability for many results."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import ROUNDED, Label, Model, Positive
from keycomp.reading.results.claims import check_rate, in_quadrature
from keycomp.store.tables import Measurand
from keycomp.workflow.institutes import key_of
from keycomp.workflow.submissions.receipts import SubmittedResult


class Claim(Model):
    """An expanded uncertainty, whose parts add in quadrature. It goes into each result."""

    group: Label | None = Field(None, description="A series or a measurand. By default all.")
    absolute: Positive | None = Field(None, description="In the measurand's unit.")
    relative: Positive | None = Field(None, description="A fraction of the result's value.")
    per_axis: Positive | None = Field(
        None, description="For each unit of the axis, such as of a nominal length."
    )
    replaces: bool = Field(False, description="A result's own claim gives way, and is not refused.")

    @model_validator(mode="after")
    def _has_a_part(self) -> Self:
        if not (self.absolute or self.relative or self.per_axis):
            raise InputError.at("absolute", message="or another part is required")
        return self

    def made_for(self, result: SubmittedResult, measurand: Measurand) -> SubmittedResult:
        if result.claim is not None and not self.replaces:
            raise InputError.at("cmc", message="is given twice: here, and in `claims`")
        place = Decimal(measurand.axis["value"]) if measurand.axis else 0
        along = ROUNDED.multiply(self.per_axis or 0, place)
        absolute = in_quadrature(self.absolute or Decimal(0), along)
        parts = {"cmc": absolute or None, "cmc_relative": self.relative}
        return SubmittedResult.parse(result.as_given() | parts)


def replaced(
    claims: Sequence[Claim], results: Sequence[SubmittedResult], measurands: Sequence[Measurand]
) -> int:
    """How many results have a claim of their own, which gives way."""
    ids = by_measurand(claims, measurands)
    names = {key_of(each.name) for each in measurands if each.id in ids}
    return sum(each.claim is not None and key_of(each.measurand) in names for each in results)


def by_measurand(claims: Sequence[Claim], measurands: Sequence[Measurand]) -> dict[str, Claim]:
    """By the measurand's id. A later claim takes the place of an earlier one."""
    found: dict[str, Claim] = {}
    for row, claim in enumerate(claims):
        name = key_of(claim.group or "")
        own = [m for m in measurands if not name or name in (key_of(m.group), key_of(m.name))]
        fault = None
        if not own:
            fault = "group", f"{quote(claim.group)} is no series or measurand of this comparison"
        elif claim.per_axis and not all(m.axis for m in own):
            fault = "per_axis", "needs a series, whose points lie on an axis"
        elif claim.per_axis and len({m.axis.get("unit") for m in own if m.axis}) > 1:
            fault = "per_axis", "needs points whose axis has one unit. Name the series"
        elif (claim.absolute or claim.per_axis) and len({m.unit for m in own}) > 1:
            fault = "group", "must name measurands of one unit"
        elif claim.per_axis:
            try:
                check_rate(claim.per_axis, own[0].unit, (own[0].axis or {}).get("unit", ""))
            except ValueError as error:
                fault = "per_axis", str(error)
        if fault:
            raise InputError([Problem(fault[1], ("claims", row, fault[0]))])
        found |= {measurand.id: claim for measurand in own}
    return found
