"""The units of a link: those of its root, or logarithms for a link by ratios."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from keycomp.engine.deviations.own import OwnDeviations
from keycomp.engine.deviations.values import Linear, Values
from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.frame import Frame

BY_RATIOS = "for a link by ratios, which is also how relative DoE are linked"


@dataclass(frozen=True)
class Shift:
    """What to add to a successor's value as reported, or to multiply it by."""

    decimal: str
    u: float


class Units:
    """Takes a successor's values into them, and the link's figures out again."""

    def __init__(self, root: OwnDeviations, *, ratio: bool) -> None:
        self.ratio = ratio
        self.root = root.distribution
        self.frame = frame = self.root.frame
        # For the figures that `reported` gives.
        self.unit = 1.0 if ratio else float(frame.scale)
        # In units of the scale: the root's reference value, and that of each of its results.
        self._size = frame.from_zero(self.root.reference.value[0])
        self.references = np.array([frame.from_zero(x) for x in self.root.references])
        self._in_logarithms = root.values.in_logarithms
        if self._in_logarithms:  # Its reference value is a ratio of one.
            self._size = 1 / float(frame.scale)
        elif ratio:
            self.require_positive(np.append(self.references, self._size))
        # For Duewer (12). Where each result has a reference value of its own, (14) has it already.
        u = 0.0 if root.values.are_deviations else float(self.root.reference.u[0])
        self.reference_u = u / self._size if ratio else u

    def require_positive(self, sizes: Floats) -> None:
        if (sizes <= 0).any():
            message = f"its results and its reference value must be above zero {BY_RATIOS}"
            raise InputError.at("root", message=message)

    def values(self, values: Values) -> Linear:
        if self.ratio:
            if logarithms := values.logarithms():
                return logarithms
            raise InputError.at("results", message=f"must be above zero {BY_RATIOS}")
        factor = float(ROUNDED.divide(values.frame.scale, self.frame.scale))
        if not 1e-30 < factor < 1e30:
            message = "are out of scale with the root's by more than 10³⁰. Check the unit"
            raise InputError.at("results", message=message)
        return values.linear.times(factor)

    def size(self, amount: float, setting: str, of: Decimal | None = None) -> float:
        """By ratios, an amount is a fraction of `of`, or else of the root's reference value."""
        if self.ratio and of:
            return amount / float(of)
        return self.frame.size(amount, setting) / (self._size if self.ratio else 1)

    def reported(self, found: Estimates) -> Estimates:
        if not self.ratio:
            return found
        if np.abs(found.figures[:5]).max(initial=0) > 100:
            message = "differ from the anchors' by too large a ratio. Check the unit"
            raise InputError.at("results", message=message)
        return found.as_fractions()

    @property
    def root_doe(self) -> Estimates:
        """As `reported` gives figures. They are no logarithms even in a link by ratios."""
        if self._in_logarithms:
            return self.root.doe.scaled(np.full_like(self.root.x, 1 / self._size)).as_fractions()
        return self.root.doe.scaled(1 / self.references) if self.ratio else self.root.doe

    def shift(self, values: Values, h: float, u: float) -> Shift:
        origin = values.frame.origin
        if values.zero:  # They are reported from their own reference value.
            h += values.zero.y * float(values.frame.scale / (1 if self.ratio else self.frame.scale))
        if self.ratio:
            factor = ROUNDED.divide(ROUNDED.exp(Decimal(repr(float(h)))), origin or 1)
            return Shift(f"{factor:.20g}", u * float(factor))
        return Shift(Frame(EXACT.minus(origin), self.frame.scale).text(h, u), u * self.unit)
