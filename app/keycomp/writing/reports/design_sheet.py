"""A sheet on which a participant can follow their results to their one value, in live formulae."""

from collections.abc import Sequence
from decimal import Decimal
from math import hypot
from typing import Any

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.fields import EXACT
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.writing.spreadsheet import Spreadsheet, can_square

# Columns A to M.
_HEADINGS = (
    "Measurand", "Lab i", "Artefact", "Date", "Subtracted from both", "x", "Artefact's value",
    "u(x)", "Transfer u", "Deviation", "Weight", "y", "y by keycomp",
)  # fmt: skip


def add_design_sheet(book: Spreadsheet, measurands: Sequence[MeasurandAnswer]) -> None:
    designed = [each for each in measurands if "steps" in each.get("design", {})]
    if designed:
        sheet, top = book.table("Design", [_HEADINGS]), 2
        for measurand in designed:
            for lab in measurand["design"]["laboratories"]:
                top = _laboratory(book, sheet, measurand, lab["lab"], float(lab["value"]), top)


def _laboratory(
    book: Spreadsheet, sheet: Any, measurand: MeasurandAnswer, lab: str, y: float, top: int
) -> int:
    """Rows count from 1, as in Excel. Returns the next free one."""
    ratio = measurand["design"]["ratio"]
    results = {result["id"]: result for result in measurand["results"] if result["lab"] == lab}
    steps = [step for step in measurand["design"]["steps"] if step["lab"] == lab]
    sizes = [
        hypot(float(r["u"]) / (float(r["value"]) if ratio else 1), step["transfer_u"])
        for step in steps
        for r in [results[step["id"]]]
    ]
    for n, (step, size) in enumerate(zip(steps, sizes, strict=True), top):
        result = results[step["id"]]
        x, u = Decimal(result["value"]), float(result["u"])
        # Excel has 15 digits, so values with many are given from a round origin.
        origin = Decimal(0) if ratio else ValueAxis.about(x, u, "").origin
        values = (
            float(EXACT.subtract(each, origin)) for each in (x, Decimal(step["artefact_value"]))
        )
        whose = [measurand["name"], lab, result["artefact"], result["date"]]
        book.write_row(sheet, n - 1, [*whose, origin, *values, u, step["transfer_u"]])
        deviation, own = (f"LN(F{n}/G{n})", f"(H{n}/F{n})") if ratio else (f"F{n}-G{n}", f"H{n}")
        sheet.write_formula(n - 1, 9, f"={deviation}", None, step["deviation"])
        if can_square(*sizes):
            sheet.write_formula(n - 1, 10, f"=1/({own}^2+I{n}^2)", None, size**-2)
        else:  # Only the weights' ratios matter.
            sheet.write_number(n - 1, 10, step["share"])
    last = top + len(steps) - 1
    mean = f"=SUMPRODUCT(J{top}:J{last},K{top}:K{last})/SUM(K{top}:K{last})"
    sheet.write_formula(last - 1, 11, mean, None, y)
    sheet.write_number(last - 1, 12, y)
    return last + 1
