"""Jumps stand in a design or in the settings of least squares, agreed or a measurand's own."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from keycomp.engine.design.settings import Design
from keycomp.store.base import Json
from keycomp.store.tables import Comparison
from keycomp.workflow.errors import ConflictError


def _rewrite(comparison: Comparison, jumps_for: Callable[[Json], list[Json]]) -> int:
    """Returns the number of designs and settings that take jumps."""
    found = []

    def rewritten(model: Any) -> Any:
        if not isinstance(model, dict) or model.get("method", "least-squares") != "least-squares":
            return model
        found.append(model)
        jumps = jumps_for(model)
        return model if jumps == model.get("jumps", []) else model | {"jumps": jumps}

    comparison.design = rewritten(comparison.design)
    comparison.settings = rewritten(comparison.settings)
    for measurand in comparison.measurands:
        if own := measurand.treatment:
            parts = (key for key in ("design", "settings") if key in own)
            measurand.treatment = own | {key: rewritten(own[key]) for key in parts}
    return len(found)


def follow(comparison: Comparison, names: Mapping[str, str]) -> None:
    """`names` has the artefacts' new ones by their old."""

    def renamed(model: Json) -> list[Json]:
        return [
            jump | {"artefact": names[jump["artefact"]]} if jump.get("artefact") in names else jump
            for jump in model.get("jumps", ())
        ]

    _rewrite(comparison, renamed)


def add(comparison: Comparison, artefact: str, day: date) -> None:
    jump = {"date": day.isoformat(), "artefact": artefact}

    def with_it(model: Json) -> list[Json]:
        jumps = [*(each for each in model.get("jumps", ()) if each != jump), jump]
        Design.parse({"jumps": jumps})  # Their number is limited.
        return jumps

    if not _rewrite(comparison, with_it):
        raise ConflictError("A jump is part of a design. Choose a design first.")
