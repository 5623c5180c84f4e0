"""Which claims of calibration and measurement capability (CMCs) the deviations support."""

from dataclasses import dataclass

import numpy as np

from keycomp.engine.deviations.model import Deviations
from keycomp.engine.numerics.arrays import Flags, Floats

# A claim that equals the limit must not fail by rounding error.
_SLACK = 1 + 1e-9


@dataclass(frozen=True, kw_only=True)
class Support:
    # The smallest expanded uncertainty that each deviation supports.
    smallest: Floats
    # False without a claim.
    supported: Flags
    # Supported, but the transfer uncertainty is more than twice the claim's standard one.
    untested: Flags


def support(deviations: Deviations, k: float) -> Support:
    """The laboratory's own u, enlarged until |d| ≤ k·u(d)."""
    doe, own = deviations.doe, deviations.own
    smallest = k * np.sqrt(own.u**2 + np.maximum(0, (doe.value / k) ** 2 - doe.u**2))
    supported = own.claim * _SLACK >= smallest
    untested = supported & (own.transfer_u > 2 * own.claim / k * _SLACK)
    return Support(smallest=smallest, supported=supported, untested=untested)
