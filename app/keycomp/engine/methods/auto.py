"""The guideline's own course: Procedure A, or B where the chi-squared check fails."""

from typing import Literal

from keycomp.engine.consistency import chi_squared
from keycomp.engine.data import Data
from keycomp.engine.methods.base import Choice
from keycomp.engine.methods.procedure_a import NEXT_STEPS, ProcedureA, SettingsA
from keycomp.engine.methods.procedure_b import ProcedureB, SettingsB
from keycomp.engine.outcome import no_progress


class Auto(SettingsB, SettingsA):
    """Procedure A where the results pass the chi-squared check, and Procedure B where they fail."""

    title = "Automatic"
    method: Literal["auto"] = "auto"

    def choose(self, data: Data) -> Choice:
        check = chi_squared(data, self.significance)
        if check.passed:
            reason = "Procedure A was chosen because the results pass the chi-squared check."
            return Choice(ProcedureA.like(self), reason)
        screening = ProcedureA(significance=self.significance, pairs=False)
        discrepant = screening.compute(data, no_progress).doe.excludes_zero & data.included
        found = f" By step 5, |d| > 2u(d) for {data.names(discrepant)}." if discrepant.any() else ""
        return Choice(
            ProcedureB.like(self),
            "Procedure B was chosen because the results fail the chi-squared check.",
            (
                f"Procedure A's chi-squared check fails, so Procedure B was used.{found} "
                f"{NEXT_STEPS}",
            ),
        )
