"""The results behind a root that is given only as a table of DoE."""

from decimal import Decimal
from math import sqrt

import numpy as np

from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT
from keycomp.engine.inputs.results import Result
from keycomp.engine.methods.procedure_a import ProcedureA
from keycomp.engine.methods.random_effects import RandomEffects
from keycomp.engine.request.link import Root

# Rounded figures can make the weights add up to a little more than one.
MOST_WEIGHT = 1.25


def is_of_weighted_mean(root: Root) -> bool:
    """Whether its settings make u²(d) = u²(x) ∓ u²(ref). A recognised τ then counts to u(x)."""
    method = root.settings
    if root.results or root.correlations or getattr(method, "leave_one_out", False):
        return False
    # It would follow from a complete table, but nothing shows that a table is complete.
    if not root.reference:
        return False
    if isinstance(method, RandomEffects):
        return method.recognises_dark and getattr(method, "uncertainty", "formula") == "formula"
    return isinstance(method, ProcedureA) and method.uncertainty == "internal"


def results(root: Root, value: Decimal, reference_u: float, transfer_u: float) -> list[Result]:
    """What u(d) holds besides the reference value and the transfer is the result's own u."""
    weighted = is_of_weighted_mean(root)
    found = []
    for number, row in enumerate(root.doe):
        u = row.U / row.k
        if weighted and row.included and (u or reference_u):
            u = float(np.hypot(u, reference_u))
        elif weighted and u < reference_u / MOST_WEIGHT:
            message = (
                "is below that of the reference value, so this result cannot be an excluded one"
            )
            raise InputError.at("doe", number, "U", message=message)
        elif u:
            u = _less(u, reference_u)
        else:
            raise InputError.at("doe", number, "U", message="must be greater than zero")
        x = f"{EXACT.add(value, Decimal(repr(row.d))):.50g}"
        given = {"lab": row.lab, "id": row.id, "included": row.included}
        found.append(Result.parse({**given, "value": x, "u": _less(u, transfer_u)}))
    return found


def _less(u: float, part: float) -> float:
    """In quadrature. A little is always left, since a result needs an uncertainty."""
    return u * sqrt(1 - min(0.999, part / u) ** 2)
