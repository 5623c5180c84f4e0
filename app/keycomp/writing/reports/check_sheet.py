"""A sheet that works Procedure A in live formulae, so that a reader can check the engine."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.fields import EXACT
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.writing.cells import Cell
from keycomp.writing.spreadsheet import Spreadsheet, can_square

_BEYOND = "Its figures are too large or too small for a spreadsheet to square."


def add_check_sheet(book: Spreadsheet, measurands: Sequence[MeasurandAnswer]) -> None:
    """Adds nothing unless a measurand was evaluated by the plain procedure."""
    checkable = list(filter(_is_plain_procedure_a, measurands))
    if not checkable:
        return
    sheet = book.sheet("Check")
    sheet.write_string(0, 0, "Procedure A in live formulae. Change an input, and the rest follows.")
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 12, 14)
    top = 2
    for measurand in checkable:
        sizes = [float(result["u"]) for result in measurand["results"]]
        if can_square(*sizes, max(1, *(abs(float(r["value"])) for r in measurand["results"]))):
            top = _Check(book, sheet, measurand, top).write()
        else:
            book.write_row(sheet, top, [measurand["name"], _BEYOND])
            top += 2


def _is_plain_procedure_a(measurand: MeasurandAnswer) -> bool:
    settings = measurand["settings"]
    changed = any(settings.get(name) for name in ("leave_one_out", "transfer_u", "relative"))
    changed = changed or any("transfer_u" in result for result in measurand["results"])
    plain = not (changed or measurand["correlations"] or {"link", "design"} & measurand.keys())
    return measurand["method"] == "procedure-a" and plain


class _Check:
    """Bich (1) to (5) for one measurand, with the engine's figures beside them to compare.

    Each formula carries the engine's value as its cached result, for viewers that do not calculate.
    """

    # Columns A to J.
    _HEADINGS = (
        "Lab i", "x", "u(x)", "Included (1 or 0)",
        "1/u²", "χ² term", "Di", "Ui",
        "Di by keycomp", "Ui by keycomp",
    )  # fmt: skip

    def __init__(self, book: Spreadsheet, sheet: Any, measurand: MeasurandAnswer, top: int) -> None:
        self._book = book
        self._sheet = sheet
        self._measurand = measurand
        self._top = top
        # Excel has 15 digits, so values with many are given from a round origin.
        self._origin = ValueAxis.of(measurand).origin
        # Rows as Excel counts them, from 1.
        self._k = top + 3
        self._reference = top + 4
        self._internal = top + 5
        self._chi2 = top + 6
        self._dof = top + 7
        self._p = top + 8
        self._u = top + 9
        self._first = top + 11
        self._last = self._first + len(measurand["results"]) - 1

    def write(self) -> int:
        """Returns the row at which the next measurand can start."""
        measurand = self._measurand
        write_row = self._book.write_row
        write_row(self._sheet, self._top, [measurand["name"], measurand["unit"]], self._book.bold)
        write_row(self._sheet, self._top + 1, ["Subtracted from every x", self._origin])
        write_row(self._sheet, self._k - 1, ["Coverage factor k", measurand["settings"]["k"]])
        self._summary()
        write_row(self._sheet, self._first - 2, self._HEADINGS, self._book.heading)
        self._results()
        return self._last + 2

    def _shifted(self, value: str) -> float:
        return float(EXACT.subtract(Decimal(value), self._origin))

    def _column(self, letter: str) -> str:
        return f"{letter}{self._first}:{letter}{self._last}"

    def _summary(self) -> None:
        measurand = self._measurand
        check = measurand["consistency"]
        x, included, weights, terms = map(self._column, "BDEF")
        birge = f"SQRT(B{self._chi2}/B{self._dof})"
        factor = {"internal": "1", "external": birge, "larger": f"MAX(1,{birge})"}
        internal = sum(float(r["u"]) ** -2 for r in measurand["results"] if r["included"]) ** -0.5
        reference = self._shifted(measurand["reference"]["decimal"]["value"])
        mean = f"SUMPRODUCT({x},{weights})/SUM({weights})"
        p = f"IF(B{self._dof}>0,CHIDIST(B{self._chi2},B{self._dof}),1)"
        u = f"B{self._internal}*{factor[measurand['settings']['uncertainty']]}"
        for row, name, formula, value in (
            (self._reference, "Reference value", mean, reference),
            (self._internal, "Propagated uncertainty", f"1/SQRT(SUM({weights}))", internal),
            (self._chi2, "χ²", f"SUM({terms})", check["chi2"]),
            (self._dof, "Degrees of freedom", f"SUM({included})-1", check["dof"]),
            (self._p, "p", p, check["p"]),
            (self._u, "u(reference value)", u, measurand["reference"]["u"]),
        ):
            self._sheet.write_string(row - 1, 0, name)
            self._sheet.write_formula(row - 1, 1, f"={formula}", None, value)

    def _results(self) -> None:
        doe = {row["id"]: row for row in self._measurand["doe"]}
        reference, internal, u_ref, k = (
            f"$B${row}" for row in (self._reference, self._internal, self._u, self._k)
        )
        centre = self._shifted(self._measurand["reference"]["decimal"]["value"])
        for n, result in enumerate(self._measurand["results"], self._first):
            x = self._shifted(result["value"])
            u = float(result["u"])
            included = int(result["included"])
            found = doe.get(result["id"])
            engine = [found["d"], found["U"]] if found else []
            cells: list[Cell] = [result["id"], x, u, included, None, None, None, None, *engine]
            self._book.write_row(self._sheet, n - 1, cells)
            formulae = [
                (f"D{n}/C{n}^2", included / u**2),
                (f"E{n}*(B{n}-{reference})^2", included * ((x - centre) / u) ** 2),
            ]
            if found:
                excess = f"MAX(0,{u_ref}^2-{internal}^2)"
                variance = f"C{n}^2+IF(D{n}=1,-1,1)*{internal}^2+{excess}"
                formulae += [
                    (f"B{n}-{reference}", found["d"]),
                    (f"{k}*SQRT(MAX(0,{variance}))", found["U"]),
                ]
            for column, (formula, value) in enumerate(formulae, 4):
                self._sheet.write_formula(n - 1, column, f"={formula}", None, value)
