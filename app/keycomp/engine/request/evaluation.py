"""An evaluation request, and how its faults are pointed out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from keycomp.engine import limits
from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Model
from keycomp.engine.methods import Settings
from keycomp.engine.methods.auto import Auto
from keycomp.engine.request.link import Link
from keycomp.engine.request.measurand import Measurand


class LinkableMeasurand(Measurand):
    link: Link | None = Field(None, description="Also link the results to an earlier comparison.")


class EvaluationRequest(Model):
    measurands: list[LinkableMeasurand] = Field(min_length=1, max_length=limits.MEASURANDS)
    settings: Settings = Field(default_factory=Auto)
    design: Design | None = Field(None, description="For each measurand that has none of its own.")

    def designed(self) -> Iterator[LinkableMeasurand]:
        """The measurands, each with the design that holds for it."""
        for each in self.measurands:
            inherits = self.design and not each.design
            yield each.model_copy(update={"design": self.design}) if inherits else each

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        results = pairs = 0
        for measurand in self.designed():
            results += len(measurand.results)
            if (measurand.settings or self.settings).pairs:
                labs = [result.lab for result in measurand.results if result.has_doe]
                n = len(set(labs) if measurand.design else labs)
                pairs += n * (n - 1) // 2
        if results > limits.RESULTS:
            message = f"{results:,} results are more than the limit of {limits.RESULTS:,}"
            raise InputError.at("measurands", message=message)
        if pairs > limits.PAIRS:
            message = (
                f"{pairs:,} pairs are more than the limit of {limits.PAIRS:,}. Switch pairs off"
            )
            raise InputError.at("settings", "pairs", message=message)
        return self


@contextmanager
def naming_places(request: object) -> Iterator[None]:
    """Add the names of measurand and laboratory to the paths of a request's faults."""
    try:
        yield
    except InputError as error:
        raise InputError(with_names(problem, request) for problem in error.problems) from None


def with_names(problem: Problem, request: object) -> Problem:
    names: list[str] = []
    whose: dict[str, str] = {}
    node = request
    before: str | int = ""
    for step in problem.path:
        node = _child(node, step)
        if isinstance(step, int):
            labels = (_child(node, key) for key in ("lab", "measurand", "name"))
            names += [quote(label) for label in labels if isinstance(label, str)][:1]
            name = _child(node, "name" if before == "measurands" else "measurand")
            for key, label in (("measurand", name), ("lab", _child(node, "lab"))):
                if isinstance(label, str):
                    whose[key] = label
        before = step
    if problem.place or not names:
        return problem
    place = f"{problem.field} ({', '.join(names)})"
    return replace(
        problem, place=place, measurand=whose.get("measurand", ""), lab=whose.get("lab", "")
    )


def _child(node: object, step: str | int) -> object:
    if isinstance(step, int):
        return node[step] if isinstance(node, Sequence) and step < len(node) else None
    if isinstance(node, Mapping):
        return node.get(step)
    return vars(node).get(step) if isinstance(node, Model) else None
