"""What the methods share that draw random numbers."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import AS_INT
from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs.data import Data
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.monte_carlo import MonteCarlo

Trials = Annotated[int, Field(ge=1000, le=limits.TRIALS), AS_INT]
Seed = Annotated[int, Field(ge=0, lt=2**53), AS_INT]
_FEWEST_OUTSIDE = 10


def seed_field(extra: dict[str, Any] | None = None) -> Any:
    return Field(
        1, title="Seed", description="The same seed gives the same digits.", json_schema_extra=extra
    )


def check_enough(trials: int, probability: float) -> None:
    if round(trials * (1 - probability)) < _FEWEST_OUTSIDE:
        message = (
            f"{trials:,} are too few for a probability of {probability}: at least "
            f"{_FEWEST_OUTSIDE} must fall outside the interval"
        )
        raise InputError.at("trials", message=message)


def central_intervals(trials: int, seed: int, probability: float) -> MonteCarlo:
    """For the methods that offer no choice of interval."""
    return MonteCarlo(
        trials=trials, seed=seed, probability=probability, interval="central", expanded="centred"
    )


def gaussian_k(probability: float) -> float:
    return NormalDist().inv_cdf(1 - (1 - probability) / 2) if probability < 1 - 1e-15 else 8.0


def close_calls(data: Data, doe: Estimates) -> Iterator[str]:
    if doe.numerical is None:
        return
    # An end at exactly zero sits on the median's atom, and stays there from seed to seed.
    close = (doe.lower != 0) & (np.abs(doe.lower) < 2 * doe.numerical.lower)
    close |= (doe.upper != 0) & (np.abs(doe.upper) < 2 * doe.numerical.upper)
    if (close := close & data.has_doe).any():
        yield (
            f"For {data.names(close)} an end of the interval is within sampling noise of zero, so "
            f"another seed may change the verdict. {Guidance.MORE_TRIALS}"
        )
