"""A measurand after the first four stages, with what each has handed on."""

from dataclasses import dataclass

from keycomp.engine.checking.case import Case
from keycomp.engine.design.reducing import Reduced
from keycomp.engine.deviations.own import OwnDeviations
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.outcome import Outcome


@dataclass(frozen=True)
class Solved:
    case: Case
    reduced: Reduced | None
    data: Data
    outcome: Outcome
    deviations: OwnDeviations
