"""An answer as flat tables of unrounded numbers, for CSV files and the workbook."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import Answer, Difference, Linked, MeasurandAnswer
from keycomp.presenting.evaluation.tables import is_asymmetric, reported_doe
from keycomp.writing.cells import Cell, Rows


def input_rows(answer: Answer) -> Rows:
    every = [(m, r) for m in answer["measurands"] for r in m["results"]]
    is_designed = any("design" in m or "transfer_u" in r for m, r in every)
    more = ["Date", "Artefact", "Random u", "Transfer u"] if is_designed else []
    yield [
        "Measurand",
        "Unit",
        "Lab",
        "Id",
        "Value",
        "u",
        "dof",
        "Included",
        "Has DoE",
        "Reason",
        *more,
    ]
    for m, r in every:
        figures = [Decimal(r["value"]), Decimal(r["u"]), r["dof"]]
        treatment: list[Cell] = [r["included"], r["has_doe"], r["reason"]]
        if is_designed:
            parts = (r.get("u_random"), r.get("transfer_u"))
            treatment += [r["date"], r["artefact"], *(Decimal(u) if u else None for u in parts)]
        yield [m["name"], m["unit"], r["lab"], r["id"], *figures, *treatment]


def reference_rows(answer: Answer) -> Rows:
    yield [
        "Measurand", "Unit", "Method", "Reference value", "u", "Lower end", "Upper end",
        "Coverage", "tau", "Chi-squared", "dof", "p", "Check passed",
    ]  # fmt: skip
    for m in map(of_laboratories, answer["measurands"]):
        reference, check = m["reference"], m["consistency"]
        ends = reference["decimal"]
        value, lower, upper = map(Decimal, (ends["value"], ends["lower"], ends["upper"]))
        figures: list[Cell] = [value, reference["u"], lower, upper, m["coverage"], reference["tau"]]
        statistics = [check["chi2"], check["dof"], check["p"], check["passed"]]
        yield [m["name"], m["unit"], m["method"], *figures, *statistics]


def correlation_rows(answer: Answer) -> Rows:
    yield ["Measurand", "Lab i", "Lab j", "r"]
    for m in answer["measurands"]:
        for pair in m["correlations"]:
            yield [m["name"], pair["a"], pair["b"], pair["r"]]


def _figures(row: Difference, *, asymmetric: bool) -> list[float]:
    """d and U, and then Uneg and Upos."""
    sides = [row["d"] - row["lower"], row["upper"] - row["d"]] if asymmetric else []
    return [row["d"], row["U"], *sides]


def doe_rows(answer: Answer) -> Rows:
    """In the columns of the BIPM's key comparison database. Where there is a link, the linked."""
    measurands = answer["measurands"]
    asymmetric = any(is_asymmetric(reported_doe(m)) for m in measurands)
    sides = ["Uneg", "Upos"] if asymmetric else []
    linked = ["Linked to"] if any("link" in m for m in measurands) else []
    yield ["Measurand", "Unit", "Lab i", "Di", "Ui", *sides, "Included", "Discrepant", *linked]
    for m in measurands:
        link = m.get("link")
        unit = doe_unit(m)
        root = [link["earlier"][0]["name"] if link else None for _ in linked]
        for row in reported_doe(m):
            figures = _figures(row, asymmetric=asymmetric)
            # No result of a linked comparison counts in the root's reference value.
            flags = [row["included"] and not link, row["discrepant"]]
            yield [m["name"], unit, row["id"], *figures, *flags, *root]


def pair_rows(answer: Answer) -> Rows:
    asymmetric = any(is_asymmetric(m["pairs"]) for m in answer["measurands"])
    sides = ["Uneg", "Upos"] if asymmetric else []
    yield ["Measurand", "Unit", "Lab i", "Lab j", "Dij", "Uij", *sides, "zeta", "dC", "Discrepant"]
    for m in answer["measurands"]:
        for row in m["pairs"]:
            figures = [*_figures(row, asymmetric=asymmetric), row["zeta"], row["agreement"]]
            yield [
                m["name"],
                unit_of_deviations(m),
                row["a"],
                row["b"],
                *figures,
                row["discrepant"],
            ]


def doe_unit(measurand: MeasurandAnswer) -> str:
    link = measurand.get("link")
    return _linked_unit(measurand, link) if link else unit_of_deviations(measurand)


def unit_of_deviations(measurand: MeasurandAnswer) -> str:
    return "relative" if measurand["relative"] else measurand["unit"]


def _linked_unit(measurand: MeasurandAnswer, link: Linked) -> str:
    return "relative" if link["successor"]["ratio"] else measurand["unit"]


def anchor_rows(answer: Answer) -> Rows:
    yield ["Measurand", "Anchor", "From", "Its result there", "r", "Offset or factor", "u"]
    for m in answer["measurands"]:
        for each in m["link"]["successor"]["anchors"] if "link" in m else ():
            figures: list[Cell] = [
                each["r"],
                Decimal(each["offset"]["decimal"]),
                each["offset"]["u"],
            ]
            yield [m["name"], each["id"], each["source"], each["source_id"], *figures]


def earlier_rows(answer: Answer) -> Rows:
    yield ["Measurand", "Unit", "Comparison", "Lab i", "Di", "Ui"]
    for m in answer["measurands"]:
        if link := m.get("link"):
            for each in link["earlier"]:
                start = [m["name"], _linked_unit(m, link), each["name"]]
                for row in each["doe"]:
                    yield [*start, row["id"], row["d"], row["U"]]


def linked_rows(answer: Answer) -> Rows:
    """Against the root's reference value, and then the pairs."""
    names = ["Measurand", "Unit", "Lab i", "Against", "Lab j"]
    yield [*names, "D", "U", "Uneg", "Upos", "dC", "Discrepant"]
    for m in answer["measurands"]:
        if link := m.get("link"):
            successor = link["successor"]
            root = link["earlier"][0]["name"]
            start = [m["name"], _linked_unit(m, link)]
            for row in successor["doe"]:
                figures = _figures(row, asymmetric=True)
                yield [*start, row["id"], root, None, *figures, None, row["discrepant"]]
            for pair in successor["pairs"]:
                between = [pair["a"], pair["comparison"], pair["b"]]
                figures = _figures(pair, asymmetric=True)
                yield [*start, *between, *figures, pair["agreement"], pair["discrepant"]]


def with_errata(rows: Rows, errata: Sequence[str]) -> Rows:
    """In a last column of every row, so that the layout holds and no filter loses them."""
    for number, row in enumerate(rows):
        yield [*row, " ".join(errata) if number else "Erratum"] if errata else row


def write_csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel does not see UTF-8.


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        # An apostrophe keeps a spreadsheet from running text as a formula. Where the list
        # separator is a semicolon, a new cell starts after each one.
        return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", cell)
    return cell
