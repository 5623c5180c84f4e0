"""One claim of capability for many results."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from typing import Self

from pydantic import Field, model_validator

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import ROUNDED, Label, Model, Positive
from keycomp.store.tables import Measurand
from keycomp.workflow.institutes import key_of

_DIGITS = Context(prec=15)


class Claim(Model):
    """An expanded uncertainty, whose parts add in quadrature. It becomes each result's `cmc`."""

    group: Label | None = Field(None, description="A series or a measurand. By default all.")
    absolute: Positive | None = Field(None, description="In the measurand's unit.")
    relative: Positive | None = Field(None, description="A fraction of the result's value.")
    per_axis: Positive | None = Field(
        None, description="For each unit of the axis, such as of a nominal length."
    )

    @model_validator(mode="after")
    def _has_a_part(self) -> Self:
        if not (self.absolute or self.relative or self.per_axis):
            raise InputError.at("absolute", message="or another part is required")
        return self

    def at(self, measurand: Measurand, value: Decimal) -> Decimal:
        place = Decimal(measurand.axis["value"]) if measurand.axis else 0
        with localcontext(ROUNDED):
            parts = (self.absolute or 0, (self.relative or 0) * value, (self.per_axis or 0) * place)
            return _DIGITS.sqrt(sum(part * part for part in parts))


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
        if fault:
            raise InputError([Problem(fault[1], ("claims", row, fault[0]))])
        found |= {measurand.id: claim for measurand in own}
    return found
