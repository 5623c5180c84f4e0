"""The guideline's own course: Procedure A, or B where the chi-squared check fails."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import Choice, Method
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.methods.procedure_a import ProcedureA, SettingsA
from keycomp.engine.methods.procedure_b.method import ProcedureB, SettingsB
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.progress import Progress, no_progress
from keycomp.engine.wording import without_effect

_MOST_NAMED = 4


class Auto(SettingsB, SettingsA):
    """Procedure A where the results pass the chi-squared check, and Procedure B where they fail."""

    title = "Automatic"
    method: Literal["auto"] = "auto"

    @property
    def needs_independent(self) -> bool:
        return False

    def compute(self, data: Data, progress: Progress) -> Outcome:
        return self.choose(data).method.compute(data, progress)

    def choose(self, data: Data) -> Choice:
        check, name = chi_squared(data, self.criterion), self.criterion.name
        if check.passed or self.has_rule:
            why = f"the results pass the {name}" if check.dof else "nothing is averaged"
            if not check.passed:
                why = f"the results that the rule has kept pass the {name}"
            reason = f"Procedure A was chosen because {why}."
            method = ProcedureA.like(self)
            return Choice(method, " ".join([reason, *self._left_aside(method)]))
        screening = ProcedureA(pairs=False)
        doe = screening.compute(data, no_progress).doe
        found = _about_discrepant(data, doe)
        if len({result.date for result in data.results} - {None}) > 2:
            found += f" {Guidance.MAY_DRIFT}"
        reason = f"Procedure B was chosen because the results fail the {name}."
        warning = (
            f"Procedure A's {name} fails, so Procedure B was used.{found} {Guidance.INVESTIGATE}"
        )
        robust = ProcedureB.like(self)
        return Choice(robust, reason, (warning, *self._left_aside(robust)))

    def _left_aside(self, chosen: Method) -> Iterator[str]:
        for name in type(self).model_fields:
            if name not in type(chosen).model_fields and self.is_set(name):
                yield without_effect(name, f"{chosen.title} does not have it")


def _about_discrepant(data: Data, doe: Estimates) -> str:
    """The guideline's step 5."""
    discrepant = doe.excludes_zero & data.included
    if not discrepant.any():
        return ""
    if (count := int(discrepant.sum())) <= _MOST_NAMED:
        return f" Against the weighted mean, |d| > 2u(d) for {data.names(discrepant)}."
    measurable = discrepant & (doe.u > 0)
    sizes = np.divide(np.abs(doe.value), doe.u, out=np.zeros_like(doe.u), where=measurable)
    return (
        f" Against the weighted mean, |d| > 2u(d) for {count} results, most of all for "
        f"{data.names(sizes == sizes.max())}. One result can pull that mean away from many."
    )
