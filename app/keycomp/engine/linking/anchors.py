"""Finding each anchor's two results."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from keycomp.engine.deviations.model import Roster
from keycomp.engine.errors import InputError, quote, within
from keycomp.engine.fields import ROUNDED
from keycomp.engine.linking.placed import Placed
from keycomp.engine.linking.units import BY_RATIOS, Units
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.request.link import Anchor, Corrected, Root, Successor


@dataclass(frozen=True, kw_only=True)
class Tie:
    """An anchor's result in the successor, with what its earlier result brings."""

    row: int
    source: Placed
    source_row: int
    d: float
    deviation: Floats
    r: float
    # For Duewer (13).
    offset: float
    offset_u: float

    @property
    def error(self) -> Floats:
        """Its earlier measurement error, with unit variance."""
        return np.asarray(self.source.errors[self.source_row])

    @property
    def source_id(self) -> str:
        return self.source.roster.ids[self.source_row]


def ties_of(
    successor: Successor,
    roster: Roster,
    u: Floats,
    root: Root,
    units: Units,
    placed: Mapping[str, Placed],
) -> list[Tie]:
    """`u` is in the units of the link."""
    ties: list[Tie] = []
    for number, anchor in enumerate(successor.anchors):
        with within("anchors", number):
            row = _row(roster, successor.name, anchor.lab, anchor.id, field="id")
            if (lab := roster.labs[row]) != anchor.lab:
                message = f"is a result of {quote(lab)}, and not of {quote(anchor.lab)}"
                raise InputError.at("id", message=message)
            if any(tie.row == row for tie in ties):
                raise InputError.at("lab", message=f"{quote(anchor.lab)} is an anchor twice")
            source = placed[anchor.source or root.name]
            if anchor.corrected and root.design:
                message = "does not go with a design in the root. Correct the root's result itself"
                raise InputError.at("corrected", message=message)
            if anchor.corrected and (source.name != root.name or not root.has_value):
                message = "can stand only for a result of a root whose reference value is known"
                raise InputError.at("corrected", message=message)
            ties.append(_tie(anchor, row, u[row], source, units))
    return ties


def _row(roster: Roster, comparison: str, lab: str, name: str | None, *, field: str) -> int:
    """Of the result with that id, or else of the laboratory's only one. `field` holds the id."""
    name = name and roster.aliases.get(name, name)
    keys = roster.ids if name else roster.labs
    rows = [row for row, key in enumerate(keys) if key == (name or lab)]
    if not rows:
        message = f"{quote(name or lab)} has no result in {quote(comparison)}"
        raise InputError.at(field if name else "lab", message=message)
    if len(rows) > 1:
        message = f"is required, since {quote(lab)} has several results in {quote(comparison)}"
        raise InputError.at(field, message=message)
    return rows[0]


def _tie(anchor: Anchor, row: int, own_u: float, source: Placed, units: Units) -> Tie:
    n = _row(source.roster, source.name, anchor.lab, anchor.from_id, field="from_id")
    d, u = float(source.d[n]), float(source.u[n])
    offset, variance = float(source.offsets[n]), float(source.offset_covariance[n, n])
    deviation = source.deviations[n]
    if anchor.corrected:
        d, new_u = _corrected(anchor.corrected, n, units)
        # It is the same measurement with a slip put right, so it keeps that measurement's error.
        deviation = deviation + (new_u - u) * source.errors[n]
        offset, variance = d, new_u**2 + max(0.0, variance - u**2)
        u = new_u
    return Tie(
        row=row,
        source=source,
        source_row=n,
        d=d,
        deviation=deviation,
        r=_correlation(anchor, u, own_u, units),
        offset=offset,
        offset_u=variance**0.5,
    )


def _corrected(result: Corrected, row: int, units: Units) -> tuple[float, float]:
    """Its deviation from the root's reference value, and its own uncertainty."""
    d = units.frame.position(result.value, "corrected") - float(units.root.references[row])
    u = units.frame.size(result.u, "corrected")
    if not units.ratio:
        return d, u
    if result.value <= 0:
        raise InputError.at("corrected", "value", message=f"must be above zero {BY_RATIOS}")
    relative_u = float(ROUNDED.divide(result.u, result.value))
    return float(np.log1p(d / units.references[row])), relative_u


def _correlation(anchor: Anchor, earlier_u: float, own_u: float, units: Units) -> float:
    """Of an anchor's two results: as stated, or from the uncertainty of their difference."""
    if not (spread := anchor.reproducibility):
        return float(anchor.r)
    if not units.ratio:
        spread = units.frame.size(spread, "reproducibility")
    r = (earlier_u**2 + own_u**2 - spread**2) / (2 * earlier_u * own_u)
    if abs(r) > 1 + 1e-9:
        message = "must lie between the difference and the sum of the anchor's two uncertainties"
        raise InputError.at("reproducibility", message=message)
    return float(np.clip(r, -1, 1))
