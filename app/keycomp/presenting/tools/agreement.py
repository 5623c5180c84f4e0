"""The interval of agreement of two results."""

from collections.abc import Iterator

from keycomp.engine.tools.pair import AgreementAnswer, AgreementRequest
from keycomp.presenting.blocks import Block
from keycomp.presenting.display import Scale
from keycomp.presenting.evaluation import pairs
from keycomp.presenting.tools.tool import PROBABILITY, Given, Option, Tool
from keycomp.reading.grid import refusal
from keycomp.reading.plain import PlainTable


def _read(table: PlainTable) -> Given:
    found = table.as_results()
    results = [result for measurand in found.measurands for result in measurand.results]
    if len(results) != 2 or len(found.measurands) != 1:
        raise refusal(f"must have two results for one measurand, and has {len(results)}")
    decisions = {"included", "has_doe", "reason"}
    a, b = (result.model_dump(exclude=decisions, exclude_none=True) for result in results)
    return {"a": a, "b": b, "unit": table.unit or found.measurands[0].unit}


def _show(
    request: AgreementRequest, answer: AgreementAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    names = (request.a.lab or "A", request.b.lab or "B")
    return pairs.one_pair(answer, names, Scale.of(request.unit, answer["u"]))


AGREEMENT = Tool(
    name="agreement",
    title="Agreement of two results",
    summary="The interval within which two laboratories can be expected to agree, with a statement "
    "for clients.",
    layout="Two rows of lab, value and u. Columns for dof, distribution and date may follow.",
    options=(
        Option("comparison", "Name of the comparison", help="For the statement."),
        Option("r", "Correlation r", default="0"),
        Option(
            "vertex_u",
            "Stability of a vertex laboratory",
            default="0",
            help="A standard uncertainty, if the two were compared through a third.",
        ),
        PROBABILITY,
    ),
    example=lambda: (
        "lab\tvalue\tu\tdof\tunit\tdate\n"
        "LAB-A\t15\t9\t50\tnm\t2024-03-14\n"
        "LAB-B\t30\t10\t9\tnm\t2024-05-21\n"
    ),
    example_source="Made-up data.",
    read=_read,
    request=AgreementRequest,
    show=_show,
)
