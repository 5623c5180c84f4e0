"""Combining a laboratory's degrees of equivalence into a capability (Duewer et al., 2014)."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import AS_FLOAT, AS_LABEL, Label, Line, Model, Size
from keycomp.engine.numerics.arrays import Floats

_HOW = {
    "propagation": (
        "U is twice the root of the parts' mean variance plus the variance of their deviations "
        "(Duewer et al., 2014, equations 5 and 22)."
    ),
    "bootstrap": (
        "D is the median of the parts' Gaussian distributions pooled, and U the larger half of the "
        "pool's central 95 % interval (Duewer et al., 2014, equations 20, 21 and 23). The pool is "
        "integrated, which gives the limit of their bootstrap."
    ),
}


class Point(Model):
    lab: Label
    point: Annotated[Line, AS_LABEL] = ""
    d: Annotated[float, AS_FLOAT]
    U: Size = Field(description="At 95 %; it is taken as twice the standard uncertainty.")
    comparison: Line = Field(
        "", description="A laboratory's points are combined within each comparison."
    )


class Group(Model):
    name: Label
    doe: list[Point] = Field(max_length=limits.RESULTS)


class Combined(TypedDict):
    d: float
    U: float
    lower: float
    upper: float


class PointAnswer(TypedDict):
    point: str
    d: float
    U: float


class GroupAnswer(Combined):
    name: str
    points: list[PointAnswer]


class LabAnswer(Combined):
    lab: str
    comparison: str
    groups: list[GroupAnswer]


class CapabilityAnswer(TypedDict):
    labs: list[LabAnswer]
    description: str


class CapabilityRequest(Model):
    groups: list[Group] = Field(min_length=1, max_length=limits.MEASURANDS)
    uncertainty: Literal["propagation", "bootstrap"] = "propagation"

    def compute(self) -> CapabilityAnswer:
        if sum(len(group.doe) for group in self.groups) > limits.RESULTS:
            message = f"have more points than the limit of {limits.RESULTS:,}"
            raise InputError.at("groups", message=message)
        by_lab: dict[tuple[str, str], dict[str, list[Point]]] = {}
        for number, group in enumerate(self.groups):
            if any(other.name == group.name for other in self.groups[:number]):
                message = f"{quote(group.name)} is used twice"
                raise InputError.at("groups", number, "name", message=message)
            for point in group.doe:
                own = by_lab.setdefault((point.comparison, point.lab), {})
                own.setdefault(group.name, []).append(point)
        return {
            "labs": [self._lab(*key, groups) for key, groups in by_lab.items()],
            "description": (
                "A laboratory's deviations are combined over the points of each group, and then "
                f"over the groups, which weigh equally. {_HOW[self.uncertainty]}"
            ),
        }

    def _lab(self, comparison: str, lab: str, groups: dict[str, list[Point]]) -> LabAnswer:
        parts = [np.array([(p.d, p.U / 2) for p in points]).T for points in groups.values()]
        if self.uncertainty == "propagation":
            each = [_propagated(*part) for part in parts]
            whole = _propagated(*np.array([(group["d"], group["U"] / 2) for group in each]).T)
        else:
            each = [_pooled([part]) for part in parts]
            whole = _pooled(parts)
        return {
            "lab": lab,
            "comparison": comparison,
            **whole,
            "groups": [
                {
                    "name": name,
                    **combined,
                    "points": [{"point": p.point, "d": p.d, "U": p.U} for p in points],
                }
                for (name, points), combined in zip(groups.items(), each, strict=True)
            ],
        }


def _propagated(d: Floats, u: Floats) -> Combined:
    """(5). It describes a single measurement, so nothing is divided by √N."""
    mean = float(d.mean())
    size = float(max(np.ptp(d), u.max())) or 1.0  # Taken out, so that no square overflows.
    scatter = np.var(d / size, ddof=1) if len(d) > 1 else 0
    expanded = 2 * size * float(np.sqrt(np.mean((u / size) ** 2) + scatter))
    return {"d": mean, "U": expanded, "lower": mean - expanded, "upper": mean + expanded}


def _pooled(parts: Sequence[Floats]) -> Combined:
    from scipy.special import ndtr

    d, u = np.hstack(parts)
    counts = [part.shape[1] for part in parts]
    weights = np.concatenate([np.full(count, 1 / (len(parts) * count)) for count in counts])
    u = np.maximum(u, 1e-15 * (max(np.abs(d).max(), u.max()) or 1e-280))
    # Between parts far apart the pool is empty, and the median is the middle of that stretch.
    levels = np.array([0.025, 0.5 - 1e-9, 0.5 + 1e-9, 0.975])
    low, high = np.full(4, np.min(d - 3 * u)), np.full(4, np.max(d + 3 * u))
    for _ in range(60):
        middle = (low + high) / 2
        below = ndtr((middle[:, np.newaxis] - d) / u) @ weights < levels
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    lower, centre, upper = float(low[0]), float(low[1:3].mean()), float(low[3])
    return {"d": centre, "U": max(centre - lower, upper - centre), "lower": lower, "upper": upper}
