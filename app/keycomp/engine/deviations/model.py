"""Deviations as they are to be reported, whether from their own reference value or a root's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from keycomp.engine.numerics.agreement import Difference
from keycomp.engine.numerics.arrays import Flags, Floats
from keycomp.engine.numerics.estimates import Estimates


@dataclass(frozen=True, kw_only=True)
class Roster:
    """Whose each deviation is."""

    ids: Sequence[str]
    labs: Sequence[str]
    included: Flags
    has_doe: Flags
    # Under a design, the id of a result stands for its laboratory.
    aliases: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Pairs:
    """d = a − b, by their ids, with all the uncertainty that the method gives them."""

    a: Sequence[str]
    b: Sequence[str]
    estimates: Estimates


@dataclass(frozen=True, kw_only=True)
class Stated:
    """The same differences by what was stated alone: with transfer and fit, and without τ."""

    u: Floats
    # With the vertex laboratory's stability too, as are the next two.
    agreement_u: Floats
    dof: Floats
    # By the number of the pair, where no t-distribution describes it. Each takes the options of
    # `Difference` that say how finely to integrate.
    shapes: Mapping[int, Callable[..., Difference]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Own:
    """What belongs to each laboratory alone, in the form of its deviation."""

    # Before any transfer.
    u: Floats
    transfer_u: Floats
    # The expanded uncertainty that it claims, or NaN.
    claim: Floats

    def times(self, factors: Floats) -> "Own":
        u, transfer_u, claim = (each * factors for each in (self.u, self.transfer_u, self.claim))
        return Own(u=u, transfer_u=transfer_u, claim=claim)


@dataclass(frozen=True, kw_only=True)
class Deviations:
    roster: Roster
    relative: bool
    # A figure times this is in the measurand's unit, or a fraction if they are relative.
    unit: float
    # One for every result, whether or not it is reported.
    doe: Estimates
    own: Own
    pairs: Pairs
    stated: Stated
