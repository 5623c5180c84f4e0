"""A reference value that comes from outside the comparison."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label, Model, Number, Size, entries_of
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.base import PROMINENT, Family, Work
from keycomp.engine.methods.by_formula import WithCoverageFactor
from keycomp.engine.methods.outcome import Joint, Outcome, OwnReferences
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.progress import Progress


class OwnReference(Model):
    id: Label
    value: Number
    u: Size


def _from_text(given: object) -> object:
    """As a form or a command line has it: "NPL 10.1 0.2; PTB 10.3 0.2"."""
    if not isinstance(given, str):
        return given
    entries = (entry.rsplit(maxsplit=2) for entry in entries_of(given))
    return [dict(zip(("id", "value", "u"), entry, strict=False)) for entry in entries]


class External(WithCoverageFactor):
    """
    A value given beforehand, such as a gravimetric one: the same for all, or one for each result.
    """

    title = "External reference value"
    family = Family.OWN_VALUES
    takes_design = False
    fewest_to_fit = 0
    method: Literal["external"] = "external"
    value: Number | None = Field(
        None,
        title="Reference value",
        description="In the measurand's unit.",
        json_schema_extra=PROMINENT,
    )
    u: Size | None = Field(
        None,
        title="Its standard uncertainty",
        description="It may be zero.",
        json_schema_extra=PROMINENT,
    )
    values: Annotated[list[OwnReference], BeforeValidator(_from_text)] = Field(
        [],
        max_length=limits.RESULTS_PER_MEASURAND,
        title="One for each result",
        description="Id, value and standard uncertainty, with semicolons between results. "
        "These are independent of one another.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.value is None and (self.u is not None or not self.values):
            raise InputError.at("value", message="is required")
        if self.value is not None and self.u is None:
            raise InputError.at("u", message="is required")
        return self

    @property
    def has_rule(self) -> bool:
        return False

    def idle(self, data: Data) -> Iterator[tuple[str, str]]:
        yield from super().idle(data)
        yield "outliers", "the reference value does not come from the results"

    def _references(self, data: Data) -> tuple[Floats, Floats, Floats]:
        """Each result's reference value, and the common and the separate part of its u."""
        own = {each.id: each for each in self.values}
        if unknown := sorted(own.keys() - set(data.ids)):
            message = f"no result has the id {quote(unknown[0])}"
            raise InputError.at("settings", "values", message=message)
        if len(own) < len(self.values):
            raise InputError.at("settings", "values", message="names a result twice")
        rows: list[tuple[float, float, float]] = []
        for name in data.ids:
            if name in own:
                given = own[name]
                rows.append((data.position(given.value, "values"), 0, data.size(given.u, "values")))
            elif self.value is not None and self.u is not None:
                rows.append((data.position(self.value, "value"), data.size(self.u, "u"), 0))
            else:
                raise InputError.at("settings", "values", message=f"has none for {quote(name)}")
        value, common, separate = np.array(rows, dtype=float).T
        return value, common, separate

    def work_for(self, data: Data) -> Work:
        self._references(data)
        return Work()

    def compute(self, data: Data, progress: Progress) -> Outcome:
        references, common, separate = self._references(data)
        d = data.x - references
        reference_u = np.hypot(common, separate)
        rows = np.eye(len(d))
        outside = np.column_stack([common, np.diag(separate)[:, separate > 0]])
        if self.value is not None and self.u is not None:
            value, u = data.position(self.value, "value"), data.size(self.u, "u")
        else:
            value, u = float(references.mean()), float(np.sqrt(np.mean(separate**2)))
        return Outcome(
            reference=Estimates.one(value, u, self.k),
            doe=linear.gaussian_doe(
                rows, data, d, data.u**2 + reference_u**2, self.k, self.probability
            ),
            pairs=self.k,
            references=OwnReferences(references, reference_u, rows, outside)
            if self.values
            else None,
            joint=lambda: Joint(linear.joint_covariance(rows, data, outside @ outside.T)),
            estimator="given for each result" if self.values else "given from outside",
            coverage=f"k = {self.k:.3g}",
            description=" ".join(self._description()),
            formulae=["d_{i} = x_{i} − x_{ref}", "u²(d_{i}) = u²(x_{i}) + u²(x_{ref})"],
            warnings=[
                *(() if self.values else cautions.one_artefact(data)),
                *cautions.unused_distributions(data, "The method"),
            ],
        )

    def _description(self) -> Iterator[str]:
        yield (
            "The reference value comes from outside the comparison, and is independent of the "
            "results."
        )
        if self.values:
            shown = (
                "that of the other results"
                if self.value is not None
                else "their mean, with their typical uncertainty"
            )
            yield (
                f"Results have reference values of their own; the one shown is {shown}. Pairs and "
                "the chi-squared check compare the deviations."
            )
        yield (
            "A degree of equivalence is d = x − x(ref), with u²(d) = u²(x) + u²(ref) and U = k·u "
            f"for k = {self.k:.3g}."
        )
