"""A measurand after the first four stages, with what each has handed on."""

from collections.abc import Sequence
from dataclasses import dataclass

from keycomp.engine.checking.case import Case
from keycomp.engine.design.reducing import Reduced
from keycomp.engine.deviations.own import OwnDeviations
from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.results import Result
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.outliers import Step


@dataclass(frozen=True)
class Solved:
    case: Case
    reduced: Reduced | None
    # Of the rule for outliers, if there is one.
    steps: Sequence[Step]
    data: Data
    outcome: Outcome
    deviations: OwnDeviations

    @property
    def results(self) -> Sequence[Result]:
        """As given, but excluded where the rule has left them or their laboratory out."""
        if not self.reduced:
            return self.data.results
        labs = [self.data.results[row] for step in self.steps for row in step.rows]
        ruled = {each.lab: {"included": False, "reason": each.reason} for each in labs}
        return [
            r.model_copy(update=ruled[r.lab]) if r.included and r.lab in ruled else r
            for r in self.case.measurand.results
        ]
