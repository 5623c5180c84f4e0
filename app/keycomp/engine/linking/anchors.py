"""Finding each anchor's two results, and the order in which successors can be linked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from keycomp.engine.errors import InputError, quote, within
from keycomp.engine.fields import ROUNDED
from keycomp.engine.inputs.data import Data
from keycomp.engine.linking.space import Placed, Space
from keycomp.engine.linking.units import Units
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.request.link import Anchor, Corrected, Successor


def linking_order(root_name: str, successors: Sequence[Successor]) -> list[int]:
    names = [successor.name for successor in successors]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for number, successor in enumerate(successors):
        if successor.name in (root_name, *names[:number]):
            message = f"{quote(successor.name)} is used twice"
            raise InputError.at("successors", number, "name", message=message)
        sorter.add(number)
        for place, anchor in enumerate(successor.anchors):
            if anchor.source in names:
                sorter.add(number, names.index(anchor.source))
            elif anchor.source not in (None, root_name):
                message = f"{quote(anchor.source)} is neither the root nor a successor"
                raise InputError.at("successors", number, "anchors", place, "from", message=message)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        cycle = " → ".join(quote(names[number]) for number in error.args[1])
        message = f"their anchors form a cycle, which leads to no root: {cycle}"
        raise InputError.at("successors", message=message) from None


@dataclass(frozen=True, kw_only=True)
class Tie:
    """An anchor's result in the successor, with what its earlier result brings."""

    row: int
    source: str
    source_id: str
    d: float
    deviation: Floats
    # Its earlier measurement error, with unit variance.
    error: Floats
    r: float
    # For Duewer (13).
    offset: float
    offset_u: float


def ties_of(
    successor: Successor, data: Data, u: Floats, units: Units, placed: Mapping[str, Placed]
) -> list[Tie]:
    """`u` is in the units of the link."""
    ties: list[Tie] = []
    for number, anchor in enumerate(successor.anchors):
        with within("anchors", number):
            row = _row(data, successor.name, anchor.lab, anchor.id, field="id")
            if (lab := data.results[row].lab) != anchor.lab:
                message = f"is a result of {quote(lab)}, and not of {quote(anchor.lab)}"
                raise InputError.at("id", message=message)
            if any(tie.row == row for tie in ties):
                raise InputError.at("lab", message=f"{quote(anchor.lab)} is an anchor twice")
            source = placed[anchor.source or units.root.name]
            ties.append(_tie(anchor, row, u[row], source, units))
    return ties


def _row(data: Data, comparison: str, lab: str, name: str | None, *, field: str) -> int:
    """Of the result with that id, or else of the laboratory's only one. `field` holds the id."""
    keys = data.ids if name else [result.lab for result in data.results]
    rows = [row for row, key in enumerate(keys) if key == (name or lab)]
    if not rows:
        message = f"{quote(name or lab)} has no result in {quote(comparison)}"
        raise InputError.at(field if name else "lab", message=message)
    if len(rows) > 1:
        message = f"is required, since {quote(lab)} has several results in {quote(comparison)}"
        raise InputError.at(field, message=message)
    return rows[0]


def _tie(anchor: Anchor, row: int, own_u: float, source: Placed, units: Units) -> Tie:
    n = _row(source.data, source.name, anchor.lab, anchor.from_id, field="from_id")
    d, u = float(source.d[n]), float(source.u[n])
    offset, offset_u = (float(each[n]) for each in source.as_anchor)
    deviation = source.deviations[n]
    error = source.errors[n] / u
    if anchor.corrected:
        if source.name != units.root.name or not units.root.has_value:
            message = "can stand only for a result of a root whose reference value is known"
            raise InputError.at("corrected", message=message)
        d, new_u = _corrected(anchor.corrected, units)
        # It is the same measurement with a slip put right, so it keeps that measurement's error.
        deviation = deviation + (new_u - u) * error
        u = new_u
        offset, offset_u = d, u
    return Tie(
        row=row,
        source=source.name,
        source_id=source.data.ids[n],
        d=d,
        deviation=deviation,
        error=error,
        r=_correlation(anchor, u, own_u, units),
        offset=offset,
        offset_u=offset_u,
    )


def _corrected(result: Corrected, units: Units) -> tuple[float, float]:
    """Its deviation from the root's reference value, and its own uncertainty."""
    root = units.root
    d = root.data.position(result.value, "corrected") - float(root.outcome.reference.value[0])
    u = root.data.size(result.u, "corrected")
    if not units.ratio:
        return d, u
    if result.value <= 0:
        raise InputError.at("corrected", "value", message="must be above zero for a link by ratios")
    return float(np.log1p(d / root.size)), float(ROUNDED.divide(result.u, result.value))


def _correlation(anchor: Anchor, earlier_u: float, own_u: float, units: Units) -> float:
    """Of an anchor's two results: as stated, or from the uncertainty of their difference."""
    if not (spread := anchor.reproducibility):
        return float(anchor.r)
    if not units.ratio:
        spread = units.root.data.size(spread, "reproducibility")
    r = (earlier_u**2 + own_u**2 - spread**2) / (2 * earlier_u * own_u)
    if abs(r) > 1 + 1e-9:
        message = "must lie between the difference and the sum of the anchor's two uncertainties"
        raise InputError.at("reproducibility", message=message)
    return float(np.clip(r, -1, 1))


def errors_of(data: Data, u: Floats, ties: Sequence[Tie], space: Space) -> Floats:
    """A successor's measurement errors. An anchor's is partly its earlier one; the rest is new."""
    inherited = np.zeros((len(u), space.size))
    r = np.zeros(len(u))
    for tie in ties:
        inherited[tie.row] = tie.r * tie.error
        r[tie.row] = tie.r
    # The noise of sampled vectors would make r = 1 look impossible.
    explained = np.diag(r**2) if space.is_sampled else inherited @ inherited.T
    rest = (np.eye(len(u)) if data.correlation is None else data.correlation) - explained
    if np.linalg.eigvalsh(rest)[0] < -1e-8:
        message = "their correlations are impossible together with those among the results"
        raise InputError.at("anchors", message=message)
    return np.asarray(u[:, np.newaxis] * (inherited + space.with_covariance(rest)))
