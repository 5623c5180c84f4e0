"""The few figures that head an evaluated measurand."""

from collections.abc import Iterator
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.answer.reuse import is_by_ratios
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.wording import p_value
from keycomp.presenting.blocks import Fact
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.evaluation.tables import method_title


def reference(answer: MeasurandAnswer) -> Iterator[Fact]:
    found = answer["reference"]
    u, ends = found["u"], found["decimal"]
    value, lower, upper = map(Decimal, (ends["value"], ends["lower"], ends["upper"]))
    scale = Scale(answer["unit"], rounding.display_exponent(value, u))
    if is_by_ratios(answer):
        scale = Scale.for_deviations(answer)

    def quantity(x: float | Decimal, place: float = u) -> str:
        if scale.exponent and scale.label != "%":
            return f"{scale.text(x, place)} × {scale.label}"
        return scale.quantity(x, place)

    zero = ", the zero of the laboratories’ values" if "design" in answer else ""
    yield Fact("Reference value", quantity(value), method_title(answer["method"]) + zero)
    yield Fact("Standard uncertainty", quantity(u))
    interval = f"{scale.text(lower, u)} to {quantity(upper)}"
    yield Fact("Coverage interval", interval, answer["coverage"])
    if (tau := found["tau"]) is not None:
        yield Fact("Dark uncertainty τ", quantity(tau, tau or u), "between laboratories")
    if (noise := found.get("numerical")) and noise["value"]:
        ends_noise = max(noise["lower"], noise["upper"])
        remark = f"of the value; {quantity(ends_noise, ends_noise)} of the interval’s ends"
        yield Fact("Numerical uncertainty", quantity(noise["value"], noise["value"]), remark)
    if chains := answer.get("convergence"):
        remark = f"R̂ = {chains['r_hat']:.3f}, {chains['effective_draws']:,.0f} effective draws"
        yield Fact("Sampler", "Converged" if chains["converged"] else "Not converged", remark)


def consistency(answer: MeasurandAnswer) -> Iterator[Fact]:
    check = answer["consistency"]
    if not check["dof"]:
        return
    outcome, ratio = "Passed" if check["passed"] else "Failed", fixed(check["birge_ratio"])
    if limit := check.get("birge_limit"):
        remark = (
            f"ratio {ratio}, limit {fixed(limit)}; χ² = {fixed(check['chi2'])}, ν = {check['dof']}"
        )
        yield Fact("Birge check", outcome, remark)
        return
    p = p_value(check["p"], answer["settings"]["significance"])
    remark = f"χ² = {fixed(check['chi2'])}, ν = {check['dof']}, {p}"
    yield Fact("Chi-squared check", outcome, remark)
    yield Fact("Birge ratio", ratio)
