"""The units of a link: those of the root's `Data`, or logarithms for a link by ratios."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from keycomp.engine.answer import rows
from keycomp.engine.answer.schema import Difference, Offset
from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.inputs.data import Data
from keycomp.engine.linking.root import EvaluatedRoot
from keycomp.engine.methods.outcome import Estimates
from keycomp.engine.numerics.arrays import Floats


@dataclass(frozen=True)
class Units:
    """Takes a successor's results into them, and the link's figures out to the answer."""

    root: EvaluatedRoot
    ratio: bool

    @property
    def reference_u(self) -> float:
        u = float(self.root.outcome.reference.u[0])
        return u / self.root.size if self.ratio else u

    def results(self, data: Data) -> tuple[Floats, Floats]:
        """A successor's values, from their own origin, and their uncertainties."""
        if not self.ratio:
            factor = float(ROUNDED.divide(data.scale, self.root.data.scale))
            if not 1e-30 < factor < 1e30:
                message = "are out of scale with the root's by more than 10³⁰. Check the unit"
                raise InputError.at("results", message=message)
            return data.x * factor, data.u * factor
        if any(result.estimate <= 0 for result in data.results):
            raise InputError.at("results", message="must be above zero for a link by ratios")
        logs = [ROUNDED.ln(ROUNDED.divide(result.estimate, data.origin)) for result in data.results]
        relative_u = [result.standard_u / result.estimate for result in data.results]
        return np.array(logs, dtype=float), np.array(relative_u, dtype=float)

    def differences(self, found: Estimates) -> list[Difference]:
        if not self.ratio:
            return rows.differences(found, float(self.root.data.scale))
        if np.abs(found.figures[:5]).max(initial=0) > 100:
            message = "differ from the anchors' by too large a ratio. Check the unit"
            raise InputError.at("results", message=message)
        d, size = np.expm1(found.value), np.exp(found.value)
        lower, upper = (d + size * (end - found.value) for end in (found.lower, found.upper))
        linear = replace(
            found, value=d, u=size * found.u, U=size * found.U, lower=lower, upper=upper
        )
        return rows.differences(linear, 1.0)

    def root_differences(self) -> list[Difference]:
        """The root's own DoE, which are no logarithms even in a link by ratios."""
        unit = 1 / self.root.size if self.ratio else float(self.root.data.scale)
        return rows.differences(self.root.outcome.doe, unit)

    def offset(self, data: Data, h: float, vector: Floats) -> Offset:
        """What to add to a successor's result as reported, or to multiply it by."""
        u = float(np.linalg.norm(vector))
        if self.ratio:
            value = ROUNDED.divide(ROUNDED.exp(Decimal(repr(float(h)))), data.origin)
            return {"value": float(value), "u": u * float(value), "decimal": f"{value:.20g}"}
        scale = self.root.data.scale
        frame = replace(data, origin=EXACT.minus(data.origin), scale=scale)
        text = rows.absolute_text(frame, h, u)
        return {"value": float(text), "u": u * float(scale), "decimal": text}

    def as_shown(self, amount: float) -> float:
        """An amount in the root's unit, in that of the answer's differences."""
        return amount / (self.root.size * float(self.root.data.scale)) if self.ratio else amount
