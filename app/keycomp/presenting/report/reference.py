"""The reference values, with the consistency of the results."""

from collections.abc import Iterator
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.answer.reuse import is_by_ratios, of_laboratories
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.wording import counted, listed, p_value
from keycomp.presenting.blocks import Block, Facts, Heading, Line, Text, TextTable, text_headings
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.evaluation import facts, judgements, tables
from keycomp.presenting.report.subject import Report
from keycomp.presenting.report.together import together

_MOST_SUBSETS = 4
_OWN = (
    "A linked measurand has a reference value of its own here, which shows how these results agree "
    "among themselves. Its degrees of equivalence are from the root’s."
)


def reference_values(report: Report) -> Iterator[Block]:
    measurands = report.measurands
    if any("link" in answer for answer in measurands.answers):
        yield Text(_OWN)
    if len(measurands) == 1:
        answer = of_laboratories(measurands.answers[0])
        value = () if "line" in answer else facts.reference(answer)
        yield Facts([*value, *facts.consistency(answer)])
    else:
        yield from together(measurands, _row)
    yield from together(measurands, _extras)


def _extras(answer: MeasurandAnswer) -> Iterator[Block]:
    """What only some methods and settings add to a measurand. Charts go into `figures`."""
    answer = of_laboratories(answer)
    yield from (block for block in judgements.extras(answer) if not isinstance(block, Chart))
    fit = answer.get("fit", [])
    # A single constant is the reference value, which is shown already.
    if len(fit) > 1 or any(segment["slope"] is not None for segment in fit):
        yield tables.fit_table(answer)
    yield from _subsets(answer)


def _row(answer: MeasurandAnswer) -> Iterator[TextTable]:
    """A table of one line, to be merged with the others."""
    included = sum(result["included"] for result in of_laboratories(answer)["results"])
    figures = {**_value(answer), "n": str(included), **_consistency(answer)}
    check = answer["consistency"]
    outcome = ("passed" if check["passed"] else "failed") if check["dof"] else "none"
    headings = [*map(Heading, figures), *text_headings("Check")]
    note = f"The interval x(ref) ± U is for {answer['coverage']}."
    if "Lower end" in " ".join(figures):
        note = f"The interval between the ends is for {answer['coverage']}."
    if "line" in answer:
        note = "Each sample has its own reference value, on a line."
    note += " n is the number of included results, whose consistency is checked."
    if "design" in answer:
        note += " The reference value is the zero of the laboratories’ values."
    if chains := answer.get("convergence"):
        note += f" The sampler has {'' if chains['converged'] else 'not '}converged."
    yield TextTable("Reference values", headings, [Line([*figures.values(), outcome])], note)


def _value(answer: MeasurandAnswer) -> dict[str, str]:
    if "line" in answer:
        return {}
    reference = answer["reference"]
    u, ends = reference["u"], reference["decimal"]
    value, lower, upper = map(Decimal, (ends["value"], ends["lower"], ends["upper"]))
    scale = Scale(answer["unit"], rounding.display_exponent(value, u))
    if is_by_ratios(answer):
        scale = Scale.for_deviations(answer)
    figures: dict[str, float | Decimal] = {"x(ref)": value, "u": u, "U": reference["U"]}
    if abs(float((upper - value) - (value - lower))) > 1e-3 * u:
        figures |= {"Lower end": lower, "Upper end": upper}
    texts = {name: scale.text(x, u) for name, x in figures.items()}
    if (tau := reference["tau"]) is not None:
        texts["τ"] = scale.text(tau, tau or u)
    return {scale.heading(name): text for name, text in texts.items()}


def _consistency(answer: MeasurandAnswer) -> dict[str, str]:
    check = answer["consistency"]
    if not check["dof"]:
        return {}
    return {
        "χ²": fixed(check["chi2"]),
        "ν": str(check["dof"]),
        "p": p_text(check["p"], answer["settings"]["significance"]),
        "Birge ratio": fixed(check["birge_ratio"]),
        **({"Its limit": fixed(check["birge_limit"])} if "birge_limit" in check else {}),
    }


def p_text(p: float, threshold: float) -> str:
    """For a column: 0.037, or < 0.0001."""
    text = p_value(p, threshold).removeprefix("p ").removeprefix("= ")
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _subsets(answer: MeasurandAnswer) -> Iterator[TextTable]:
    subsets = answer["consistency"]["largest_subsets"]
    if answer["consistency"]["passed"] or subsets is None:
        return
    included = [result["id"] for result in answer["results"] if result["included"]]
    cells = ["none", ""]
    if subsets:
        shown = [
            [name for name in included if name not in kept] for kept in subsets[:_MOST_SUBSETS]
        ]
        more = len(subsets) - len(shown)
        without = "; or ".join(map(listed, shown))
        without += f" (and {counted(more, 'other subset')})" if more else ""
        cells = [f"{len(subsets[0])} of {len(included)}", without]
    note = "The most consistent subset comes first. This table changes no reference value."
    headings = text_headings("Results that pass together", "If these are set aside")
    yield TextTable("Largest consistent subsets", headings, [Line(cells)], note)
