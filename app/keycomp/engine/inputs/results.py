"""What a laboratory reports, and the value, uncertainty and degrees of freedom that follow."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal, localcontext
from functools import cached_property
from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import (
    EXACT,
    ROUNDED,
    Coefficient,
    Date,
    Dof,
    Label,
    Line,
    Model,
    NotNegative,
    Number,
    Positive,
)

Distribution = Literal["normal", "t", "rectangular", "triangular", "empirical"]
# Beyond this a t-distribution is Gaussian to every digit that matters.
_GAUSSIAN_DOF = 1e9


class Component(Model):
    """One line of an uncertainty budget, in the measurand's unit."""

    name: Label
    u: NotNegative
    dof: Dof = None
    shared: Label | None = Field(
        None, description="Components with the same label are fully correlated across results."
    )


class Measurement(Model):
    """A value with its uncertainty, given outright or through readings or a budget."""

    id: Label | None = Field(None, description="Tells one laboratory's results apart.")
    value: Number | None = Field(None, description="Decimal text keeps every digit.")
    u: Positive | None = Field(None, description="Standard uncertainty.")
    U: Positive | None = Field(None, description="Expanded uncertainty; needs k.")
    k: Positive | None = Field(None, description="The coverage factor of U.")
    dof: Dof = Field(None, description="Degrees of freedom. Absent or null: infinite.")
    distribution: Distribution = Field("normal", description="Used by methods that sample.")
    readings: Annotated[list[Number], Field(min_length=2, max_length=limits.READINGS)] | None = None
    components: list[Component] = Field([], max_length=limits.COMPONENTS)
    date: Date | None = None
    artefact: Label | None = Field(None, description="Which travelling standard was measured.")
    u_random: NotNegative | None = Field(
        None,
        description="The part of u that varies among this laboratory's results. Under a design, "
        "the rest is common to them.",
    )
    transfer_u: NotNegative | None = Field(
        None, description="This result's own transfer uncertainty. It adds to the setting's."
    )
    cmc: Positive | None = Field(
        None, description="The expanded uncertainty that the laboratory claims at this point."
    )
    cmc_relative: Positive | None = Field(
        None, description="A part of that claim as a fraction of the value. It adds in quadrature."
    )

    @cached_property
    def estimate(self) -> Decimal:
        if self.value is not None:
            return self.value
        assert self.readings
        with localcontext(EXACT):
            first = self.readings[0]
            return first + ROUNDED.divide(sum(x - first for x in self.readings), len(self.readings))

    @cached_property
    def standard_u(self) -> Decimal:
        if self.u is not None:
            return self.u
        if self.U is not None and self.k is not None:
            return ROUNDED.divide(self.U, self.k)
        # A budget that gives less than the readings alone covers only part of u.
        return max(self.budget_u, self.readings_u)

    @property
    def claim(self) -> Decimal | None:
        if not self.cmc_relative:
            return self.cmc
        return _in_quadrature([self.cmc or Decimal(0), self.cmc_relative * self.estimate])

    @cached_property
    def readings_u(self) -> Decimal:
        if not self.readings:
            return Decimal(0)
        with localcontext(ROUNDED):
            return statistics.stdev(self.readings) / Decimal(len(self.readings)).sqrt()

    @cached_property
    def effective_dof(self) -> float | None:
        """As stated, else by Welch–Satterthwaite from the budget, else from the readings."""
        if self.dof is not None:
            return float(self.dof)
        if self.readings and self.u is None and self.U is None and self.readings_u > self.budget_u:
            return len(self.readings) - 1
        total = max(self.standard_u, self.budget_u)
        inverse = sum((c.u / total) ** 4 / c.dof for c in self.components if c.dof)
        return float(1 / inverse) if inverse > 1e-250 else None

    @property
    def working_dof(self) -> float:
        """The same for computing: infinite where there are none, or too many to matter."""
        dof = self.effective_dof or inf
        return dof if dof < _GAUSSIAN_DOF else inf

    @cached_property
    def shared_u(self) -> dict[str, Decimal]:
        """The part of u under each `shared` label. Fully correlated parts add linearly."""
        parts: dict[str, Decimal] = defaultdict(Decimal)
        for component in self.components:
            if component.shared:
                parts[component.shared] += component.u
        return dict(parts)

    @cached_property
    def budget_u(self) -> Decimal:
        own = [component.u for component in self.components if not component.shared]
        return _in_quadrature([*own, *self.shared_u.values()])

    @property
    def budget_adds_up(self) -> bool:
        """Whether the budget gives u, as far as figures rounded to two digits can tell."""
        return abs(self.budget_u / self.standard_u - 1) <= Decimal("0.05")

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = []
        if self.value is None and not self.readings:
            problems.append(Problem("is required, unless readings are given", ("value",)))
        if self.distribution == "empirical" and not self.readings:
            problems.append(Problem("are needed for the empirical distribution", ("readings",)))
        if problem := self._uncertainty_problem():
            problems.append(problem)
        if problems:
            raise InputError(problems)
        return self

    def _uncertainty_problem(self) -> Problem | None:
        if self.U is not None and self.k is None:
            return Problem("is required with the expanded uncertainty U", ("k",))
        if self.k is not None and not Decimal("0.1") <= self.k <= 1000:
            return Problem(f"must lie between 0.1 and 1000, not {quote(self.k)}", ("k",))
        if self.U is None and self.k not in (None, 1):
            message = "is given without U. Give an expanded uncertainty as U, or leave k out"
            return Problem(message, ("k",))
        if self.u and self.U and self.k and not _agree(self.u, self.U, self.k):
            return Problem(f"is {self.U}, but k × u is {self.k * self.u}", ("U",))
        if not self.standard_u:
            if self.components or self.readings:
                source = "budget gives" if self.components else "readings give"
                return Problem(f"is required, since the {source} zero", ("u",))
            return Problem("is required: give u, or U with k", ("u",))
        if self.u_random and self.u_random > self.standard_u * Decimal("1.000000001"):
            return Problem("is a part of u, so it cannot be more than u", ("u_random",))
        shared = _in_quadrature(list(self.shared_u.values()))
        if shared > self.standard_u * Decimal("1.000000001"):
            message = f"the shared ones alone give {shared:.3g}, which is more than u"
            return Problem(message, ("components",))
        return None


class Result(Measurement):
    """One laboratory's result for one measurand, and its part in the evaluation."""

    lab: Label
    included: bool = Field(True, description="Counts in the reference value.")
    has_doe: bool = Field(True, description="Gets a degree of equivalence.")
    reason: Line = Field("", description="Why it is left out of either; repeated in the answer.")
    response: Number | None = Field(
        None, description="For regression: what the pilot measured on this laboratory's sample."
    )
    response_u: NotNegative | None = Field(None, description="Its standard uncertainty.")

    @model_validator(mode="after")
    def _response_is_whole(self) -> Self:
        if (self.response is None) != (self.response_u is None):
            missing = "response" if self.response is None else "response_u"
            raise InputError.at(missing, message="is missing: a response goes with its u")
        return self


class Correlation(Model):
    """The correlation coefficient of two results, named by their ids."""

    a: Label
    b: Label
    r: Coefficient


def result_ids(results: Sequence[Result]) -> list[str]:
    """Each result's id: its own, else its laboratory, with a date or number where that repeats."""
    ids = [result.id or result.lab for result in results]
    uses = Counter(ids)
    repeats: dict[str, list[int]] = defaultdict(list)
    for row, result in enumerate(results):
        if result.id is None and uses[result.lab] > 1:
            repeats[result.lab].append(row)
    for lab, rows in repeats.items():
        dated = len({results[row].date for row in rows} - {None}) == len(rows)
        for number, row in enumerate(rows, 1):
            ids[row] = f"{lab} ({results[row].date if dated else number})"
    seen = set()
    for row, name in enumerate(ids):
        if name in seen:
            raise InputError.at("results", row, "id", message=f"{quote(name)} is used twice")
        seen.add(name)
    return ids


def _in_quadrature(parts: list[Decimal]) -> Decimal:
    with localcontext(ROUNDED):
        return sum((part * part for part in parts), Decimal(0)).sqrt()


def _agree(u: Decimal, expanded: Decimal, k: Decimal) -> bool:
    """Whether U = k·u within a unit in the last place of each, since many round upwards."""

    def last_place(number: Decimal) -> Decimal:
        return Decimal(1).scaleb(int(number.as_tuple().exponent))

    slack = last_place(expanded) + k * last_place(u) + expanded * Decimal("1e-12")
    if k != int(k):
        slack += u * last_place(k) / 2
    # Figures of one digit would otherwise agree with nearly anything, even U = u.
    return abs(k * u - expanded) <= min(slack, expanded / 4)
