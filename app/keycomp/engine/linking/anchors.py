"""Finding each anchor's two results, and the order in which successors can be linked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from keycomp.engine.arrays import Floats
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError, quote, within
from keycomp.engine.fields import ROUNDED
from keycomp.engine.linking.request import Anchor, Successor
from keycomp.engine.linking.root import EvaluatedRoot
from keycomp.engine.linking.space import Placed


def linking_order(root_name: str, successors: Sequence[Successor]) -> list[int]:
    names = [successor.name for successor in successors]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for number, successor in enumerate(successors):
        if successor.name in (root_name, *names[:number]):
            raise InputError.at(
                "successors", number, "name", message=f"{quote(successor.name)} is used twice"
            )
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
        raise InputError.at(
            "successors", message=f"their anchors form a cycle, which leads to no root: {cycle}"
        ) from None


@dataclass(frozen=True)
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


def _row(
    ids: Sequence[str], labs: Sequence[str], lab: str, name: str | None, where: str, field: str
) -> int:
    rows = [n for n in range(len(ids)) if (ids[n] == name if name else labs[n] == lab)]
    if not rows:
        raise InputError.at(
            field if name else "lab",
            message=f"{quote(name or lab)} has no result in {quote(where)}",
        )
    if len(rows) > 1:
        raise InputError.at(
            field, message=f"is required, since {quote(lab)} has several results in {quote(where)}"
        )
    return rows[0]


def ties(
    successor: Successor,
    data: Data,
    u: Floats,
    root: EvaluatedRoot,
    placed: Mapping[str, Placed],
    *,
    ratio: bool,
) -> list[Tie]:
    """`u` is in the units of the link."""
    found: list[Tie] = []
    for number, anchor in enumerate(successor.anchors):
        with within("anchors", number):
            row = _row(
                data.ids, [r.lab for r in data.results], anchor.lab, anchor.id, successor.name, "id"
            )
            if (lab := data.results[row].lab) != anchor.lab:
                message = f"is a result of {quote(lab)}, and not of {quote(anchor.lab)}"
                raise InputError.at("id", message=message)
            if any(tie.row == row for tie in found):
                raise InputError.at("lab", message=f"{quote(anchor.lab)} is an anchor twice")
            found.append(
                _tie(anchor, row, u[row], root, placed[anchor.source or root.name], ratio=ratio)
            )
    return found


def _tie(
    anchor: Anchor, row: int, own_u: float, root: EvaluatedRoot, source: Placed, *, ratio: bool
) -> Tie:
    n = _row(source.ids, source.labs, anchor.lab, anchor.from_id, source.name, "from_id")
    d, deviation, u = float(source.d[n]), source.deviations[n], float(source.u[n])
    offset, offset_u = (float(each[n]) for each in source.as_anchor)
    error = source.errors[n] / u
    if anchor.corrected:
        if source.name != root.name or not root.has_value:
            raise InputError.at(
                "corrected",
                message="can stand only for a result of a root whose reference value is known",
            )
        d = root.data.position(anchor.corrected.value, "corrected") - float(
            root.outcome.reference.value[0]
        )
        new_u = root.data.size(anchor.corrected.u, "corrected")
        if ratio:
            if anchor.corrected.value <= 0:
                raise InputError.at(
                    "corrected", "value", message="must be above zero for a link by ratios"
                )
            d, new_u = (
                float(np.log1p(d / root.size)),
                float(ROUNDED.divide(anchor.corrected.u, anchor.corrected.value)),
            )
        # It is the same measurement with a slip put right, so it keeps that measurement's error.
        deviation, u, offset, offset_u = deviation + (new_u - u) * error, new_u, d, new_u
    r = anchor.r
    if anchor.reproducibility:
        spread = (
            anchor.reproducibility
            if ratio
            else root.data.size(anchor.reproducibility, "reproducibility")
        )
        r = (u**2 + own_u**2 - spread**2) / (2 * u * own_u)
        if abs(r) > 1 + 1e-9:
            raise InputError.at(
                "reproducibility",
                message="must lie between the difference and the sum of the anchor's two "
                "uncertainties",
            )
    return Tie(
        row,
        source.name,
        source.ids[n],
        d,
        deviation,
        error,
        float(np.clip(r, -1, 1)),
        offset,
        offset_u,
    )
